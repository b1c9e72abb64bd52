//! `frames` of `wit/renderer.wit`. A `program` has no loop for these to speak to.

use wasmtime::Result;

use crate::bindings::wit::{frames, textures, types};
use crate::host::Call;
use crate::renderer::Loop;
use crate::{Ending, Error, ErrorCode, Host};

/// One in the making and two queued.
const CONCURRENT: u32 = 3;

impl Host {
    fn tell_loop(&mut self, change: impl FnOnce(&mut Loop)) -> Result<()> {
        self.renderer.as_mut().map(change);
        Ok(())
    }
}

impl frames::Host for Host {
    fn ready(&mut self, layers: Vec<textures::Layer>, when: types::When) -> Call<u64> {
        let begun = self.renderer.as_ref().filter(|state| state.frame_begun).and_then(|state| state.window);
        let key = begun.ok_or_else(|| {
            Error::new(ErrorCode::WrongState, "no frame is begun; call `ready` once for each `frame`")
        })?;
        let (frame, is_last) = self.present_frame(key, &layers, when.into())?;
        _ = self.tell_loop(|state| {
            (state.frame_begun, state.frames_ready) = (false, state.frames_ready + 1);
            state.quit = state.quit.take().or(is_last.then_some(Ending::Frames));
        });
        Ok(frame)
    }

    fn request_update(&mut self) -> Result<()> {
        self.tell_loop(|state| state.update_requested = true)
    }

    fn concurrent_count(&mut self) -> Result<u32> {
        Ok(CONCURRENT)
    }

    fn current_index(&mut self) -> Result<u32> {
        Ok(self.renderer.as_ref().map_or(0, |state| (state.frames_ready % u64::from(CONCURRENT)) as u32))
    }

    fn set_persistent(&mut self, persistent: bool) -> Result<()> {
        self.tell_loop(|state| state.persistent = persistent)
    }

    fn quit(&mut self) -> Result<()> {
        self.tell_loop(|state| _ = state.quit.get_or_insert(Ending::Done))
    }
}
