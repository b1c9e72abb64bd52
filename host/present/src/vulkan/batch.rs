//! Batches of commands: submitted, and recycled when the GPU is done.

use std::any::Any;
use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use ash::vk;

use super::descriptor_sets::DescriptorSets;
use super::{Buffer, Device, Doing, Owned};
use crate::Result;

/// A batch is submitted after this many recordings, which bounds its length and its descriptor sets.
pub(super) const RECORDINGS: usize = 32;
/// The draws that one recording may make. A frame's layers take fewer.
pub(crate) const DRAWS_IN_A_RECORDING: usize = 48;
/// Descriptor sets in a batch, one for each draw. No recording is added to a batch that has [`RECORDINGS`] of them.
const SETS: usize = RECORDINGS + DRAWS_IN_A_RECORDING;
/// Batches on the GPU at once. One more waits for the oldest.
const IN_FLIGHT: usize = 8;
pub(crate) const SCRATCH_BYTES: usize = 256 << 10;

/// A batch's place in the order of submission. 0 is before every batch.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Serial(u64);

impl Serial {
    /// After every batch.
    pub const LAST: Self = Self(u64::MAX);
}

/// What a submission waits for and signals.
#[derive(Clone, Copy, Default)]
pub(crate) struct Semaphores {
    pub wait: Option<vk::Semaphore>,
    pub signal: Option<vk::Semaphore>,
}

pub(super) struct Batch {
    pub commands: vk::CommandBuffer,
    pool: Owned<vk::CommandPool>,
    /// Shared with threads that wait for it outside the lock.
    pub fence: Arc<Owned<vk::Fence>>,
    pub sets: DescriptorSets,
    pub framebuffers: Vec<Owned<vk::Framebuffer>>,
    pub timestamps: Owned<vk::QueryPool>,
    pub timer: Option<Arc<AtomicU64>>,
    pub kept: Vec<Arc<dyn Any + Send + Sync>>,
    pub scratch: Option<Arc<Buffer>>,
    pub scratch_used: usize,
    pub serial: Serial,
    pub recordings: usize,
}

impl Batch {
    fn new(device: &Arc<Device>) -> Result<Self> {
        let api = &device.raw;
        let pool = vk::CommandPoolCreateInfo::default().queue_family_index(device.family);
        let queries = vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::TIMESTAMP).query_count(2);
        // SAFETY: each handle is new, and `Work` drops a batch only when the GPU is done with it.
        unsafe {
            let pool = device.own(api.create_command_pool(&pool, None), "making a command pool")?;
            let buffers = vk::CommandBufferAllocateInfo::default().command_pool(pool.raw).command_buffer_count(1);
            Ok(Self {
                commands: api.allocate_command_buffers(&buffers).doing("making a command buffer")?[0],
                pool,
                fence: Arc::new(device.own(api.create_fence(&Default::default(), None), "making a fence")?),
                sets: DescriptorSets::new(device, SETS)?,
                framebuffers: Vec::with_capacity(8),
                timestamps: device.own(api.create_query_pool(&queries, None), "making a query pool")?,
                timer: None,
                kept: Vec::with_capacity(32),
                scratch: None,
                scratch_used: 0,
                serial: Serial(0),
                recordings: 0,
            })
        }
    }

    fn begin(&mut self, serial: Serial) -> Result<()> {
        (self.serial, self.recordings, self.scratch_used) = (serial, 0, 0);
        let api = &self.pool.device.raw;
        let info = vk::CommandBufferBeginInfo::default().flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        // SAFETY: the batch is new or has finished, and no other thread holds its fence.
        unsafe {
            api.reset_fences(&[self.fence.raw]).doing("resetting a fence")?;
            self.sets.release_all()?;
            api.begin_command_buffer(self.commands, &info).doing("starting commands")
        }
    }

    /// Lets go of all that a finished batch used.
    fn finish(&mut self) -> Result<()> {
        let device = &self.pool.device;
        if let Some(timer) = self.timer.take() {
            let mut ticks = [0u64; 2];
            // SAFETY: the batch wrote both queries, and has finished.
            unsafe {
                device.raw.get_query_pool_results(self.timestamps.raw, 0, &mut ticks, vk::QueryResultFlags::TYPE_64)
            }
            .doing("reading the GPU's timer")?;
            let bits = device.physical.families[device.family as usize].timestamp_valid_bits;
            let elapsed = ticks[1].wrapping_sub(ticks[0]) & (u64::MAX >> (64 - bits));
            let period = f64::from(device.physical.properties.limits.timestamp_period);
            timer.fetch_add((elapsed as f64 * period) as u64, Relaxed);
        }
        // SAFETY: the pool's one command buffer has finished.
        unsafe { device.raw.reset_command_pool(self.pool.raw, Default::default()) }.doing("resetting commands")?;
        self.framebuffers.clear();
        self.kept.clear();
        self.scratch.take_if(|scratch| scratch.size > 4 * SCRATCH_BYTES);
        Ok(())
    }
}

#[derive(Default)]
pub(super) struct Work {
    pub open: Option<Batch>,
    pub flying: VecDeque<Batch>,
    free: Vec<Batch>,
    pub latest: Serial,
}

impl Work {
    pub fn retire(&mut self, device: &Device) -> Result<()> {
        while let Some(batch) = self.flying.front_mut() {
            // SAFETY: the fence is alive.
            if !device.watch(unsafe { device.raw.get_fence_status(batch.fence.raw) }.doing("checking on the GPU"))? {
                break;
            }
            batch.finish()?;
            self.free.extend(self.flying.pop_front());
        }
        Ok(())
    }

    pub fn open(&mut self, device: &Arc<Device>) -> Result<Batch> {
        if self.flying.len() >= IN_FLIGHT {
            wait_for(&self.flying[0].fence)?;
        }
        self.retire(device)?;
        let unwatched = self.free.iter().rposition(|batch| Arc::strong_count(&batch.fence) == 1);
        let mut batch = match unwatched {
            Some(index) => self.free.swap_remove(index),
            None => Batch::new(device)?,
        };
        batch.begin(Serial(self.latest.0 + 1))?;
        self.latest = batch.serial;
        Ok(batch)
    }

    pub fn submit(&mut self, device: &Device, semaphores: Semaphores) -> Result<()> {
        let Some(batch) = self.open.take() else { return Ok(()) };
        let commands = [batch.commands];
        let stages = [vk::PipelineStageFlags::ALL_COMMANDS];
        let info = vk::SubmitInfo::default()
            .command_buffers(&commands)
            .wait_dst_stage_mask(&stages[..semaphores.wait.iter().len()])
            .wait_semaphores(semaphores.wait.as_slice())
            .signal_semaphores(semaphores.signal.as_slice());
        // SAFETY: the buffer is recording, outside any render pass, and the queue is locked.
        let sent = device.drawing_queue().and_then(|queue| unsafe {
            device.raw.end_command_buffer(batch.commands).doing("finishing commands")?;
            device.raw.queue_submit(*queue, &[info], batch.fence.raw).doing("submitting commands")
        });
        // Textures count on what was recorded for them, so after a dropped batch none can be trusted.
        sent.map_err(|cause| device.abandon(cause))?;
        self.flying.push_back(batch);
        Ok(())
    }

    /// Waits for all that was submitted. False if the GPU may still be running it.
    pub fn drain(&mut self) -> bool {
        self.flying.iter().all(|batch| {
            let device = &batch.pool.device;
            let patience =
                if device.check().is_ok() { device.limits.gpu_timeout.as_nanos() as u64 } else { 200_000_000 };
            // SAFETY: the fence is alive. On a lost device the wait ends, and nothing counts as in use.
            let waited = unsafe { device.raw.wait_for_fences(&[batch.fence.raw], true, patience) };
            matches!(waited, Ok(()) | Err(vk::Result::ERROR_DEVICE_LOST))
        })
    }
}

pub(super) fn wait_for(fence: &Owned<vk::Fence>) -> Result<()> {
    let device = &fence.device;
    // SAFETY: the fence is alive, and is not reset while anything else holds it.
    match unsafe { device.raw.wait_for_fences(&[fence.raw], true, device.limits.gpu_timeout.as_nanos() as u64) } {
        Err(vk::Result::TIMEOUT) => Err(device.give_up()),
        other => device.watch(other.doing("waiting for the GPU")),
    }
}
