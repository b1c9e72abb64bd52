//! The recording: every call that a guest makes, with whatever the guest could not have computed itself.
//!
//! The format is in `docs/run-folder.md`.

use std::collections::HashMap;
use std::io::{BufReader, Read};
use std::path::Path;

use onset_present::{Error, ErrorCode, Result};

pub(crate) const HEADER: &[u8; 12] = b"ONSETREC\x01\0\0\0";

/// What a record holds beside the name of its call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Nothing,
    Value,
    Error,
    /// Not a call: it gives the next number to the name in its payload.
    Name,
}

fn put_number(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

fn take_number(bytes: &mut &[u8]) -> Option<u64> {
    let (number, rest) = postcard::take_from_bytes(bytes).ok()?;
    *bytes = rest;
    Some(number)
}

/// Wraps whole records as a block, so that a reader can tell one that is cut short or damaged.
pub(crate) fn seal(records: &[u8], block: &mut Vec<u8>) {
    block.extend((records.len() as u32).to_le_bytes());
    block.extend(crc32fast::hash(records).to_le_bytes());
    block.extend(records);
}

#[derive(Default)]
pub(crate) struct Encoder {
    numbers: HashMap<&'static str, u64>,
}

impl Encoder {
    pub fn put(&mut self, records: &mut Vec<u8>, name: &'static str, kind: Kind, payload: &[u8]) {
        let mut put = |number: u64, kind: Kind, payload: &[u8]| {
            put_number(records, number << 2 | kind as u64);
            if kind != Kind::Nothing {
                put_number(records, payload.len() as u64);
                records.extend(payload);
            }
        };
        let next = self.numbers.len() as u64;
        let number = *self.numbers.entry(name).or_insert_with(|| {
            put(next, Kind::Name, name.as_bytes());
            next
        });
        put(number, kind, payload);
    }
}

/// Reads a recording a block at a time.
pub(crate) struct Decoder {
    file: Box<dyn Read + Send>,
    block: Vec<u8>,
    read: usize,
    names: Vec<String>,
    pub calls: u64,
    /// The header's and those of whole blocks.
    bytes: u64,
}

pub(crate) struct Record<'a> {
    pub name: &'a str,
    pub kind: Kind,
    pub payload: &'a [u8],
}

impl Decoder {
    pub fn open(path: &Path) -> Result<Self> {
        let file = std::fs::File::open(path);
        let file =
            file.map_err(|cause| Error::new(ErrorCode::BadData, format!("{} can't be read: {cause}", path.display())))?;
        Self::new(Box::new(BufReader::new(file)))
    }

    /// Reads a whole recording, so that damage is found before anything is replayed. `length` is that of a run that ended.
    pub fn verify(path: &Path, length: Option<u64>) -> Result<()> {
        let mut decoder = Self::open(path)?;
        while decoder.next()?.is_some() {}
        match length.filter(|&length| length != decoder.bytes) {
            Some(length) => Err(Error::new(
                ErrorCode::BadData,
                format!("the recording is damaged: {} of its {length} bytes can be read", decoder.bytes),
            )),
            None => Ok(()),
        }
    }

    fn new(mut file: Box<dyn Read + Send>) -> Result<Self> {
        let mut header = Vec::new();
        _ = file.by_ref().take(HEADER.len() as u64).read_to_end(&mut header);
        if !HEADER.starts_with(&header) {
            let cause = if header.starts_with(&HEADER[..8]) {
                "is from a later version of Onset"
            } else {
                "is not one of Onset's"
            };
            return Err(Error::new(ErrorCode::BadData, format!("the recording {cause}")));
        }
        Ok(Self { file, block: Vec::new(), read: 0, names: Vec::new(), calls: 0, bytes: header.len() as u64 })
    }

    pub fn damaged(&self) -> Error {
        Error::new(ErrorCode::BadData, format!("the recording is damaged after call {}", self.calls))
    }

    /// Whether there is nothing more. A block that was being written when the run was killed counts as nothing.
    pub fn is_at_end(&mut self) -> Result<bool> {
        while self.read == self.block.len() {
            let mut head = [[0; 4]; 2];
            if self.file.read_exact(head.as_flattened_mut()).is_err() {
                return Ok(true);
            }
            let [length, checksum] = head.map(u32::from_le_bytes);
            self.read = 0;
            self.block.clear();
            if self.file.by_ref().take(length.into()).read_to_end(&mut self.block).ok() != Some(length as usize) {
                self.block.clear();
                return Ok(true);
            }
            if crc32fast::hash(&self.block) != checksum {
                self.block.clear();
                return Err(self.damaged());
            }
            self.bytes += 8 + u64::from(length);
        }
        Ok(false)
    }

    pub fn next(&mut self) -> Result<Option<Record<'_>>> {
        while !self.is_at_end()? {
            let mut rest = &self.block[self.read..];
            let head = take_number(&mut rest).ok_or_else(|| self.damaged())?;
            let kind = [Kind::Nothing, Kind::Value, Kind::Error, Kind::Name][head as usize & 3];
            let length = if kind == Kind::Nothing { Some(0) } else { take_number(&mut rest) };
            let length = length.filter(|&length| length <= rest.len() as u64).ok_or_else(|| self.damaged())? as usize;
            let start = self.block.len() - rest.len();
            self.read = start + length;
            if kind == Kind::Name {
                self.names.push(String::from_utf8_lossy(&self.block[start..self.read]).into());
                continue;
            }
            let name = self.names.get((head >> 2) as usize).ok_or_else(|| self.damaged())?;
            self.calls += 1;
            return Ok(Some(Record { name, kind, payload: &self.block[start..self.read] }));
        }
        Ok(None)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    const CALLS: [(&str, Kind, &[u8]); 4] = [
        ("a", Kind::Value, &[1, 2]),
        ("b", Kind::Nothing, &[]),
        ("a", Kind::Error, &[9; 200]),
        ("b", Kind::Nothing, &[]),
    ];

    fn recording() -> Vec<u8> {
        let (mut file, mut encoder) = (HEADER.to_vec(), Encoder::default());
        for pair in CALLS.chunks(2) {
            let mut records = Vec::new();
            pair.iter().for_each(|&(name, kind, payload)| encoder.put(&mut records, name, kind, payload));
            seal(&records, &mut file);
        }
        file
    }

    /// How many calls are read, each of which must be the one that was recorded.
    fn read(file: Vec<u8>) -> Result<usize> {
        let mut decoder = Decoder::new(Box::new(std::io::Cursor::new(file)))?;
        let mut count = 0;
        while let Some(record) = decoder.next()? {
            assert_eq!((record.name, record.kind, record.payload), CALLS[count]);
            count += 1;
        }
        Ok(count)
    }

    #[test]
    fn the_bytes_are_those_of_the_documented_format() {
        let first_block = [3, 1, b'a', 1, 2, 1, 2, 7, 1, b'b', 4];
        assert_eq!(recording()[12..16], [11, 0, 0, 0]);
        assert_eq!(recording()[20..31], first_block);
        assert_eq!(read(recording()), Ok(4));
    }

    #[test]
    fn a_file_that_is_cut_anywhere_gives_its_whole_blocks() {
        for length in 0..recording().len() {
            assert_eq!(read(recording()[..length].to_vec()), Ok(if length < 31 { 0 } else { 2 }));
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(7), failure_persistence: None, ..Default::default() })]
        #[test]
        fn damage_never_gives_a_wrong_call(place: prop::sample::Index, change in 1..=255u8) {
            let mut file = recording();
            *place.get_mut(&mut file) ^= change;
            prop_assert_ne!(read(file), Ok(4));
        }

        #[test]
        fn nonsense_with_a_true_checksum_is_no_panic(records: Vec<u8>) {
            let mut file = HEADER.to_vec();
            seal(&records, &mut file);
            let mut decoder = Decoder::new(Box::new(std::io::Cursor::new(file))).unwrap();
            while let Ok(Some(_)) = decoder.next() {}
            prop_assert!(decoder.calls <= records.len() as u64);
        }
    }
}
