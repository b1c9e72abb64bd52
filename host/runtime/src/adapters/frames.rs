//! `frames` of `wit/renderer.wit`. A `program` has no loop that would heed these.

use std::sync::Arc;
use std::time::Duration;

use onset_present::{Error, ErrorCode, Size, When};
use wasmtime::Result;
use wasmtime::component::{Resource, ResourceTable};

use super::textures::TexturesView;
use super::types::adapter;
use crate::bindings::wit::{frames, textures, types};
use crate::ending::Ending;
use crate::equipment::Equipment;
use crate::failure::Call;
use crate::resources::WindowKey;
use crate::windows::Windows;

/// One in the making and two queued.
const CONCURRENT: u32 = 3;

/// Where a renderer's loop has got to, and what the guest has asked of it.
#[derive(Default)]
pub(crate) struct Loop {
    /// Its window's handle.
    pub window: Option<u32>,
    pub initialised: bool,
    pub surface: Option<Size>,
    pub frame_begun: bool,
    pub frames_ready: u64,
    pub update_requested: bool,
    pub persistent: bool,
    pub quit: Option<Ending>,
    /// The size of the frame that an application has asked for, while the guest gets ready for that size.
    pub requested_size: Option<Size>,
}

impl Loop {
    /// How often a guest with an unfinished frame is called.
    pub const RESUME_INTERVAL: Duration = Duration::from_millis(1);

    pub fn key(&self) -> Option<Resource<WindowKey>> {
        self.window.map(Resource::new_borrow)
    }
}

adapter!(FramesView { table: ResourceTable, windows: Windows, renderer: Loop, equipment: Arc<Equipment> });

impl frames::Host for FramesView<'_> {
    fn ready(&mut self, layers: Vec<textures::Layer>, when: types::When) -> Call<u64> {
        let key = self.renderer.key().filter(|_| self.renderer.frame_begun).ok_or_else(|| {
            Error::new(ErrorCode::WrongState, "no frame has been begun; call `ready` once for each `frame`")
        })?;
        let when = if self.windows.get(&key)?.chosen_time.is_some() { When::Asap } else { when.into() };
        let mut textures =
            TexturesView { gate: self.gate, table: self.table, windows: self.windows, equipment: self.equipment };
        let frame = textures.present_frame(&key, &layers, when)?;
        self.renderer.frame_begun = false;
        self.renderer.frames_ready += 1;
        if self.windows.are_finished() {
            self.renderer.quit.get_or_insert(Ending::Frames);
        }
        Ok(frame)
    }

    fn request_update(&mut self) -> Result<()> {
        self.renderer.update_requested = true;
        Ok(())
    }

    fn concurrent_count(&mut self) -> Result<u32> {
        Ok(CONCURRENT)
    }

    fn current_index(&mut self) -> Result<u32> {
        Ok((self.renderer.frames_ready % u64::from(CONCURRENT)) as u32)
    }

    fn set_persistent(&mut self, persistent: bool) -> Result<()> {
        self.renderer.persistent = persistent;
        Ok(())
    }

    fn quit(&mut self) -> Result<()> {
        self.renderer.quit.get_or_insert(Ending::Done);
        Ok(())
    }
}
