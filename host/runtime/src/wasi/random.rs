//! WASI's random numbers, from the run's seed. They are for stimuli, not for secrets.

use sha2::{Digest, Sha256};
use wasmtime::Result;

use super::bindings::random::{insecure, insecure_seed, random};
use crate::ending::Ending;
use crate::tape::Gate;
use crate::view::declare_view;

declare_view!(RandomView { gate: Gate, random: Generator });

const MOST_BYTES: u64 = 16 << 20;

/// Block `n` of the stream is the SHA-256 of the seed and `n`, each as eight little-endian bytes. Each call starts a
/// new block.
pub(crate) struct Generator {
    seed: u64,
    blocks: std::ops::RangeFrom<u64>,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self { seed, blocks: 0.. }
    }

    fn bytes(&mut self, length: usize) -> Vec<u8> {
        let seed = self.seed.to_le_bytes();
        let blocks = self.blocks.by_ref().take(length.div_ceil(32));
        blocks.flat_map(|block| Sha256::digest([seed, block.to_le_bytes()].as_flattened())).take(length).collect()
    }
}

impl random::Host for RandomView<'_> {
    fn get_random_bytes(&mut self, length: u64) -> Result<Vec<u8>> {
        if length > MOST_BYTES {
            return Err(
                Ending::Limit("the guest exceeded the limit of 16 MiB of random bytes in one call".into()).into()
            );
        }
        // The seed is in the run folder, so a replay can make the same bytes without their being recorded.
        Ok(self.gate.act("random", || Ok(self.random.bytes(length as usize)))?)
    }

    fn get_random_u64(&mut self) -> Result<u64> {
        Ok(self.get_random_bytes(8)?.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)))
    }
}

impl insecure::Host for RandomView<'_> {
    fn get_insecure_random_bytes(&mut self, length: u64) -> Result<Vec<u8>> {
        random::Host::get_random_bytes(self, length)
    }

    fn get_insecure_random_u64(&mut self) -> Result<u64> {
        random::Host::get_random_u64(self)
    }
}

impl insecure_seed::Host for RandomView<'_> {
    fn insecure_seed(&mut self) -> Result<(u64, u64)> {
        Ok((random::Host::get_random_u64(self)?, random::Host::get_random_u64(self)?))
    }
}
