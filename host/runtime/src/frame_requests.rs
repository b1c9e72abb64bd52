//! The line between an application that asks for frames, and the thread that its plug-in runs on.

use std::sync::mpsc::{Receiver, Sender};
use std::sync::{Arc, OnceLock};

use onset_present::{Delivery, Error, Session, Time};

use crate::adapters::Loop;
use crate::ending::Outcome;
use crate::failure::Call;
use crate::tape::wire::Step;
use crate::windows::OpenWindow;

pub(crate) struct FrameRequest {
    pub time: Time,
    pub delivery: Delivery,
}

pub(crate) enum Reply {
    /// The plug-in has done all that it was asked, and waits for a request.
    Waiting,
    Ended(Box<Outcome>),
}

/// The plug-in's end of the line. When the application drops its own, the plug-in is released and its run ends.
pub(crate) struct FrameRequests {
    requests: Receiver<FrameRequest>,
    replies: Sender<Reply>,
    /// The loss of a device that has ended the run, if one has.
    pub loss: Arc<OnceLock<Error>>,
    /// Ends the run after `pre-init`, for an application that only wants to know the parameters.
    pub wants_only_parameters: bool,
}

impl FrameRequests {
    pub fn new(requests: Receiver<FrameRequest>, replies: Sender<Reply>, wants_only_parameters: bool) -> Self {
        Self { requests, replies, loss: Arc::default(), wants_only_parameters }
    }

    /// Waits until there is something to call the guest for.
    pub fn next_step(&self, state: &mut Loop, open: &mut OpenWindow, session: &Session) -> Call<Step> {
        match open.window.check() {
            Err(cause) if cause.is_loss() => return Ok(Step::Lost(cause.into())),
            Err(_) => return Ok(Step::Quit),
            Ok(()) => {}
        }
        if state.frame_begun {
            session.clock().wait_until(session.clock().peek() + Loop::RESUME_INTERVAL)?;
            return Ok(Step::Resume);
        }
        let size = match state.requested_size.take() {
            Some(size) => size,
            None => {
                _ = self.replies.send(Reply::Waiting);
                let Ok(FrameRequest { time, delivery }) = self.requests.recv() else { return Ok(Step::Quit) };
                let size = delivery.image.description().size;
                // The clock can't go back, so it follows the application's time only forwards.
                session.clock().wait_until(time)?;
                open.chosen_time = Some(time);
                open.window.deliver_to(delivery);
                size
            }
        };
        if state.surface == Some(size) {
            return Ok(Step::Frame);
        }
        state.requested_size = Some(size);
        Ok(Step::Surface(size.into()))
    }
}
