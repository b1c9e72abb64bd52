//! NumPy's `.npy`: a header that is a Python literal, and then the array's bytes. Nothing in it is evaluated.

use onset_color::{Format, Pixels};
use onset_core::internal::{Budget, Damage, error};
use onset_core::{Result, Size};

use crate::decoded::{Decoded, float_range_warning, unreadable};

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Boolean,
    Unsigned,
    Signed,
    Float,
}

struct Array<'a> {
    kind: Kind,
    item_bytes: usize,
    is_big_endian: bool,
    is_column_major: bool,
    /// Rows, columns and channels.
    shape: [usize; 3],
    data: &'a [u8],
    /// What follows the array in its file.
    rest: &'a [u8],
}

/// The header's text, and all that follows it.
fn split(bytes: &[u8]) -> Option<(&str, &[u8])> {
    let (length, rest) = match *bytes.strip_prefix(MAGIC)? {
        [1, _, a, b, ref rest @ ..] => (u32::from_le_bytes([a, b, 0, 0]), rest),
        [2 | 3, _, a, b, c, d, ref rest @ ..] => (u32::from_le_bytes([a, b, c, d]), rest),
        _ => return None,
    };
    let (header, data) = rest.split_at_checked(length as usize)?;
    Some((std::str::from_utf8(header).ok()?, data))
}

/// What follows a key of the header's dictionary.
fn after<'a>(header: &'a str, key: &str) -> Option<&'a str> {
    let (_, rest) = header.split_once(key)?;
    Some(rest.strip_prefix(['\'', '"'])?.trim_start().strip_prefix(':')?.trim_start())
}

fn sides(header: &str) -> Option<Vec<u32>> {
    let (inside, _) = after(header, "shape")?.strip_prefix('(')?.split_once(')')?;
    // Python 2 wrote an L after each.
    let words = inside.split(',').map(|word| word.trim().trim_end_matches('L'));
    words.filter(|word| !word.is_empty()).map(|word| word.parse().ok()).collect()
}

impl<'a> Array<'a> {
    fn parse(bytes: &'a [u8]) -> Result<Self> {
        let damaged = || unreadable("its .npy header is damaged");
        let (header, data) = split(bytes).ok_or_else(damaged)?;
        let name = after(header, "descr").ok_or_else(damaged)?.split(['\'', '"']).nth(1).unwrap_or_default();
        let (kind, item_bytes) = match name.trim_start_matches(['<', '>', '|']).as_bytes() {
            b"b1" => (Kind::Boolean, 1),
            &[b'u', size @ (b'1' | b'2' | b'4' | b'8')] => (Kind::Unsigned, size - b'0'),
            &[b'i', size @ (b'1' | b'2' | b'4' | b'8')] => (Kind::Signed, size - b'0'),
            &[b'f', size @ (b'2' | b'4' | b'8')] => (Kind::Float, size - b'0'),
            _ => return Err(unreadable("its array is not of plain numbers; save it as uint8, uint16 or floats")),
        };
        let shape = match sides(header).ok_or_else(damaged)?[..] {
            [rows, columns] => [rows, columns, 1],
            [rows, columns, channels @ (1 | 3 | 4)] => [rows, columns, channels],
            ref other => {
                let wanted = "an image's array must have the shape (height, width), or that with 3 or 4 channels last";
                return Err(unreadable(format!("{wanted}, but its shape is {other:?}")));
            }
        };
        let (shape, item_bytes) = (shape.map(|side| side as usize), usize::from(item_bytes));
        let length = shape.into_iter().try_fold(item_bytes, usize::checked_mul);
        let parts = length.and_then(|length| data.split_at_checked(length));
        let (data, rest) = parts.ok_or_else(|| unreadable("it is cut short"))?;
        let is_column_major = after(header, "fortran_order").ok_or_else(damaged)?.starts_with("True");
        Ok(Self { kind, item_bytes, is_big_endian: name.starts_with('>'), is_column_major, shape, data, rest })
    }

    /// The number that is `index` along in the order of rows, columns and channels.
    fn value(&self, mut index: usize) -> f64 {
        if self.is_column_major {
            let [rows, columns, channels] = self.shape;
            let (row, column, channel) = (index / channels / columns, index / channels % columns, index % channels);
            index = (channel * columns + column) * rows + row;
        }
        let mut word = [0; 8];
        let item = &mut word[..self.item_bytes];
        item.copy_from_slice(&self.data[index * self.item_bytes..][..self.item_bytes]);
        if self.is_big_endian {
            item.reverse();
        }
        let (bits, unused) = (u64::from_le_bytes(word), 64 - 8 * self.item_bytes);
        match (self.kind, self.item_bytes) {
            (Kind::Boolean, _) => 255.0 * f64::from(bits != 0),
            (Kind::Unsigned, _) => bits as f64,
            (Kind::Signed, _) => ((bits << unused) as i64 >> unused) as f64,
            (Kind::Float, 2) => half::f16::from_bits(bits as u16).to_f64(),
            (Kind::Float, 4) => f32::from_bits(bits as u32).into(),
            (Kind::Float, _) => f64::from_bits(bits),
        }
    }
}

pub(crate) fn read(budget: &Budget, bytes: &[u8]) -> Result<Decoded> {
    let array = Array::parse(bytes)?;
    let [rows, columns, channels] = array.shape;
    let (gray, color, opaque) = match (array.kind, array.item_bytes) {
        (Kind::Float, _) => (Format::Gray32f, Format::Rgba32f, 1.0),
        (Kind::Unsigned, 2) => (Format::Gray16, Format::Rgba16, 65_535.0),
        _ => (Format::Gray8, Format::Rgba8, 255.0),
    };
    let (size, format) = (Size::new(columns as u32, rows as u32), if channels == 1 { gray } else { color });
    let [charge, _] = Decoded::reserve(budget, size, format, 0)?;
    let values = (0..rows * columns * channels).map(|index| array.value(index));
    let mut data = Vec::with_capacity(rows * columns * format.bytes());
    let mut push = |value: f64| match gray {
        Format::Gray32f => data.extend((value as f32).to_le_bytes()),
        Format::Gray16 => data.extend((value as u16).to_le_bytes()),
        _ => data.push(value as u8),
    };
    for (index, value) in values.clone().enumerate() {
        if array.kind != Kind::Float && !(0.0..=opaque).contains(&value) {
            let (row, column) = (index / channels / columns, index / channels % columns);
            let advice = "save it as uint16, or as floats of linear light";
            return Err(error!(
                BadData,
                "the pixel at [{row}, {column}] is {value}, which is no code value: these integers must be from 0 to \
                 255; {advice}"
            ));
        }
        push(value);
        if channels == 3 && index % 3 == 2 {
            push(opaque);
        }
    }
    let mut picture = Decoded::new(Pixels { size, format, data }, charge);
    picture.damage = array.rest.starts_with(MAGIC).then_some(Damage::Joined);
    if array.kind == Kind::Float {
        picture.warnings.extend(float_range_warning(values.map(|value| value as f32)));
    } else if values.fold(0.0, f64::max) == 1.0 {
        picture.warnings.push("has only the codes 0 and 1, which are black; save it as bool, or as floats".into());
    }
    Ok(picture)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use onset_test_inputs::{damaged_bytes, seeded};

    fn file(header: &str, data: &[u8]) -> Vec<u8> {
        [MAGIC, &[1, 0], &(header.len() as u16).to_le_bytes(), header.as_bytes(), data].concat()
    }

    #[test]
    fn what_is_no_image_is_refused_with_the_reason() {
        for (descr, shape, words) in [
            ("'|O'", "(1, 1)", "not of plain numbers"),
            ("[('a', '<f4')]", "(1, 1)", "not of plain numbers"),
            ("'|u1'", "(3, 2, 2)", "its shape is [3, 2, 2]"),
            ("'|u1'", "(4,)", "its shape is [4]"),
            ("'|u1'", "(0, 4)", "no pixels"),
            ("'<f8'", "(4294967295, 4294967295, 4)", "cut short"),
            ("'<i2'", "(1, 2)", "[0, 1] is -1"),
        ] {
            let header = format!("{{'descr': {descr}, 'fortran_order': False, 'shape': {shape}, }}");
            let refusal = read(&Budget::new(1 << 20), &file(&header, &[7, 0, 255, 255])).err().unwrap();
            assert!(refusal.message.contains(words), "{header}: {refusal}");
        }
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn a_damaged_array_never_panics(
            bytes in damaged_bytes(file("{'descr': '>u2', 'fortran_order': True, 'shape': (2, 3, 3), }", &[9; 48]))
        ) {
            if let Ok(Decoded { pixels, .. }) = read(&Budget::new(1 << 20), &bytes) {
                prop_assert_eq!(pixels.data.len() as u64, pixels.size.area() * pixels.format.bytes() as u64);
            }
        }
    }
}
