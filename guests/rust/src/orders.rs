//! Random numbers from a seed, and the order of a list of trials.

use std::collections::HashMap;
use std::hash::Hash;

use crate::{Error, design};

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

/// The same, with no more than `longest_run` trials in a row that have one `key`. It fails if there is no such order.
pub fn shuffled_with_longest_run<T: Clone, K: Eq + Hash>(
    conditions: &[T],
    repeats: usize,
    longest_run: u32,
    seed: u64,
    key: impl Fn(&T) -> K,
) -> Result<Vec<T>, Error> {
    let mut numbers = HashMap::new();
    let kinds: Vec<_> = (0..).zip(conditions).map(|(index, each)| *numbers.entry(key(each)).or_insert(index)).collect();
    let order = design::shuffle(&kinds.repeat(repeats), Some(longest_run), seed)?;
    Ok(order.into_iter().map(|index| conditions[index as usize % conditions.len()].clone()).collect())
}

/// The conditions in this participant's order, from a balanced Latin square. It fails if there are none.
pub fn latin_square<T: Clone>(conditions: &[T], participant: u32) -> Result<Vec<T>, Error> {
    let order = design::latin_square(conditions.len() as u32, participant)?;
    Ok(order.into_iter().map(|index| conditions[index as usize].clone()).collect())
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
