//! Random numbers from a seed, and the order of a list of trials.

use std::collections::HashMap;
use std::hash::Hash;

/// SplitMix64. Its numbers for a seed are the same in every release.
#[derive(Clone, Debug)]
pub struct Random {
    state: u64,
}

impl Random {
    /// Pass [`log::seed`](crate::log::seed), so that the run folder keeps it.
    pub const fn new(seed: u64) -> Self {
        Self { state: seed }
    }

    /// 64 random bits.
    pub const fn bits(&mut self) -> u64 {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.state ^ (self.state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    /// From 0 up to, but not including, 1.
    pub const fn uniform(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Puts them in an order, of which each is as likely as another.
    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, (self.bits() % (last as u64 + 1)) as usize);
        }
    }
}

/// The conditions as they are listed, `repeats` times over.
pub fn sequential<T: Clone>(conditions: &[T], repeats: usize) -> Vec<T> {
    (0..repeats).flat_map(|_| conditions.iter().cloned()).collect()
}

/// Each condition `repeats` times, all shuffled together.
pub fn shuffled<T: Clone>(conditions: &[T], repeats: usize, random: &mut Random) -> Vec<T> {
    let mut trials = sequential(conditions, repeats);
    random.shuffle(&mut trials);
    trials
}

/// `repeats` passes through all the conditions, each shuffled within itself.
pub fn blocked<T: Clone>(conditions: &[T], repeats: usize, random: &mut Random) -> Vec<T> {
    (0..repeats).flat_map(|_| shuffled(conditions, 1, random)).collect()
}

/// A block for each `key`, with all the repeats of its conditions. The blocks are shuffled, and so is each within itself.
///
/// Each key is compared with every block's, so for thousands of blocks use [`blocked_by_hash`].
pub fn blocked_by<T: Clone, K: PartialEq>(
    conditions: &[T],
    repeats: usize,
    random: &mut Random,
    key: impl Fn(&T) -> K,
) -> Vec<T> {
    let mut keys = Vec::new();
    in_blocks(conditions, repeats, random, |condition| {
        let own = key(condition);
        keys.iter().position(|known| *known == own).unwrap_or_else(|| {
            keys.push(own);
            keys.len() - 1
        })
    })
}

/// The same order as [`blocked_by`] gives, in linear time, for keys that can be hashed.
pub fn blocked_by_hash<T: Clone, K: Eq + Hash>(
    conditions: &[T],
    repeats: usize,
    random: &mut Random,
    key: impl Fn(&T) -> K,
) -> Vec<T> {
    let mut numbers = HashMap::new();
    in_blocks(conditions, repeats, random, |condition| {
        let next = numbers.len();
        *numbers.entry(key(condition)).or_insert(next)
    })
}

/// `block_of` numbers the blocks from 0, in the order that they are met.
fn in_blocks<T: Clone>(
    conditions: &[T],
    repeats: usize,
    random: &mut Random,
    mut block_of: impl FnMut(&T) -> usize,
) -> Vec<T> {
    let mut blocks: Vec<Vec<T>> = Vec::new();
    for condition in conditions {
        match blocks.get_mut(block_of(condition)) {
            Some(block) => block.push(condition.clone()),
            None => blocks.push(vec![condition.clone()]),
        }
    }
    random.shuffle(&mut blocks);
    blocks.iter().flat_map(|block| shuffled(block, repeats, random)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::{BTreeMap, BTreeSet};

    /// These are what Java's `SplittableRandom` gives.
    #[test]
    fn the_generator_is_splitmix64() {
        let mut random = Random::new(0);
        assert_eq!([random.bits(), random.bits()], [0xe220_a839_7b1d_cdaf, 0x6e78_9e6a_a1b9_65f4]);
    }

    #[test]
    fn every_order_is_as_likely() {
        let (mut random, mut counts) = (Random::new(1), BTreeMap::new());
        for _ in 0..6000 {
            *counts.entry(shuffled(&[1, 2, 3], 1, &mut random)).or_insert(0) += 1;
        }
        // Each count has a standard deviation of 29.
        assert!(counts.len() == 6 && counts.values().all(|count| (900..1100).contains(count)), "{counts:?}");
    }

    #[test]
    fn blocks_hold_what_they_should() {
        let random = &mut Random::new(1);
        assert_eq!(sequential(&[1, 2], 2), [1, 2, 1, 2]);
        let passes: BTreeSet<_> = blocked(&[1, 2, 3], 60, random).chunks(3).map(<[_]>::to_vec).collect();
        assert!(passes.len() == 6 && passes.iter().all(|pass| pass.iter().product::<i32>() == 6), "{passes:?}");
        let mut firsts = BTreeSet::new();
        for _ in 0..40 {
            let mut trials = blocked_by(&[10, 20, 11, 21], 2, random, |condition| condition / 10);
            firsts.insert(trials[0]);
            trials.chunks_mut(4).for_each(<[_]>::sort);
            assert!(trials == [10, 10, 11, 11, 20, 20, 21, 21] || trials == [20, 20, 21, 21, 10, 10, 11, 11]);
        }
        assert_eq!(firsts.len(), 4);
    }

    #[test]
    fn hashed_blocks_come_in_the_same_order() {
        let (conditions, key) = (Vec::from_iter(0..500), |condition: &i32| condition * 7 % 31);
        let random = &mut Random::new(3);
        let mut blocks: Vec<Vec<_>> = (0..31).map(|first| (first..500).step_by(31).collect()).collect();
        random.shuffle(&mut blocks);
        let expected: Vec<_> = blocks.iter().flat_map(|block| shuffled(block, 2, random)).collect();
        assert_eq!(blocked_by(&conditions, 2, &mut Random::new(3), key), expected);
        assert_eq!(blocked_by_hash(&conditions, 2, &mut Random::new(3), key), expected);
    }
}
