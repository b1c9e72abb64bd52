//! The codes that are on their way: when each goes on each output, and what is then said of it. Nothing here waits.

use std::collections::BTreeMap;
use std::time::Duration;

use onset_core::{Clock, Cue, Error, ErrorCode, Forecast, Result, Time};

use crate::carrier::{Carrier, Kind};
use crate::news::{Delivery, News, Tell, TriggerResult};

/// Codes that can wait, and results that can be asked for.
const KEPT: usize = 4096;
const GREATEST_CODE: u32 = 0xff_ffff;

/// How a code fares on one output.
#[derive(Clone)]
pub(crate) enum Leg {
    Waiting,
    Sent { time: Time, is_delayed: bool },
    Failed(String),
}

struct Pending {
    code: u32,
    cue: Cue,
    queued: Time,
    forecast: Forecast,
    /// One for each carrier.
    legs: Vec<Leg>,
}

impl Pending {
    /// When a line is to have it, once that is firm.
    fn due(&self) -> Option<Time> {
        match self.forecast {
            Forecast::Committed(time) | Forecast::Known(time, _) => Some(time),
            _ => None,
        }
    }

    fn is_finished(&self) -> bool {
        let is_on_its_way = self.due().is_some() && self.legs.iter().any(|leg| matches!(leg, Leg::Waiting));
        self.forecast.is_final() && !is_on_its_way
    }

    fn judge(&self, leg: &Leg) -> Delivery {
        match (leg, self.forecast) {
            (Leg::Failed(_), _) => Delivery::Failed,
            (Leg::Waiting, Forecast::Unknown) => Delivery::Unconfirmed,
            (Leg::Waiting, _) => Delivery::Cancelled,
            (Leg::Sent { is_delayed: true, .. }, Forecast::Known(..)) => Delivery::Delayed,
            (&Leg::Sent { time, .. }, Forecast::Known(due, doubt)) if time > due + doubt + Cue::TOLERANCE => {
                Delivery::Late
            }
            (&Leg::Sent { time, .. }, Forecast::Known(due, doubt)) if time < due - doubt - Cue::TOLERANCE => {
                Delivery::Early
            }
            (Leg::Sent { .. }, Forecast::Known(..)) => Delivery::Sent,
            (Leg::Sent { .. }, _) => Delivery::Unconfirmed,
        }
    }
}

pub(crate) struct Schedule {
    carriers: Vec<Carrier>,
    pending: BTreeMap<u64, Pending>,
    finished: BTreeMap<u64, TriggerResult>,
    count: u64,
    clock: Clock,
    tell: Tell,
}

/// Takes a code for its frame's pixel, unless it could not be seen there.
fn claim_pixel(latest: &mut std::collections::HashMap<u32, (u64, u32)>, code: u32, cue: &Cue) -> Leg {
    let Some((window, frame)) = cue.frame() else {
        return Leg::Failed(
            "a pixel carries only a code that goes with a frame, and this code was not sent with one".into(),
        );
    };
    match latest.get(&window) {
        Some(&(taken, _)) if taken == frame => {
            Leg::Failed("the frame's pixel already has a code, and can carry only one in each frame".into())
        }
        Some(&(taken, same)) if taken + 1 == frame && same == code => {
            Leg::Failed("the frame before has the same code, so the pixel would not change".into())
        }
        _ => {
            latest.insert(window, (frame, code));
            Leg::Waiting
        }
    }
}

impl Schedule {
    pub fn new(carriers: Vec<Carrier>, clock: Clock, tell: Tell) -> Self {
        Self { carriers, pending: BTreeMap::new(), finished: BTreeMap::new(), count: 0, clock, tell }
    }

    pub fn add(&mut self, code: u32, cue: Cue) -> Result<u64> {
        if !(1..=GREATEST_CODE).contains(&code) {
            return Err(Error::new(
                ErrorCode::InvalidArgument,
                format!("a trigger code must be from 1 to {GREATEST_CODE}, not {code}"),
            ));
        }
        if code > 255
            && self.carriers.iter().any(|carrier| matches!(&carrier.kind, Kind::Line(line) if line.is_one_byte))
        {
            return Err(Error::new(
                ErrorCode::Unsupported,
                format!("a serial or parallel port carries codes up to 255, and not {code}"),
            ));
        }
        let forecast = cue.forecast();
        if forecast.time().is_some_and(|time| time > Time::HORIZON) {
            return Err(Error::new(
                ErrorCode::InvalidArgument,
                "a trigger's time is over 30 years away; check the time's unit, which is nanoseconds",
            ));
        }
        if self.pending.len() >= KEPT {
            return Err(Error::new(
                ErrorCode::Limit,
                format!("{KEPT} trigger codes are waiting to be sent, which is the limit; wait for some to go"),
            ));
        }
        let legs = self.legs(code, &cue);
        self.pending.insert(self.count, Pending { code, cue, queued: self.clock.peek(), forecast, legs });
        self.count += 1;
        Ok(self.count - 1)
    }

    /// How a code sets out on each output.
    pub fn legs(&mut self, code: u32, cue: &Cue) -> Vec<Leg> {
        let leg = |carrier: &mut Carrier| match &mut carrier.kind {
            Kind::Pixel(latest) => claim_pixel(latest, code, cue),
            Kind::Nowhere => Leg::Failed("no output for triggers was named with --trigger".into()),
            Kind::Line(_) | Kind::Outlet(..) => Leg::Waiting,
        };
        self.carriers.iter_mut().map(leg).collect()
    }

    /// A frame's top left pixel, if codes go there.
    pub fn corner(&self, window: u32, frame: u64) -> Option<[u8; 3]> {
        self.carriers.iter().find_map(|carrier| {
            let Kind::Pixel(latest) = &carrier.kind else { return None };
            let code = latest.get(&window).filter(|&&(taken, _)| taken == frame).map_or(0, |&(_, code)| code);
            let [red, green, blue, _] = code.to_le_bytes();
            Some([red, green, blue])
        })
    }

    /// Does all that is due.
    pub fn advance(&mut self) {
        for pending in self.pending.values_mut().filter(|pending| !pending.forecast.is_final()) {
            pending.forecast = pending.cue.forecast();
        }
        for index in 0..self.carriers.len() {
            match self.carriers[index].kind {
                Kind::Line(_) => self.serve_line(index),
                _ => self.serve_stamped(index),
            }
        }
        self.settle(Pending::is_finished);
    }

    /// The code that a line is to have next, and when it could have it if it were free.
    fn next_for(&self, index: usize) -> Option<(Time, u64)> {
        let waiting = self.pending.iter().filter(|(_, pending)| matches!(pending.legs[index], Leg::Waiting));
        waiting.filter_map(|(&id, pending)| Some((pending.due()?.max(pending.queued), id))).min()
    }

    fn serve_line(&mut self, index: usize) {
        let now = self.clock.peek();
        loop {
            let next = self.next_for(index).filter(|&(due, _)| due <= now);
            let Carrier { name, kind: Kind::Line(line) } = &mut self.carriers[index] else { return };
            line.lower_if_due(name, now, &self.clock, &self.tell);
            let Some((due, pending)) = next.and_then(|(due, id)| Some((due, self.pending.get_mut(&id)?))) else {
                return;
            };
            pending.legs[index] = match line.failure.clone() {
                Some(cause) => Leg::Failed(cause),
                None if line.zero_at.is_some() || line.free_from > now => return,
                None => {
                    let is_delayed = line.free_from > due;
                    let raised = line.raise(name, pending.code, due.max(line.free_from), &self.clock, &self.tell);
                    raised.map_or_else(Leg::Failed, |time| Leg::Sent { time, is_delayed })
                }
            };
        }
    }

    /// These outputs bear the onset itself, so they wait until it is known.
    fn serve_stamped(&mut self, index: usize) {
        let (now, Carrier { name, kind }) = (self.clock.peek(), &mut self.carriers[index]);
        if let Kind::Outlet(Some(outlet), had_listener) = kind {
            let has_listener = outlet.listeners() > 0;
            if std::mem::replace(had_listener, has_listener) && !has_listener {
                (self.tell)(News::Fault(now, format!("the listener to {name} has gone")));
            }
        }
        let waiting = self.pending.values_mut().filter(|pending| matches!(pending.legs[index], Leg::Waiting));
        let mut due: Vec<_> = waiting
            .filter_map(|pending| match pending.forecast {
                Forecast::Known(time, _) if time <= now => Some((time, pending)),
                _ => None,
            })
            .collect();
        due.sort_by_key(|&(time, _)| time);
        for (time, pending) in due {
            let pushed = match kind {
                Kind::Outlet(_, false) => Err(format!("nothing listens to {name}")),
                Kind::Outlet(Some(outlet), true) => outlet.push(pending.code, time, &self.clock),
                _ => Ok(()),
            };
            pending.legs[index] = pushed.map_or_else(Leg::Failed, |()| Leg::Sent { time, is_delayed: false });
        }
    }

    fn settle(&mut self, is_finished: impl Fn(&Pending) -> bool) {
        for (trigger, mut pending) in self.pending.extract_if(.., |_, pending| is_finished(pending)) {
            // Only a pixel goes with its frame whatever is known of that.
            for (leg, carrier) in pending.legs.iter_mut().zip(&self.carriers) {
                if matches!((&leg, pending.forecast), (Leg::Waiting, Forecast::Unknown))
                    && !matches!(carrier.kind, Kind::Pixel(_))
                {
                    *leg = Leg::Failed("its frame or sound has no known onset".into());
                }
            }
            let result = |(leg, carrier): (&Leg, &Carrier)| TriggerResult {
                trigger,
                code: pending.code,
                status: pending.judge(leg),
                requested: if let Forecast::Known(time, _) = pending.forecast { time } else { Time(0) },
                sent: if let &Leg::Sent { time, .. } = leg { Some(time) } else { None },
                frame: pending.cue.frame(),
                output: carrier.name.clone(),
                source: match carrier.kind {
                    _ if self.clock.is_simulated() => "simulated",
                    Kind::Line(_) => "write",
                    _ => "onset",
                },
                cause: if let Leg::Failed(cause) = leg { Some(cause.clone()) } else { None },
            };
            let results: Vec<_> = pending.legs.iter().zip(&self.carriers).map(result).collect();
            results.iter().for_each(|result| (self.tell)(News::Trigger(result.clone())));
            let sent = results
                .iter()
                .filter_map(|result| result.sent)
                .max_by_key(|&sent| sent.0.abs_diff(results[0].requested.0));
            let worst = results.into_iter().max_by_key(|result| result.status);
            self.finished.extend(worst.map(|worst| (trigger, TriggerResult { sent, ..worst })));
        }
        while self.finished.len() > KEPT {
            self.finished.pop_first();
        }
    }

    /// The next moment at which something is sure to be due.
    pub fn next_due(&self) -> Option<Time> {
        let for_carrier = |(index, carrier): (usize, &Carrier)| match &carrier.kind {
            Kind::Line(line) => line.zero_at.or_else(|| Some(self.next_for(index)?.0.max(line.free_from))),
            _ => {
                let waiting = self.pending.values().filter(|pending| matches!(pending.legs[index], Leg::Waiting));
                waiting.filter(|pending| pending.forecast.is_final()).filter_map(Pending::due).min()
            }
        };
        self.carriers.iter().enumerate().filter_map(for_carrier).min()
    }

    /// The soonest that a cue which can still change is expected.
    pub fn next_open_cue(&self) -> Option<Time> {
        let open = self.pending.values().map(|pending| pending.forecast).filter(|forecast| !forecast.is_final());
        open.map(|forecast| forecast.time().unwrap_or(Time::NEVER)).min()
    }

    /// A code's worst fate, or until it has one, the forecast of its cue.
    pub fn result(&self, trigger: u64) -> Result<Result<TriggerResult, Forecast>> {
        match (self.finished.get(&trigger), self.pending.get(&trigger)) {
            (Some(result), _) => Ok(Ok(result.clone())),
            (_, Some(pending)) => Ok(Err(pending.forecast)),
            _ => {
                let message = format!(
                    "there is no trigger {trigger}; the next will be number {}, and only the latest {KEPT} are kept",
                    self.count
                );
                Err(Error::new(ErrorCode::NotFound, message))
            }
        }
    }

    /// Cancels the codes that are due at a later time.
    pub fn cancel_later(&mut self) {
        let now = self.clock.peek();
        self.settle(|pending| pending.forecast.is_final() && pending.due().is_some_and(|due| due > now));
    }

    /// Leaves every line at zero, and no code without a fate.
    pub fn close(&mut self) {
        self.advance();
        self.settle(|_| true);
        for Carrier { name, kind } in &mut self.carriers {
            match kind {
                Kind::Line(line) => {
                    if let Some(time) = line.zero_at.filter(|_| !self.clock.is_simulated()) {
                        std::thread::sleep(time.since(self.clock.peek()));
                        line.lower_if_due(name, time, &self.clock, &self.tell);
                    }
                }
                // Its markers are on their way through another thread and a socket.
                Kind::Outlet(Some(_), true) if self.count > 0 => std::thread::sleep(Duration::from_millis(100)),
                _ => {}
            }
        }
        self.carriers.clear();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use parking_lot::Mutex;

    use super::*;
    use crate::{Ports, Settings};

    fn ms(count: u64) -> Time {
        Time(count * 1_000_000)
    }

    fn schedule() -> Schedule {
        Schedule::new(Ports::simulated(&Settings::default()).unwrap().carriers, Clock::simulated(), Arc::new(|_| ()))
    }

    fn fate(schedule: &mut Schedule, trigger: u64, by: u64) -> Option<(Delivery, Option<Time>)> {
        schedule.clock.wait_until(ms(by)).unwrap();
        schedule.advance();
        schedule.result(trigger).unwrap().ok().map(|result| (result.status, result.sent))
    }

    #[test]
    fn codes_that_would_overlap_go_in_the_order_of_their_times_and_say_so() {
        let schedule = &mut schedule();
        for time in [13, 10, 10, 31] {
            schedule.add(9, Cue::at(ms(time))).unwrap();
        }
        use Delivery::{Delayed, Sent};
        let expected =
            [(Delayed, 24), (Sent, 10), (Delayed, 17), (Sent, 31)].map(|(status, time)| Some((status, Some(ms(time)))));
        assert_eq!([0, 1, 2, 3].map(|trigger| fate(schedule, trigger, 50)), expected);
    }

    #[test]
    fn a_code_goes_only_once_its_cue_is_firm_and_is_judged_by_what_came() {
        let fate = |before: Forecast, after: Forecast| {
            let (schedule, forecast) = (&mut schedule(), Arc::new(Mutex::new(before)));
            let told = forecast.clone();
            schedule.add(1, Cue::new(move || *told.lock())).unwrap();
            assert_eq!(fate(schedule, 0, 25), None);
            *forecast.lock() = after;
            fate(schedule, 0, 50).unwrap()
        };
        let came = |time| Forecast::Known(ms(time), Duration::ZERO);
        let (expected, committed) = (Forecast::Expected(ms(20)), Forecast::Committed(ms(20)));
        assert_eq!(fate(committed, came(20)), (Delivery::Sent, Some(ms(20))));
        assert_eq!(fate(committed, came(30)), (Delivery::Early, Some(ms(20))));
        assert_eq!(fate(committed, Forecast::Never), (Delivery::Unconfirmed, Some(ms(20))));
        assert_eq!(fate(expected, came(30)), (Delivery::Sent, Some(ms(30))));
        assert_eq!(fate(expected, Forecast::Never), (Delivery::Cancelled, None));
    }
}
