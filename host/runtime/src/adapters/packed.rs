//! Numbers that a guest passes as bytes, because a long list of them is slow to pass from its language.

use onset_present::{Error, ErrorCode, Result};

/// Little-endian `f32`, in rows of `COUNT`. `row` says what one is, as in "a dot's centre".
pub(super) fn rows_of_floats<const COUNT: usize>(
    bytes: &[u8],
    row: &str,
) -> Result<impl Iterator<Item = [f32; COUNT]>> {
    if !bytes.len().is_multiple_of(4 * COUNT) {
        let message = format!(
            "{row} takes {} bytes, so the data's length must be a multiple of that, and not {}",
            4 * COUNT,
            bytes.len()
        );
        return Err(Error::new(ErrorCode::InvalidArgument, message));
    }
    let (words, _) = bytes.as_chunks::<4>();
    Ok(words.as_chunks::<COUNT>().0.iter().map(|words| words.map(f32::from_le_bytes)))
}
