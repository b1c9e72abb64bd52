//! The records of a recording: each a call's name, and whatever the guest could not have computed itself.

use std::collections::HashMap;
use std::io::Read;

use onset_present::{Error, ErrorCode, Result};

use crate::folder::{Blocks, FORMAT};

const MAGIC: &[u8; 8] = b"ONSETREC";
/// From format 2, the first name. Its records are notes that another thread adds between the calls.
const NOTE: &str = "note";

pub(crate) fn header() -> Vec<u8> {
    [&MAGIC[..], &FORMAT.to_le_bytes()].concat()
}

/// What a record holds beside the name of its call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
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

fn put_record(records: &mut Vec<u8>, number: u64, kind: Kind, payload: &[u8]) {
    put_number(records, number << 2 | kind as u64);
    if kind != Kind::Nothing {
        put_number(records, payload.len() as u64);
        records.extend(payload);
    }
}

/// Adds a note to a recording that an [`Encoder`] has begun.
pub(super) fn put_note(records: &mut Vec<u8>, payload: &[u8]) {
    put_record(records, 0, Kind::Value, payload);
}

pub(super) struct Encoder {
    numbers: HashMap<&'static str, u64>,
}

impl Encoder {
    pub fn begin(records: &mut Vec<u8>) -> Self {
        let mut encoder = Self { numbers: HashMap::new() };
        encoder.number(records, NOTE);
        encoder
    }

    fn number(&mut self, records: &mut Vec<u8>, name: &'static str) -> u64 {
        let next = self.numbers.len() as u64;
        *self.numbers.entry(name).or_insert_with(|| {
            put_record(records, next, Kind::Name, name.as_bytes());
            next
        })
    }

    pub fn put(&mut self, records: &mut Vec<u8>, name: &'static str, kind: Kind, payload: &[u8]) {
        let number = self.number(records, name);
        put_record(records, number, kind, payload);
    }
}

pub(super) struct Record<'a> {
    pub name: &'a str,
    pub kind: Kind,
    pub payload: &'a [u8],
}

/// Where a record lies in its block.
struct Place {
    number: usize,
    kind: Kind,
    payload: std::ops::Range<usize>,
}

/// Reads a recording a block at a time.
pub(super) struct Decoder {
    pub format: u32,
    pub calls: u64,
    /// The notes that have been passed.
    pub notes: Vec<Vec<u8>>,
    blocks: Blocks,
    block: Vec<u8>,
    read: usize,
    names: Vec<String>,
}

impl Decoder {
    pub fn new(mut file: Box<dyn Read + Send>) -> Result<Self> {
        let refusal = |cause| Error::new(ErrorCode::BadData, format!("the recording {cause}"));
        let mut found = Vec::new();
        _ = file.by_ref().take(header().len() as u64).read_to_end(&mut found);
        let format = match found.strip_prefix(MAGIC).map(<[u8; 4]>::try_from) {
            Some(Ok(version)) => u32::from_le_bytes(version),
            // The run was killed as it began.
            _ if MAGIC.starts_with(&found[..found.len().min(MAGIC.len())]) => FORMAT,
            _ => 0,
        };
        match format {
            0 => Err(refusal("is not one of Onset's")),
            1..=FORMAT => {
                let blocks = Blocks::new(file, found.len() as u64);
                Ok(Self { format, calls: 0, notes: Vec::new(), blocks, block: Vec::new(), read: 0, names: Vec::new() })
            }
            _ => Err(refusal("is from a later version of Onset")),
        }
    }

    /// For a file whose end has been lost: the whole records of a last block that is cut short are read too.
    pub fn with_remains(mut self) -> Self {
        self.blocks.gives_remains = true;
        self
    }

    /// The header's bytes, and those of the whole blocks so far.
    pub fn bytes(&self) -> u64 {
        self.blocks.bytes
    }

    pub fn damaged(&self) -> Error {
        Error::new(ErrorCode::BadData, format!("the recording is damaged after call {}", self.calls))
    }

    /// Passes names and notes, and finds the next call.
    fn seek_call(&mut self) -> Result<Option<Place>> {
        loop {
            if self.read == self.block.len() {
                self.read = 0;
                match self.blocks.next(&mut self.block) {
                    Some(true) => continue,
                    Some(false) => return Err(self.damaged()),
                    None => return Ok(None),
                }
            }
            let Some(place) = self.locate() else {
                return if self.blocks.gives_remains { Ok(None) } else { Err(self.damaged()) };
            };
            let payload = &self.block[place.payload.clone()];
            if place.kind == Kind::Name {
                self.names.push(String::from_utf8_lossy(payload).into());
            } else if self.format >= 2 && place.number == 0 {
                self.notes.push(payload.into());
            } else {
                return Ok(Some(place));
            }
            self.read = place.payload.end;
        }
    }

    fn locate(&self) -> Option<Place> {
        let mut rest = &self.block[self.read..];
        let head = take_number(&mut rest)?;
        let kind = [Kind::Nothing, Kind::Value, Kind::Error, Kind::Name][head as usize & 3];
        let length = if kind == Kind::Nothing { 0 } else { usize::try_from(take_number(&mut rest)?).ok()? };
        let start = self.block.len() - rest.len();
        (length <= rest.len()).then(|| Place { number: (head >> 2) as usize, kind, payload: start..start + length })
    }

    pub fn is_at_end(&mut self) -> Result<bool> {
        Ok(self.seek_call()?.is_none())
    }

    pub fn next(&mut self) -> Result<Option<Record<'_>>> {
        let Some(Place { number, kind, payload }) = self.seek_call()? else { return Ok(None) };
        let name = self.names.get(number).ok_or_else(|| self.damaged())?;
        self.read = payload.end;
        self.calls += 1;
        Ok(Some(Record { name, kind, payload: &self.block[payload] }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::folder::seal;
    use proptest::prelude::*;

    const CALLS: [(&str, Kind, &[u8]); 4] = [
        ("a", Kind::Value, &[1, 2]),
        ("b", Kind::Nothing, &[]),
        ("a", Kind::Error, &[9; 200]),
        ("b", Kind::Nothing, &[]),
    ];
    const FIRST_BLOCK_END: usize = 40;

    fn recording() -> Vec<u8> {
        let (mut file, mut records) = (header(), Vec::new());
        let mut encoder = Encoder::begin(&mut records);
        for pair in CALLS.chunks(2) {
            pair.iter().for_each(|&(name, kind, payload)| encoder.put(&mut records, name, kind, payload));
            put_note(&mut records, &[77]);
            seal(&std::mem::take(&mut records), &mut file);
        }
        file
    }

    fn decoder(file: Vec<u8>) -> Result<Decoder> {
        Decoder::new(Box::new(std::io::Cursor::new(file)))
    }

    /// How many calls are read, each of which must be the one that was recorded.
    fn read(file: Vec<u8>) -> Result<usize> {
        let (mut decoder, mut count) = (decoder(file)?, 0);
        while let Some(record) = decoder.next()? {
            assert_eq!((record.name, record.kind, record.payload), CALLS[count]);
            count += 1;
        }
        Ok(count)
    }

    #[test]
    fn the_bytes_are_those_of_the_documented_format() {
        assert_eq!(&recording()[..16], b"ONSETREC\x03\0\0\0\x14\0\0\0");
        assert_eq!(
            &recording()[20..FIRST_BLOCK_END],
            b"\x03\x04note\x07\x01a\x05\x02\x01\x02\x0b\x01b\x08\x01\x01\x4d"
        );
        assert_eq!(read(recording()), Ok(4));
    }

    #[test]
    fn format_1_has_no_notes_and_a_later_format_is_refused() {
        let mut file = b"ONSETREC\x01\0\0\0".to_vec();
        seal(&[3, 1, b'a', 1, 2, 1, 2, 7, 1, b'b', 4], &mut file);
        assert_eq!(read(file.clone()), Ok(2));
        file[8] = FORMAT as u8 + 1;
        assert!(read(file).unwrap_err().message.contains("later version"));
    }

    #[test]
    fn a_file_that_is_cut_anywhere_gives_its_whole_blocks() {
        for length in 0..recording().len() {
            assert_eq!(read(recording()[..length].to_vec()), Ok(if length < FIRST_BLOCK_END { 0 } else { 2 }));
        }
    }

    #[test]
    fn the_remains_of_a_block_give_its_whole_records() {
        // Where each call's record ends, by the documented format.
        let second = FIRST_BLOCK_END + 8 + 3 + 200;
        let ends = [33, 37, second, second + 1];
        for length in 0..recording().len() {
            let mut decoder = decoder(recording()[..length].to_vec()).unwrap().with_remains();
            while decoder.next().unwrap().is_some() {}
            assert_eq!(decoder.calls, ends.iter().filter(|&&end| end <= length).count() as u64, "{length}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(7), failure_persistence: None, ..Default::default() })]
        #[test]
        fn damage_never_gives_a_wrong_call(place: prop::sample::Index, change in 1..=255u8) {
            let mut file = recording();
            *place.get_mut(&mut file[header().len()..]) ^= change;
            prop_assert_ne!(read(file), Ok(4));
        }

        #[test]
        fn nonsense_with_a_true_checksum_is_no_panic(records: Vec<u8>) {
            let mut file = header();
            seal(&records, &mut file);
            let mut decoder = decoder(file).unwrap();
            while let Ok(Some(_)) = decoder.next() {}
            prop_assert!(decoder.calls <= records.len() as u64);
        }
    }
}
