//! Reports that the simulation does not make: frames that are not seen, and claims that come with a frame's timestamp.

use onset_core::{Time, When};
use onset_timing::internal::{Claim, Input, Kind, Outcome, Pacing, Scheduler, Setup, Timestamp};
use onset_timing::{FrameResult, Source};

const MS: u64 = 1_000_000;

/// A calibrated compositor at 100 Hz, which shows a frame on the first vblank after it is submitted.
struct Compositor {
    scheduler: Scheduler,
    now: Time,
}

impl Compositor {
    fn open(takes_targets: bool) -> Self {
        let mut compositor = Self { scheduler: Scheduler::default(), now: Time(MS) };
        let (source, pacing, claimed_period) = (Source::Wayland, Pacing::Learnt, Some(1e7));
        compositor.handle(Input::Open(Setup { source, pacing, claimed_period, takes_targets }));
        compositor.handle(Input::Queued(When::Asap));
        while compositor.scheduler.in_flight() > 0 {
            while compositor.scheduler.in_flight() > 0 {
                compositor.show_oldest();
            }
            compositor.handle(Input::Calibrate);
        }
        compositor.handle(Input::Start);
        assert_eq!(compositor.scheduler.model().kind(), Kind::Fixed);
        compositor.show(When::Asap);
        compositor
    }

    fn handle(&mut self, input: Input) -> Option<FrameResult> {
        self.scheduler.handle(self.now, input)
    }

    /// Submits a frame when the scheduler says, and gives its target.
    fn submit(&mut self, frame: u64) -> Time {
        let submission = self.scheduler.submission(frame).unwrap();
        self.now = self.now.max(submission.at);
        self.handle(Input::Submitting(frame));
        self.handle(Input::Submitted(frame));
        submission.target.unwrap_or_default()
    }

    fn report(&mut self, onset: Time, counter: u64) -> FrameResult {
        self.now = onset;
        self.handle(Input::Outcome(Outcome::Shown(Timestamp { counter: Some(counter), ..Timestamp::at(onset) })))
            .unwrap()
    }

    fn show_oldest(&mut self) -> FrameResult {
        let vblank = self.submit(self.scheduler.ids_in_flight().start).max(self.now).0 / (10 * MS) + 1;
        self.report(Time(vblank * 10 * MS), vblank)
    }

    fn show(&mut self, when: When) -> FrameResult {
        self.handle(Input::Queued(when));
        self.show_oldest()
    }
}

#[test]
fn a_frame_that_brings_the_news_of_variable_refresh_is_flagged_if_it_came_early() {
    let mut compositor = Compositor::open(true);
    let counter = compositor.now.0 / (10 * MS);
    compositor.handle(Input::Queued(When::After { frame: 0, refreshes: 12 }));
    let target = compositor.submit(1);
    compositor.handle(Input::Claim(Claim { period: Some(1e7), is_variable: true, is_timer: false }));
    let result = compositor.report(target, counter + 1);
    assert!(result.requested.0 > target.0 + 4 * MS, "{result:?}");
}

#[test]
fn another_screens_counter_invents_no_miss() {
    for (period, jump) in [(1e7, 500), (7e6, 5), (7e6, 3_000_000)] {
        let mut compositor = Compositor::open(false);
        let (onset, counter) = (compositor.now, compositor.now.0 / (10 * MS));
        compositor.handle(Input::Queued(When::Next));
        compositor.submit(1);
        compositor.handle(Input::Claim(Claim { period: Some(period), ..Default::default() }));
        assert_eq!(compositor.report(onset.plus_ns(period), counter + jump).missed, 0, "{period} {jump}");
    }
}

#[test]
fn the_frame_after_one_that_was_not_seen_is_not_called_late() {
    let mut compositor = Compositor::open(false);
    let vblank = compositor.now.0 / (10 * MS);
    compositor.now = compositor.now.plus_ns(2e6);
    for (frame, when) in [(1, When::Asap), (2, When::Next)] {
        compositor.handle(Input::Queued(when));
        compositor.submit(frame);
    }
    compositor.handle(Input::Outcome(Outcome::Unknown));
    assert_eq!(compositor.report(Time((vblank + 2) * 10 * MS), vblank + 2).missed, 0);
}

#[test]
fn a_run_keeps_its_length_through_an_hour_in_which_its_window_is_hidden() {
    let mut compositor = Compositor::open(false);
    let start = compositor.now;
    for frame in 1..=36_000 {
        compositor.handle(Input::Queued(When::After { frame: frame - 1, refreshes: 10 }));
        compositor.now = compositor.now.max(compositor.scheduler.submission(frame).unwrap().at);
        compositor.handle(Input::Outcome(Outcome::Discarded));
    }
    assert!((compositor.now.ns_from(start) - 3600e9).abs() < 1e7, "{:?}", compositor.now.since(start));
}

#[test]
fn an_animation_has_a_grid_for_its_forecasts_again_after_the_vblanks_have_moved() {
    let mut compositor = Compositor::open(false);
    let vblank = compositor.now.0 / (10 * MS);
    for frame in 1..40 {
        compositor.handle(Input::Queued(When::Next));
        compositor.submit(frame);
        compositor.report(Time((vblank + frame) * 10 * MS + 4 * MS), vblank + frame);
    }
    let (model, now) = (compositor.scheduler.model(), compositor.now);
    assert!(model.kind() == Kind::Undecided && model.is_off_grid(now.plus_ns(4e6), 0.1));
    assert_eq!(compositor.scheduler.expect(When::Asap, now.plus_ns(23e6)), now.plus_ns(30e6));
}
