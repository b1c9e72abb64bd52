//! `wit/stereo.wit`.

use std::sync::Arc;

use onset_present::{self as present, Session};
use wasmtime::Result;
use wasmtime::component::{Resource, ResourceTable};

use super::textures::TexturesView;
use super::types::adapter;
use crate::bindings::wit::{stereo, textures, timing, types};
use crate::convert::{convert, maybe};
use crate::equipment::Equipment;
use crate::failure::Call;
use crate::resources::{WindowKey, WindowRequest};
use crate::tape::wire;
use crate::windows::Windows;

adapter!(StereoView { table: ResourceTable, windows: Windows, session: Session, equipment: Arc<Equipment> });

convert!(enum stereo::Eye [=>] present::Eye { Left, Right });
convert!(enum stereo::Views [=>] present::Views { Screen, World });
convert!(enum wire::Tracking [=>] stereo::Tracking { Tracked, Lost, Scripted, Assumed });
convert!(record wire::EyeView [=>] stereo::EyeView { position, orientation, left, right, up, down });
convert!(record wire::Head [=>] stereo::Head { time, tracking, left, right });

impl stereo::Host for StereoView<'_> {
    fn available(&mut self) -> Result<bool> {
        Ok(self.gate.ask("stereo.available", || Ok(self.session.has_stereo()))?)
    }

    fn set_views(&mut self, request: Resource<WindowRequest>, views: stereo::Views) -> Result<()> {
        self.table.get_mut(&request)?.request.views = Some(views.into());
        Ok(())
    }

    fn select(&mut self, window: Resource<WindowKey>, eye: Option<stereo::Eye>) -> Call<()> {
        self.gate.act("stereo.select", || Ok(self.windows.window_mut(&window)?.select_eye(maybe(eye))?))
    }

    fn present(
        &mut self,
        window: Resource<WindowKey>,
        left: Vec<textures::Layer>,
        right: Vec<textures::Layer>,
        when: types::When,
    ) -> Call<u64> {
        let mut textures =
            TexturesView { gate: self.gate, table: self.table, windows: self.windows, equipment: self.equipment };
        textures.present_pair(&window, [&left, &right], when)
    }

    fn wait_results(
        &mut self,
        window: Resource<WindowKey>,
        frame: u64,
    ) -> Call<(timing::FrameResult, timing::FrameResult)> {
        let window = self.windows.window(&window)?;
        self.gate.watchdog.reset();
        let (left, right): (wire::FrameResult, wire::FrameResult) =
            self.gate.ask("wait-results", || Ok(window.wait_results(frame)?.map(wire::FrameResult::from).into()))?;
        Ok((left.into(), right.into()))
    }

    fn crossed_refreshes(&mut self, window: Resource<WindowKey>) -> Result<Option<u64>> {
        Ok(self.gate.poll("crossed-refreshes", || Ok(self.windows.window(&window)?.crossed_refreshes()))?)
    }

    fn locate(&mut self, window: Resource<WindowKey>) -> Call<stereo::Head> {
        let open = self.windows.get_mut(&window)?;
        // A view's shape sets its edges.
        open.settle_size(self.gate)?;
        Ok(self.gate.poll("locate", || Ok(wire::Head::from(open.window.locate()?)))?.into())
    }
}
