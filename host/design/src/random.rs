//! Random numbers from a seed.

use onset_core::Result;

use crate::work::Work;

/// SplitMix64, which is also the Rust SDK's generator.
#[derive(Clone)]
pub struct Random {
    state: u64,
}

impl Random {
    /// A generator that starts from this seed.
    pub fn new(seed: u64) -> Self {
        Self { state: seed }
    }

    /// The next 64 random bits.
    pub fn bits(&mut self) -> u64 {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.state ^ (self.state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    /// A number from 0 up to, but not including, 1.
    pub fn uniform(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// A whole number below `count`, which must not be 0.
    pub fn below(&mut self, count: usize) -> usize {
        (self.bits() % count as u64) as usize
    }

    /// Fisher and Yates's shuffle, from the last item to the first.
    pub(crate) fn shuffle<T>(&mut self, items: &mut [T], work: &mut Work<'_>) -> Result<()> {
        for last in (1..items.len()).rev() {
            items.swap(last, self.below(last + 1));
            work.advance(1)?;
        }
        Ok(())
    }
}
