//! Looks at any part of a file that may be too large to hold in memory.

use std::io::{Read, Seek, SeekFrom};

/// The least that is read at a time.
const BLOCK: usize = 1 << 16;

/// A file, and the part of it that was read last.
pub struct FileWindow<R> {
    file: R,
    length: u64,
    start: u64,
    bytes: Vec<u8>,
}

impl<R: Read + Seek> FileWindow<R> {
    /// Finds the file's length, and reads nothing yet.
    pub fn new(mut file: R) -> std::io::Result<Self> {
        Ok(Self { length: file.seek(SeekFrom::End(0))?, file, start: 0, bytes: Vec::new() })
    }

    /// The bytes in the file.
    pub fn length(&self) -> u64 {
        self.length
    }

    /// Gives `count` bytes from `offset`, or as many of them as can be read.
    pub fn at(&mut self, offset: u64, count: usize) -> &[u8] {
        let count = self.length.saturating_sub(offset).min(count as u64) as usize;
        if count == 0 {
            return &[];
        }
        if offset < self.start || offset + count as u64 > self.start + self.bytes.len() as u64 {
            self.start = offset;
            self.bytes.clear();
            self.bytes.reserve(count.max(BLOCK));
            if self.file.seek(SeekFrom::Start(offset)).is_ok() {
                _ = self.file.by_ref().take(count.max(BLOCK) as u64).read_to_end(&mut self.bytes);
            }
        }
        let rest = &self.bytes[(offset - self.start) as usize..];
        &rest[..count.min(rest.len())]
    }

    /// Gives exactly `N` bytes from `offset`, if the file has them.
    pub fn array<const N: usize>(&mut self, offset: u64) -> Option<[u8; N]> {
        self.at(offset, N).try_into().ok()
    }

    /// Gives `take` each block of a stretch in turn.
    pub fn for_blocks(&mut self, stretch: std::ops::Range<u64>, mut take: impl FnMut(&[u8])) {
        for offset in (stretch.start..stretch.end.min(self.length)).step_by(BLOCK) {
            take(self.at(offset, (stretch.end - offset).min(BLOCK as u64) as usize));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_window_gives_the_files_own_bytes_wherever_it_is_moved() {
        let file: Vec<u8> = (0..200_000u32).map(|index| (index % 251) as u8).collect();
        let mut window = FileWindow::new(std::io::Cursor::new(&file)).unwrap();
        for (offset, count) in [(0, 4), (65_530, 12), (3, 100_000), (199_998, 8), (7, 1)] {
            assert!(*window.at(offset as u64, count) == file[offset..file.len().min(offset + count)]);
        }
        assert_eq!((window.array::<4>(199_998), window.array::<1>(u64::MAX)), (None, None));
        let mut joined = Vec::<u8>::new();
        window.for_blocks(5..u64::MAX, |block| joined.extend(block));
        assert!(joined == file[5..]);
    }
}
