//! What the parsers' property tests share. `PROPTEST_CASES` lengthens them.

pub mod workbooks;

use proptest::prelude::*;

/// Settings with which every run tries the same cases.
pub fn seeded() -> ProptestConfig {
    ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(7), failure_persistence: None, ..Default::default() }
}

/// A good file with a few bytes put in, changed or taken out.
pub fn damaged(good: &'static str) -> impl Strategy<Value = Vec<u8>> {
    damaged_bytes(good.into())
}

/// The same for a file that is not text.
pub fn damaged_bytes(good: Vec<u8>) -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![any::<u8>(), prop::sample::select(b"0123456789.,;\"\n\t-+eEx@: ".to_vec())];
    prop::collection::vec((any::<prop::sample::Index>(), 0..3, byte), 1..6).prop_map(move |edits| {
        let mut file = good.clone();
        for (place, edit, byte) in edits {
            let place = place.index(file.len());
            match edit {
                0 => file.insert(place, byte),
                1 => file[place] = byte,
                _ => _ = file.remove(place),
            }
        }
        file
    })
}
