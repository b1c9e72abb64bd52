//! No guest can bring these failures about. Each case checks the recovery if its runner does, and else skips.

use onset::*;

use super::{Case, case};
use crate::check::*;

fn recovers(code: ErrorCode) -> Check {
    let window = open()?;
    let chain = dot(&window, [1, 2, 3])?;
    let show = || window.present(&[chain.layer()], When::Asap).and_then(|frame| window.result(frame));
    if (0..30).find_map(|_| show().err()).is_none_or(|cause| cause.code != code) {
        return skip(format!("no {code:?} came within 30 frames; it has to be injected"));
    }
    refused(window.present(&[], When::Asap), code)?;
    // Every frame still has a fate.
    (0..timing::totals(&window).presented).try_for_each(|frame| window.result(frame).map(drop))?;
    drop((chain, window));
    let window = open()?;
    window.result(window.present(&[], When::Asap)?)?;
    shot(&window, &[dot(&window, [4, 5, 6])?.layer()])?.has(&[(0, 0, [4, 5, 6])])
}

pub const CASES: &[Case] = &[
    case("lifecycle.device-lost", || recovers(ErrorCode::DeviceLost)),
    case("lifecycle.surface-lost", || recovers(ErrorCode::SurfaceLost)),
    case("lifecycle.out-of-memory", || {
        let window = open()?;
        match (0..30).find_map(|_| Chain::create(&window, raw(8, 8)).err()) {
            None => skip("the driver did not run out of memory; that has to be injected"),
            Some(cause) => refused::<()>(Err(cause), ErrorCode::Other)
                .and_then(|_| shot(&window, &[dot(&window, [4; 3])?.layer()])?.has(&[(0, 0, [4; 3])])),
        }
    }),
];
