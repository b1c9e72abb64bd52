//! The recording's file is a run of blocks, so that a reader can tell one that is cut short or damaged.

use std::io::Read;

/// Adds whole records to a file's bytes, as one block.
pub(crate) fn seal(records: &[u8], file: &mut Vec<u8>) {
    file.extend((records.len() as u32).to_le_bytes());
    file.extend(crc32fast::hash(records).to_le_bytes());
    file.extend(records);
}

pub(crate) struct Blocks {
    file: Box<dyn Read + Send>,
    /// How much of the file has been read and found whole.
    pub bytes: u64,
    /// Whether a last block that is cut short is given as far as it goes, unchecked.
    pub gives_remains: bool,
}

impl Blocks {
    /// The file's first `header` bytes have been read.
    pub fn new(file: Box<dyn Read + Send>, header: u64) -> Self {
        Self { file, bytes: header, gives_remains: false }
    }

    /// Reads the next block, and says whether it is sound; one that is not is left empty. None at the end, and for a
    /// block that was being written when the run was killed.
    pub fn next(&mut self, block: &mut Vec<u8>) -> Option<bool> {
        block.clear();
        let mut head = [[0; 4]; 2];
        self.file.read_exact(head.as_flattened_mut()).ok()?;
        let [length, checksum] = head.map(u32::from_le_bytes);
        let is_whole = self.file.by_ref().take(length.into()).read_to_end(block).ok() == Some(length as usize);
        if !is_whole && self.gives_remains {
            return Some(true);
        }
        // No block is empty, though eight zeros would pass for one.
        let is_sound = is_whole && length > 0 && crc32fast::hash(block) == checksum;
        if is_sound {
            self.bytes += 8 + u64::from(length);
        } else {
            block.clear();
        }
        is_whole.then_some(is_sound)
    }
}
