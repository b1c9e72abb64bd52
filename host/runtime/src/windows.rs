//! A guest's open windows. They are apart from its other resources, so that one can be drawn into while what draws is
//! borrowed from the table.

use std::collections::HashMap;
use std::time::Duration;

use onset_present::{Cue, ErrorCode, MeasuredPrimaries, Size, Time, Window};
use wasmtime::component::{Resource, ResourceTable, ResourceTableError};

use crate::failure::{Call, Failure};
use crate::folder::{PictureRow, Settings, Viewing};
use crate::resources::WindowKey;
use crate::tape::{Gate, wire};

pub(crate) struct OpenWindow {
    pub window: Window,
    /// What the guest was told, which in a replay is not what this window got.
    pub granted: wire::Granted,
    pub id: u32,
    pub opengl: bool,
    pub frames: u64,
    /// How long the guest had spent waiting, in the whole run, when it presented its latest frame here.
    pub waited_before_latest_frame: Duration,
    /// A renderer's size, which changes only between `surface-released` and `surface-ready`.
    pub pinned_size: Option<Size>,
    /// The time that an application has chosen for a plug-in's frame.
    pub chosen_time: Option<Time>,
    /// What films have put in their chains for the frame in the making.
    pub pictures: Vec<PictureRow>,
    /// Whether the size of the frame in the making has been recorded.
    size_is_settled: bool,
}

impl OpenWindow {
    pub fn new(window: Window, id: u32, granted: wire::Granted, opengl: bool) -> Self {
        Self {
            window,
            granted,
            id,
            opengl,
            frames: 0,
            waited_before_latest_frame: Duration::ZERO,
            pinned_size: None,
            chosen_time: None,
            pictures: Vec::new(),
            size_is_settled: false,
        }
    }

    /// The next frame starts from nothing.
    pub fn abandon_frame(&mut self) {
        self.window.forget_drawing();
        self.pictures.clear();
        self.size_is_settled = false;
    }

    /// After a present or a grab. A replay does not repeat one that failed, so what failure does is done here.
    pub fn end_attempt<T>(&mut self, result: &Call<T>) {
        if matches!(result, Err(Failure::Error(cause)) if cause.code == ErrorCode::Limit) {
            self.window.forget_drawing();
        }
        self.size_is_settled = false;
    }

    /// Fixes the size of the frame in the making, so that a replay gives it the same.
    pub fn settle_size(&mut self, gate: &mut Gate) -> Call<()> {
        if !self.size_is_settled {
            self.read_size(gate, Window::frame_size)?;
        }
        Ok(())
    }

    pub fn read_size(&mut self, gate: &mut Gate, read: fn(&mut Window) -> Size) -> Call<Size> {
        let first = self.granted.size;
        let size = match self.pinned_size {
            Some(size) => size,
            None => {
                let changed = gate.ask("window.size", || {
                    Ok(Some(wire::Size::from(read(&mut self.window))).filter(|&size| size != first))
                })?;
                changed.unwrap_or(first).into()
            }
        };
        self.window.set_frame_size(size);
        self.size_is_settled = true;
        Ok(size)
    }
}

pub(crate) struct Windows {
    /// By their handles.
    open: HashMap<u32, OpenWindow>,
    /// The handle of the one that presented last.
    latest_presenter: Option<u32>,
    /// The frames that each may present.
    pub most_frames: u64,
    /// Whether the first gets an experimenter's window beside it.
    pub mirror: bool,
    pub viewing: Option<Viewing>,
    pub primaries: Option<MeasuredPrimaries>,
}

impl Windows {
    pub fn new(settings: &Settings, mirror: bool) -> Self {
        Self {
            open: HashMap::new(),
            latest_presenter: None,
            most_frames: settings.frames.unwrap_or(u64::MAX),
            mirror,
            viewing: settings.viewing,
            primaries: settings.primaries.clone(),
        }
    }

    pub fn get(&self, key: &Resource<WindowKey>) -> Call<&OpenWindow> {
        Ok(self.open.get(&key.rep()).ok_or(ResourceTableError::NotPresent)?)
    }

    pub fn get_mut(&mut self, key: &Resource<WindowKey>) -> Call<&mut OpenWindow> {
        Ok(self.open.get_mut(&key.rep()).ok_or(ResourceTableError::NotPresent)?)
    }

    /// The one that the guest knows by this id, unless it has been dropped.
    pub fn by_id(&mut self, id: u32) -> Option<&mut OpenWindow> {
        self.open.values_mut().find(|open| open.id == id)
    }

    pub fn window(&self, key: &Resource<WindowKey>) -> Call<&Window> {
        Ok(&self.get(key)?.window)
    }

    pub fn window_mut(&mut self, key: &Resource<WindowKey>) -> Call<&mut Window> {
        Ok(&mut self.get_mut(key)?.window)
    }

    pub fn note_presented(&mut self, key: &Resource<WindowKey>) {
        self.latest_presenter = Some(key.rep());
    }

    /// The frame that was presented last, and its window, unless that has been dropped.
    pub fn latest_frame(&self) -> Option<(&Window, u64)> {
        let open = self.open.get(&self.latest_presenter?)?;
        Some((&open.window, open.frames.checked_sub(1)?))
    }

    /// Each open window's id, and how many frames it has presented.
    pub fn frame_counts(&self) -> impl Iterator<Item = (u32, u64)> {
        self.open.values().map(|open| (open.window.id(), open.frames))
    }

    /// A window's next frame, for a sound or a code to go with.
    pub fn cue(&self, key: &Resource<WindowKey>) -> Call<Cue> {
        let window = self.window(key)?;
        Ok(window.check().map(|()| window.cue())?)
    }

    pub fn insert(&mut self, table: &mut ResourceTable, open: OpenWindow) -> Call<Resource<WindowKey>> {
        let key = table.push(WindowKey)?;
        self.open.insert(key.rep(), open);
        Ok(key)
    }

    pub fn remove(&mut self, table: &mut ResourceTable, key: Resource<WindowKey>) -> Call<OpenWindow> {
        let open = self.open.remove(&key.rep());
        table.delete(key)?;
        Ok(open.ok_or(ResourceTableError::NotPresent)?)
    }

    pub fn is_empty(&self) -> bool {
        self.open.is_empty()
    }

    /// Whether each has presented all the frames that it may.
    pub fn are_finished(&self) -> bool {
        self.open.values().all(|open| open.frames >= self.most_frames)
    }
}
