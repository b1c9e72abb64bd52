//! From what a film says of its pixels to the planes that are asked of the decoder, and the matrix that converts them.

use onset_color::{Chromaticity, Encoding, Gamut, HdrMetadata, Nits, PlanarFormat, Primaries};
use onset_core::{Error, ErrorCode, Result, Size};
use serde::{Deserialize, Serialize};
use serde_json::Value;

/// How a film's codes were read, by ffmpeg's names.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Color {
    /// The layout of its planes, such as `yuv420p`.
    pub planes: String,
    /// Such as `bt709`.
    pub matrix: String,
    /// Whether the film leaves that out. A picture of up to 1,024 by 576 is then BT.601, and a larger one BT.709.
    pub is_matrix_guessed: bool,
    /// `limited` or `full`.
    pub range: String,
    /// Whether the film leaves that out.
    pub is_range_guessed: bool,
    /// Its own word for its curve, if it has one.
    pub transfer: Option<String>,
    /// The same for its gamut.
    pub primaries: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Family {
    Yuv,
    Rgb,
    Gray,
}

/// The layout to ask for, which is the film's own wherever that is three planes, so that ffmpeg changes no code.
fn layout(own: &str, stated_bits: u32) -> (String, Family, u32, [u32; 2]) {
    let bare = own.trim_end_matches("le").trim_end_matches("be");
    let is_any = |starts: &[&str]| starts.iter().any(|start| own.starts_with(start));
    let depth = bare.trim_start_matches("gray").rsplit('p').next().and_then(|digits| digits.parse().ok());
    let bits =
        depth.filter(|bits| (9..=16).contains(bits)).unwrap_or(if bare == own && stated_bits <= 8 { 8 } else { 16 });
    let deep = if bits > 8 { format!("{bits}le") } else { String::new() };
    if is_any(&["gray", "ya", "mono"]) {
        return (format!("gray{deep}"), Family::Gray, bits, [1, 1]);
    }
    if !is_any(&["yuv", "nv", "uyvy", "yuyv", "yvyu", "p0", "p2", "p4"]) {
        return (format!("gbrp{deep}"), Family::Rgb, bits, [1, 1]);
    }
    let (sampling, subsampling) = match own {
        _ if own.contains("420") || is_any(&["nv12", "nv21", "p0"]) => ("420", [2, 2]),
        _ if own.contains("422") => ("422", [2, 1]),
        _ => ("444", [1, 1]),
    };
    let full = if own.starts_with("yuvj") { "j" } else { "" };
    (format!("yuv{full}{sampling}p{deep}"), Family::Yuv, bits, subsampling)
}

/// The weights of red and blue in luma.
fn weights(matrix: &str) -> Option<(f64, f64)> {
    match matrix {
        "bt709" => Some((0.2126, 0.0722)),
        "smpte170m" | "bt470bg" => Some((0.299, 0.114)),
        "bt2020nc" => Some((0.2627, 0.0593)),
        "smpte240m" => Some((0.212, 0.087)),
        "fcc" => Some((0.30, 0.11)),
        _ => None,
    }
}

/// ITU-T H.273, section 8.3.
fn conversion(family: Family, (red, blue): (f64, f64), bits: u32, is_full: bool) -> [[f64; 4]; 3] {
    let (step, greatest) = (f64::from(1 << (bits - 8)), f64::from((1 << bits) - 1));
    let (black, luma_span, chroma_span) =
        if is_full { (0.0, greatest, greatest) } else { (16.0 * step, 219.0 * step, 224.0 * step) };
    let plane = |index: usize| {
        std::array::from_fn(|place| if place == 3 { -black } else { f64::from(u8::from(place == index)) } / luma_span)
    };
    let with_chroma = |of_blue: f64, of_red: f64| {
        let constant = -black / luma_span - (of_blue + of_red) * 128.0 * step / chroma_span;
        [1.0 / luma_span, of_blue / chroma_span, of_red / chroma_span, constant]
    };
    let (to_red, to_blue, green) = (2.0 * (1.0 - red), 2.0 * (1.0 - blue), 1.0 - red - blue);
    match family {
        Family::Gray => [plane(0); 3],
        // Its planes are green, blue and red.
        Family::Rgb => [plane(2), plane(0), plane(1)],
        Family::Yuv => [
            with_chroma(0.0, to_red),
            with_chroma(-to_blue * blue / green, -to_red * red / green),
            with_chroma(to_blue, 0.0),
        ],
    }
}

/// `stream` is ffprobe's, and `size` the picture's as it is shown.
pub(crate) fn read(stream: &Value, size: Size) -> Result<(Color, PlanarFormat)> {
    let tag = |name: &str| stream[name].as_str().filter(|word| !["unknown", "unspecified", "reserved"].contains(word));
    let own = tag("pix_fmt").ok_or_else(|| crate::ffmpeg::bad("this ffmpeg can't decode its pictures"))?;
    let stated_bits = tag("bits_per_raw_sample").and_then(|bits| bits.parse().ok()).unwrap_or(8);
    let (planes, family, bits, subsampling) = layout(own, stated_bits);
    let encoding = match tag("color_transfer") {
        Some("smpte2084") => Encoding::Pq,
        Some("arib-std-b67") => Encoding::Hlg,
        _ => Encoding::Srgb,
    };
    let primaries = match tag("color_primaries") {
        Some("bt2020") => Primaries::Bt2020,
        Some("smpte432") => Primaries::DisplayP3,
        None if encoding != Encoding::Srgb => Primaries::Bt2020,
        _ => Primaries::Bt709,
    };
    let matrix = match (family, tag("color_space")) {
        (Family::Rgb, _) => "gbr",
        (Family::Gray, _) => "gray",
        (_, Some(matrix)) => matrix,
        _ if primaries == Primaries::Bt2020 => "bt2020nc",
        _ if size.width.max(size.height) <= 1024 && size.width.min(size.height) <= 576 => "smpte170m",
        _ => "bt709",
    };
    let weights = if family == Family::Yuv { weights(matrix) } else { Some((0.0, 0.0)) };
    let weights = weights.ok_or_else(|| {
        Error::new(ErrorCode::Unsupported, format!("its colour matrix is {matrix}; convert it to bt709 or bt2020nc"))
    })?;
    let is_surely_full = family == Family::Rgb || own.starts_with("yuvj");
    let is_full = is_surely_full || tag("color_range").map_or(family == Family::Gray, |range| range == "pc");

    let mut format = PlanarFormat::new(size, conversion(family, weights, bits, is_full));
    (format.bits, format.encoding, format.primaries) = (bits, encoding, primaries);
    // A grey film has one plane. The decoder's reader adds the other two, of one sample each.
    format.subsampling = if family == Family::Gray { [size.width, size.height] } else { subsampling };
    let place = tag("chroma_location").unwrap_or("left");
    let across = if place.ends_with("left") { 0.0 } else { 0.5 };
    let down =
        [("top", 0.0), ("bottom", 1.0)].iter().find(|(start, _)| place.starts_with(start)).map_or(0.5, |pair| pair.1);
    format.chroma_origin = [across * (subsampling[0] - 1) as f32, down * (subsampling[1] - 1) as f32];
    let color = Color {
        planes,
        matrix: matrix.into(),
        is_matrix_guessed: family == Family::Yuv && tag("color_space").is_none(),
        range: if is_full { "full" } else { "limited" }.into(),
        is_range_guessed: !is_surely_full && tag("color_range").is_none(),
        transfer: tag("color_transfer").map(String::from),
        primaries: tag("color_primaries").map(String::from),
    };
    Ok((color, format))
}

/// ffmpeg turns each plane upright by itself, so the chroma's place among the luma turns with them.
pub(crate) fn turn_chroma(format: &mut PlanarFormat, quarter_turns_left: u32) {
    let ([x, y], [across, down]) = (format.chroma_origin, format.subsampling.map(|factor| (factor - 1) as f32));
    format.chroma_origin = match quarter_turns_left {
        1 if across == down => [y, across - x],
        2 => [across - x, down - y],
        3 if across == down => [down - y, x],
        _ => [x, y],
    };
}

/// A number, or a fraction such as `24000/1001`.
pub(crate) fn number(value: &Value) -> Option<f64> {
    let Some(text) = value.as_str() else { return value.as_f64() };
    let (above, below) = text.split_once('/').unwrap_or((text, "1"));
    Some(above.parse::<f64>().ok()? / below.parse::<f64>().ok()?).filter(|number| number.is_finite())
}

/// From the side data of a stream and of its first picture.
pub(crate) fn metadata(side_data: &[&Value]) -> Option<HdrMetadata> {
    let find = |name: &str| side_data.iter().find_map(|data| number(&data[name])).map(|number| number as f32);
    let corner = |name: &str| Some(Chromaticity { x: find(&format!("{name}_x"))?, y: find(&format!("{name}_y"))? });
    let nits = |name: &str| Nits(find(name).unwrap_or(0.0));
    Some(HdrMetadata {
        gamut: Gamut {
            red: corner("red")?,
            green: corner("green")?,
            blue: corner("blue")?,
            white: corner("white_point")?,
        },
        min_luminance: nits("min_luminance"),
        max_luminance: nits("max_luminance"),
        max_content_light: nits("max_content"),
        max_frame_average: nits("max_average"),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn signal(stream: Value, size: Size, codes: [f64; 3]) -> [f64; 3] {
        let (_, format) = read(&stream, size).unwrap();
        format
            .matrix
            .map(|row| ((row[0] * codes[0] + row[1] * codes[1] + row[2] * codes[2] + row[3]) * 100.0).round().abs())
    }

    /// The codes are those of the colour bars of ITU-R BT.801, BT.1729 and BT.2111.
    #[test]
    fn the_standards_bars_come_out_as_their_colours() {
        let (small, large, untagged) =
            (Size::new(720, 576), Size::new(1280, 720), serde_json::json!({ "pix_fmt": "yuv420p" }));
        assert_eq!(signal(untagged.clone(), small, [81.0, 90.0, 240.0]), [100.0, 0.0, 0.0]);
        assert_eq!(signal(untagged.clone(), large, [63.0, 102.0, 240.0]), [100.0, 0.0, 0.0]);
        assert_eq!(signal(untagged, large, [235.0, 128.0, 128.0]), [100.0; 3]);
        let deep = serde_json::json!({ "pix_fmt": "yuv420p10le", "color_space": "bt2020nc", "color_range": "tv" });
        assert_eq!(signal(deep, small, [658.0, 189.0, 100.0]), [0.0, 100.0, 0.0]);
    }

    #[test]
    fn each_kind_of_pixel_is_asked_for_as_planes_of_its_own_depth() {
        for (own, asked) in [
            ("yuvj422p", "yuvj422p"),
            ("yuva444p12be", "yuv444p12le"),
            ("yuyv422", "yuv422p"),
            ("yuv411p", "yuv444p"),
            ("bgr0", "gbrp"),
            ("rgb24", "gbrp"),
            ("pal8", "gbrp"),
            ("rgb48be", "gbrp16le"),
            ("gray10le", "gray10le"),
        ] {
            assert_eq!(layout(own, 8).0, asked);
        }
    }
}
