//! Asking a headset where the eyes will be.

use std::sync::Arc;

use onset_core::internal::error;
use openxr as xr;

use super::Doing;
use super::queue_user::QueueUser;
use super::runtime::STEREO;
use crate::{Clock, EyeView, Head, Result, Time, Tracking};

/// Clones share a session, and any thread can use one.
#[derive(Clone)]
pub(crate) struct Tracker {
    pub(super) room: Arc<xr::Space>,
    /// A space keeps its session alive, so this comes after `room`, to be the last that is dropped.
    pub(super) session: Arc<QueueUser<xr::Session<xr::Vulkan>>>,
    pub(super) clock: Clock,
}

fn eye_view(view: &xr::View) -> EyeView {
    let (xr::Posef { position, orientation }, fov) = (view.pose, view.fov);
    let [left, right, up, down] = [fov.angle_left, fov.angle_right, fov.angle_up, fov.angle_down].map(f32::to_degrees);
    let orientation = [orientation.x, orientation.y, orientation.z, orientation.w];
    EyeView { position: [position.x, position.y, position.z], orientation, left, right, up, down }
}

pub(super) fn pose_and_fov(view: &EyeView) -> (xr::Posef, xr::Fovf) {
    let ([x, y, z], turn) = (view.position, view.orientation);
    let orientation = xr::Quaternionf { x: turn[0], y: turn[1], z: turn[2], w: turn[3] };
    let [angle_left, angle_right, angle_up, angle_down] =
        [view.left, view.right, view.up, view.down].map(f32::to_radians);
    (
        xr::Posef { position: xr::Vector3f { x, y, z }, orientation },
        xr::Fovf { angle_left, angle_right, angle_up, angle_down },
    )
}

impl Tracker {
    /// The runtime's time less ours. It is read afresh each time, since a runtime's clock may drift.
    fn clock_offset(&self) -> Result<i64> {
        // The tightest of a few readings, in case this thread is interrupted during one.
        let mut best = (u64::MAX, 0);
        for _ in 0..3 {
            let before = self.clock.peek().0;
            let theirs = self.session.instance().now().doing("reading its clock")?.as_nanos();
            let after = self.clock.peek().0;
            best = best.min((after - before, theirs - before.midpoint(after) as i64));
        }
        Ok(best.1)
    }

    pub(super) fn our_time(&self, theirs: xr::Time) -> Result<Time> {
        Ok(Time((theirs.as_nanos() - self.clock_offset()?).max(0) as u64))
    }

    pub fn locate(&self, time: Time) -> Result<Head> {
        use xr::ViewStateFlags as State;
        let theirs = xr::Time::from_nanos(time.0 as i64 + self.clock_offset()?);
        let (state, views) = self.session.locate_views(STEREO, theirs, &self.room).doing("locating the eyes")?;
        let [left, right] = &views[..] else {
            return Err(error!(SurfaceLost, "the headset has {} views", views.len()));
        };
        // What is not valid may be anything.
        let usable = |view: &xr::View| {
            let mut view = eye_view(view);
            if !state.contains(State::POSITION_VALID) {
                view.position = [0.0; 3];
            }
            if !state.contains(State::ORIENTATION_VALID) {
                view.orientation = [0.0, 0.0, 0.0, 1.0];
            }
            view
        };
        let is_tracked = state.contains(State::POSITION_TRACKED | State::ORIENTATION_TRACKED);
        let tracking = if is_tracked { Tracking::Tracked } else { Tracking::Lost };
        Ok(Head { time, tracking, left: usable(left), right: usable(right) })
    }
}
