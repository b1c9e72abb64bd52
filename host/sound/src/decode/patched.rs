//! A file as the decoder sees it.

use std::io::{self, Read, Seek, SeekFrom};

use symphonia::core::io::MediaSource;

/// Bytes to be read in place of those at an offset.
pub(super) type Patch = (u64, [u8; 4]);

/// A file with a few fields of its header changed, and perhaps its end left off.
pub(super) struct Patched<R> {
    file: R,
    patches: Vec<Patch>,
    position: u64,
    length: u64,
}

impl<R: Seek> Patched<R> {
    pub fn new(mut file: R, patches: Vec<Patch>, length: u64) -> io::Result<Self> {
        file.rewind()?;
        Ok(Self { file, patches, position: 0, length })
    }
}

impl<R: Read> Read for Patched<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.by_ref().take(self.length.saturating_sub(self.position)).read(buffer)?;
        for (offset, byte) in self.patches.iter().flat_map(|&(start, bytes)| (start..).zip(bytes)) {
            if let Some(place) = offset.checked_sub(self.position).filter(|&place| place < count as u64) {
                buffer[place as usize] = byte;
            }
        }
        self.position += count as u64;
        Ok(count)
    }
}

impl<R: Seek> Seek for Patched<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = self.file.seek(to)?;
        Ok(self.position)
    }
}

impl<R: Read + Seek + Send + Sync> MediaSource for Patched<R> {
    fn is_seekable(&self) -> bool {
        true
    }

    fn byte_len(&self) -> Option<u64> {
        Some(self.length)
    }
}
