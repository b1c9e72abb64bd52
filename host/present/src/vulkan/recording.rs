//! The recording of commands, in one order by every thread, and the waits for them.

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use ash::vk;
use parking_lot::MutexGuard;

use super::batch::{Batch, RECORDINGS, SCRATCH_BYTES, Work, wait_for};
use super::commands::PassTarget;
use super::{Buffer, Gpu, Semaphores, Serial};
use crate::Result;

impl Gpu {
    /// Takes the right to record. What is recorded runs after all that was recorded before, on any thread.
    pub fn record(&self) -> Result<Recording<'_>> {
        self.recording(RECORDINGS)
    }

    /// The same in a batch of its own, so that earlier work is not held up by what this one waits for.
    pub fn record_alone(&self) -> Result<Recording<'_>> {
        self.recording(0)
    }

    fn recording(&self, most: usize) -> Result<Recording<'_>> {
        self.device.check()?;
        let mut work = self.device.lock(&self.work)?;
        if work.open.as_ref().is_some_and(|batch| batch.recordings.max(batch.sets.taken()) >= most) {
            work.submit(&self.device, Semaphores::default())?;
        }
        let mut batch = match work.open.take() {
            Some(batch) => batch,
            None => work.open(&self.device)?,
        };
        batch.recordings += 1;
        work.open = Some(batch);
        Ok(Recording { gpu: self, work, open_pass: None })
    }

    /// Sends off whatever has been recorded.
    pub fn flush(&self) -> Result<()> {
        self.device.check()?;
        self.device.lock(&self.work)?.submit(&self.device, Semaphores::default())
    }

    /// Waits until a batch and all before it have finished.
    pub fn wait(&self, serial: Serial) -> Result<()> {
        self.device.check()?;
        let mut work = self.device.lock(&self.work)?;
        if work.open.as_ref().is_some_and(|batch| batch.serial <= serial) {
            work.submit(&self.device, Semaphores::default())?;
        }
        let last = work.flying.iter().rfind(|batch| batch.serial <= serial);
        let Some(fence) = last.map(|batch| batch.fence.clone()) else { return Ok(()) };
        drop(work);
        wait_for(&fence)?;
        drop(fence);
        self.device.lock(&self.work)?.retire(&self.device)
    }

    /// Waits for all that has been recorded.
    pub fn finish(&self) -> Result<()> {
        self.wait(Serial::LAST)
    }

    /// Waits for all that was submitted, even on a lost device. False if the GPU may still be running it.
    pub fn drain(&self) -> bool {
        self.device.lock(&self.work).is_ok_and(|mut work| work.drain())
    }

    /// Runs `make`, and once more if it met the memory limit while finished batches still held memory.
    pub fn with_room<T>(&self, make: impl Fn() -> Result<T>) -> Result<T> {
        self.device.check()?;
        make().or_else(|cause| match cause.code {
            crate::ErrorCode::Limit => self.finish().and_then(|()| make()),
            _ => Err(cause),
        })
    }
}

/// The sole right to record commands, for as long as it is held.
pub(crate) struct Recording<'a> {
    pub gpu: &'a Gpu,
    work: MutexGuard<'a, Work>,
    /// The render pass of the last draw stays open for the next, until another kind of command or the recording's end.
    pub(super) open_pass: Option<PassTarget>,
}

impl Drop for Recording<'_> {
    fn drop(&mut self) {
        self.end_pass();
    }
}

impl Recording<'_> {
    pub(super) fn batch(&mut self) -> &mut Batch {
        self.work.open.as_mut().expect("a recording always has an open batch")
    }

    /// The batch that is being recorded.
    pub fn serial(&self) -> Serial {
        self.work.latest
    }

    /// Keeps something alive until the GPU has run these commands.
    pub fn keep<T: Any + Send + Sync>(&mut self, used: &Arc<T>) {
        self.batch().kept.push(used.clone());
    }

    /// Copies bytes to where these commands can read them.
    pub fn scratch(&mut self, bytes: &[u8]) -> Result<vk::DescriptorBufferInfo> {
        self.scratch_with(bytes.len(), |place| place.copy_from_slice(bytes))
    }

    /// The same for bytes that `fill` writes in place.
    pub fn scratch_with(&mut self, length: usize, fill: impl FnOnce(&mut [u8])) -> Result<vk::DescriptorBufferInfo> {
        self.fill_scratch(length, length > SCRATCH_BYTES, fill)
    }

    /// [`Self::scratch`] for a frame's own data, which is bounded, and which a guest's limit must not make fail.
    pub fn uncharged_scratch(&mut self, bytes: &[u8]) -> Result<vk::DescriptorBufferInfo> {
        self.fill_scratch(bytes.len(), false, |place| place.copy_from_slice(bytes))
    }

    fn fill_scratch(
        &mut self,
        length: usize,
        is_charged: bool,
        fill: impl FnOnce(&mut [u8]),
    ) -> Result<vk::DescriptorBufferInfo> {
        let device = &self.gpu.device;
        let batch = self.batch();
        // No device may ask for a coarser alignment than 256.
        let mut offset = batch.scratch_used.next_multiple_of(256);
        let scratch = match &batch.scratch {
            Some(scratch) if offset + length <= scratch.size => scratch,
            _ => {
                let make = if is_charged { Buffer::upload } else { Buffer::upload_uncharged };
                let larger = make(device, length.max(SCRATCH_BYTES))?;
                batch.kept.extend(batch.scratch.take().map(|old| old as Arc<dyn Any + Send + Sync>));
                offset = 0;
                batch.scratch.insert(larger)
            }
        };
        // SAFETY: the buffer is this unsubmitted batch's alone.
        fill(unsafe { &mut scratch.bytes()[offset..][..length] });
        batch.scratch_used = offset + length;
        Ok(scratch.range(offset, length))
    }

    /// Records `commands`, and adds the nanoseconds that the GPU takes over them to `timer`. Once in a batch.
    pub fn timed<T>(&mut self, timer: &Arc<AtomicU64>, commands: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let api = &self.gpu.device.raw;
        if !self.gpu.has_timer() || self.batch().timer.is_some() {
            return commands(self);
        }
        self.end_pass();
        let (buffer, pool) = (self.batch().commands, self.batch().timestamps.raw);
        // SAFETY: the buffer is recording outside a render pass, and the queue has timestamps.
        unsafe {
            api.cmd_reset_query_pool(buffer, pool, 0, 2);
            api.cmd_write_timestamp(buffer, vk::PipelineStageFlags::BOTTOM_OF_PIPE, pool, 0);
        }
        let result = commands(self);
        self.end_pass();
        // SAFETY: as above.
        unsafe { api.cmd_write_timestamp(buffer, vk::PipelineStageFlags::BOTTOM_OF_PIPE, pool, 1) };
        self.batch().timer = Some(timer.clone());
        result
    }

    pub fn submit(mut self, semaphores: Semaphores) -> Result<Serial> {
        self.end_pass();
        self.work.submit(&self.gpu.device, semaphores)?;
        Ok(self.work.latest)
    }
}
