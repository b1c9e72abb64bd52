//! A Vulkan client's synchronisation queue.

use std::time::Duration;

use ash::vk;
use onset_core::internal::{ensure, error};

use crate::Result;
use crate::vulkan::Doing;

pub(super) struct ClientQueue {
    /// With its family.
    pub named: Option<(vk::Queue, u32)>,
    /// Null once a wait has failed.
    fence: vk::Fence,
    device: ash::Device,
}

impl ClientQueue {
    /// # Safety
    /// The device must outlive this.
    pub unsafe fn new(device: &ash::Device) -> Result<Self> {
        // SAFETY: the caller's promise.
        let fence = unsafe { device.create_fence(&Default::default(), None) }.doing("making a fence")?;
        Ok(Self { named: None, fence, device: device.clone() })
    }

    pub fn get(&self) -> Result<(vk::Queue, u32)> {
        self.named.ok_or_else(|| {
            error!(WrongState, "there is no synchronisation queue; call set_synchronization_queue first")
        })
    }

    /// Whether work that was submitted here may still be running.
    pub fn is_stuck(&self) -> bool {
        self.fence == vk::Fence::null()
    }

    /// The barriers that take an image onto the queue, and that give it back.
    pub fn barriers(&self, image: vk::Image) -> Result<[vk::ImageMemoryBarrier<'static>; 2]> {
        let (inside, outside) = (self.get()?.1, vk::QUEUE_FAMILY_EXTERNAL);
        let barrier = |from, to| {
            vk::ImageMemoryBarrier::default()
                .image(image)
                .old_layout(vk::ImageLayout::GENERAL)
                .new_layout(vk::ImageLayout::GENERAL)
                .subresource_range(crate::vulkan::whole_image(vk::ImageAspectFlags::COLOR))
                .src_queue_family_index(from)
                .dst_queue_family_index(to)
        };
        let any = vk::AccessFlags::MEMORY_READ | vk::AccessFlags::MEMORY_WRITE;
        Ok([barrier(outside, inside).dst_access_mask(any), barrier(inside, outside).src_access_mask(any)])
    }

    /// Runs the commands that `record` writes, and waits for them.
    ///
    /// # Safety
    /// The commands must be valid for the queue.
    pub unsafe fn run(&mut self, patience: Duration, record: impl FnOnce(vk::CommandBuffer)) -> Result<()> {
        // The queue's family can change between frames, so the pool is not kept.
        let (device, info) =
            (self.device.clone(), vk::CommandPoolCreateInfo::default().queue_family_index(self.get()?.1));
        // SAFETY: the device outlives this. The pool is for the queue's family, and is destroyed only once it is idle.
        unsafe {
            let pool = device.create_command_pool(&info, None).doing("preparing a copy")?;
            let fill = || {
                let one = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
                let commands = device.allocate_command_buffers(&one)?[0];
                device.begin_command_buffer(commands, &Default::default())?;
                record(commands);
                device.end_command_buffer(commands).map(|()| [commands])
            };
            let done = fill()
                .doing("recording a copy")
                .and_then(|commands| self.finish(&[vk::SubmitInfo::default().command_buffers(&commands)], patience));
            if !self.is_stuck() {
                device.destroy_command_pool(pool, None);
            }
            done
        }
    }

    /// Submits some work, and waits for it and for all that came before it.
    ///
    /// # Safety
    /// The work must be fit for the queue.
    pub unsafe fn finish(&mut self, work: &[vk::SubmitInfo<'_>], patience: Duration) -> Result<()> {
        let (queue, _) = self.get()?;
        ensure!(!self.is_stuck(), DeviceLost, "the client's queue did not finish its work");
        // SAFETY: the fence is unsignalled and ours, and the queue was promised to be free.
        let waited = unsafe {
            self.device.queue_submit(queue, work, self.fence).doing("submitting to the client's queue")?;
            let waited = self.device.wait_for_fences(&[self.fence], true, patience.as_nanos() as u64);
            waited.and_then(|()| self.device.reset_fences(&[self.fence]))
        };
        // A fence that is still pending can be neither used again nor destroyed.
        waited.inspect_err(|_| self.fence = vk::Fence::null()).doing("waiting for the client's queue")
    }
}

impl Drop for ClientQueue {
    fn drop(&mut self) {
        // SAFETY: the device is alive, and the fence is null or not pending.
        unsafe { self.device.destroy_fence(self.fence, None) };
    }
}
