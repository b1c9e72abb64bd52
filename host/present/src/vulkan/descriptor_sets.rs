//! A batch's descriptor sets, which it uses again each time that it is recorded.
//!
//! Allocating one can cost more than the draw that it is for: lavapipe maps memory for each, and unmaps it at a reset.

use std::sync::Arc;

use ash::vk;

use super::{Device, Doing, Owned, bindings};
use crate::Result;

/// Which of the layout's slots a set has been given, as a bit for each.
pub(super) type BoundSlots = u32;

pub(super) struct DescriptorSets {
    pool: Owned<vk::DescriptorPool>,
    /// Those that the batch has taken come first.
    sets: Vec<(BoundSlots, vk::DescriptorSet)>,
    taken: usize,
    most_taken: usize,
}

impl DescriptorSets {
    /// For a batch that takes no more than `most_taken` at a time.
    pub fn new(device: &Arc<Device>, most_taken: usize) -> Result<Self> {
        // It may have that many left from before, and none of them of use.
        let capacity = 2 * most_taken;
        let sizes = bindings::pool_sizes(capacity as u32);
        let info = vk::DescriptorPoolCreateInfo::default().max_sets(capacity as u32).pool_sizes(&sizes);
        // SAFETY: the pool is new, and its batch is dropped only when the GPU is done with it.
        let pool = unsafe { device.own(device.raw.create_descriptor_pool(&info, None), "making a descriptor pool")? };
        Ok(Self { pool, sets: Vec::with_capacity(capacity), taken: 0, most_taken })
    }

    pub fn taken(&self) -> usize {
        self.taken
    }

    /// Makes every set free to be taken again.
    ///
    /// # Safety
    /// The GPU must have finished all commands that use them.
    pub unsafe fn release_all(&mut self) -> Result<()> {
        self.taken = 0;
        if self.sets.len() > self.most_taken {
            self.sets.clear();
            // SAFETY: no set is in use, as the caller has promised.
            unsafe { self.pool.device.raw.reset_descriptor_pool(self.pool.raw, Default::default()) }
                .doing("resetting descriptors")?;
        }
        Ok(())
    }

    /// A set whose `slots` the caller is about to write. It has never been given any others, so that it can't go on
    /// naming an object that has since been destroyed.
    pub fn take(&mut self, layout: vk::DescriptorSetLayout, slots: BoundSlots) -> Result<vk::DescriptorSet> {
        let free = (self.taken..self.sets.len()).find(|&index| self.sets[index].0 == slots);
        let index = match free {
            Some(index) => index,
            None => {
                self.sets.push((slots, self.allocate(layout)?));
                self.sets.len() - 1
            }
        };
        self.sets.swap(self.taken, index);
        self.taken += 1;
        Ok(self.sets[self.taken - 1].1)
    }

    fn allocate(&self, layout: vk::DescriptorSetLayout) -> Result<vk::DescriptorSet> {
        let (api, layouts, mut set) = (&self.pool.device.raw, [layout], vk::DescriptorSet::null());
        let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(self.pool.raw).set_layouts(&layouts);
        // SAFETY: one set is asked for and there is room for one. ash's wrapper would allocate a list for it.
        let allocated = unsafe { (api.fp_v1_0().allocate_descriptor_sets)(api.handle(), &info, &mut set) };
        allocated.result().doing("binding inputs").map(|()| set)
    }
}
