//! A guest's file: a component, and then perhaps its pack. Both may be compressed, each as a Zstandard frame of its
//! own, so that `zstd -d` gives the plain file and a large component need be compressed only once.

use std::borrow::Cow;
use std::io::Read;

use onset_present::internal::Limit;
use onset_present::{Error, ErrorCode, Result};
use sha2::{Digest, Sha256};

use crate::limits;
use crate::pack::{self, Pack};

const ZSTANDARD: &[u8] = &[0x28, 0xb5, 0x2f, 0xfd];

pub(crate) fn is_compressed(file: &[u8]) -> bool {
    file.starts_with(ZSTANDARD)
}

/// A part of a file, as it is stored.
#[derive(Clone, Copy)]
pub(crate) struct Part<'a> {
    pub stored: &'a [u8],
    is_compressed: bool,
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorCode::BadData, format!("it is compressed, and damaged: {cause}"))
}

/// The component, and the pack's section.
pub(crate) fn parts(file: &[u8]) -> Result<[Part<'_>; 2]> {
    let is_compressed = is_compressed(file);
    let (component, section) = if is_compressed {
        let length = zstd::zstd_safe::find_frame_compressed_size(file).ok();
        length
            .and_then(|length| file.split_at_checked(length))
            .ok_or_else(|| damaged("it is cut short; copy it again"))?
    } else if let Some(missing) = pack::missing_bytes(file) {
        let message = format!("it is cut short: at least {missing} bytes are missing from its end; copy it again");
        return Err(Error::new(ErrorCode::BadData, message));
    } else {
        pack::split(file)
    };
    Ok([component, section].map(|stored| Part { stored, is_compressed }))
}

impl<'a> Part<'a> {
    /// Its plain bytes, if there are no more than `most`. `limit` is the one that set that number.
    pub fn plain(self, what: &str, most: u64, limit: Limit) -> Result<Cow<'a, [u8]>> {
        let mut bytes = Cow::Borrowed(self.stored);
        if self.is_compressed && !self.stored.is_empty() {
            let mut plain = Vec::new();
            let decoder = zstd::Decoder::with_buffer(self.stored).map_err(damaged)?;
            decoder.take(most.saturating_add(1)).read_to_end(&mut plain).map_err(|cause| match cause.kind() {
                std::io::ErrorKind::UnexpectedEof => damaged("it is cut short; copy it again"),
                _ => damaged(cause),
            })?;
            bytes = plain.into();
        }
        if bytes.len() as u64 > most {
            let message = format!("{what} over the size limit of {}; {}", limits::bytes(most), limit.advice());
            return Err(Error::new(ErrorCode::Limit, message));
        }
        Ok(bytes)
    }
}

/// A plain file, compressed.
pub(crate) fn compress(file: &[u8]) -> Result<Vec<u8>> {
    let [component, section] = parts(file)?.map(|part| zstd::encode_all(part.stored, 3).map_err(damaged));
    Ok([component?, section?].concat())
}

/// The SHA-256 of what a compressed file holds.
pub(crate) fn plain_sha256(file: &[u8]) -> Option<[u8; 32]> {
    let (mut decoder, mut hash, mut piece) = (zstd::Decoder::with_buffer(file).ok()?, Sha256::new(), vec![0; 1 << 16]);
    while let length @ 1.. = decoder.read(&mut piece).ok()? {
        hash.update(&piece[..length]);
    }
    Some(hash.finalize().into())
}

impl Pack {
    /// A guest's file with this pack in place of any that it had. One that was compressed stays so, and text becomes
    /// binary.
    pub fn attach(&self, file: &[u8]) -> Result<Vec<u8>> {
        let ([component, _], section) = (parts(file)?, self.section()?);
        if component.is_compressed {
            return Ok([component.stored, &zstd::encode_all(&*section, 3).map_err(damaged)?].concat());
        }
        let binary =
            wat::parse_bytes(component.stored).map_err(|cause| Error::new(ErrorCode::BadData, cause.to_string()))?;
        Ok([&binary, &section[..]].concat())
    }
}
