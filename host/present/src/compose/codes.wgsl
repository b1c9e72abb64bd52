// From light to code values. The host puts PLAIN_GRAY before this, and light.wgsl.

struct Settings {
    matrix: mat3x3f,
    exponents: vec3f,
    max_code: f32,
    table_starts: vec3u,
    calibrated: u32,
    table_lengths: vec3u,
    // The height of an image that lies bottom first, and else 0.
    flipped_height: f32,
    target_size: vec2f,
    decoding: u32,
    encoding: u32,
    linear_filter: u32,
    blend: u32,
    dithered: u32,
    dither_seed: u32,
    frame: u32,
    margin: f32,
    marks_clipping: u32,
    background: vec3f,
}

const TO_SDR = 1u;
const TO_SCRGB = 3u;

// Columns of the matrices of ITU-R BT.2087 and BT.2407, to a float's precision.
const BT709_TO_BT2020 = mat3x3f(
    0.62740390, 0.06909729, 0.01639144, 0.32928304, 0.91954040, 0.08801331, 0.04331307, 0.01136232, 0.89559525);
const BT2020_TO_BT709 = mat3x3f(
    1.66049100, -0.12455047, -0.01815076, -0.58764114, 1.13289990, -0.10057890, -0.07284986, -0.00834942, 1.11872966);
const SCRGB_NITS = 80.0;

@group(0) @binding(0) var<uniform> settings: Settings;
@group(1) @binding(2) var<storage> tables: array<f32>;

fn looked_up(x: f32, start: u32, length: u32) -> f32 {
    if length == 0u {
        return x;
    }
    let place = saturate(x) * f32(length - 1u);
    let below = min(u32(place), length - 2u);
    return mix(tables[start + below], tables[start + below + 1u], place - f32(below));
}

fn calibrate_channel(x: f32, exponent: f32, start: u32, length: u32) -> f32 {
    return looked_up(select(power(vec3f(x), vec3f(exponent)).r, x, exponent == 1.0), start, length);
}

fn calibrate(x: vec3f) -> vec3f {
    let exponents = settings.exponents;
    let starts = settings.table_starts;
    let lengths = settings.table_lengths;
    var signal = vec3f(calibrate_channel(x.r, exponents.r, starts.r, lengths.r));
    // A channel is slow in software, and a grey through one curve for all three needs only the first.
    if any(x != x.rrr) || any(exponents != exponents.rrr) || any(starts != starts.rrr) || any(lengths != lengths.rrr) {
        signal.g = calibrate_channel(x.g, exponents.g, starts.g, lengths.g);
        signal.b = calibrate_channel(x.b, exponents.b, starts.b, lengths.b);
    }
    return signal;
}

// Red for light above the display's range, green for light below it, and blue for light that is out by half of the range.
// `range_of` of clipping.rs has the same numbers.
fn out_of_range(light: vec3f) -> vec3f {
    let range = select(vec2f(-0.05, PQ_PEAK + 1.0), vec2f(-2e-4, 1.001), settings.encoding == TO_SDR);
    let own = select(light, BT709_TO_BT2020 * light, settings.encoding == TO_SCRGB);
    let is_far_out = any(abs(own - 0.5 * range.y) > vec3f(range.y));
    return vec3f(f32(any(own > vec3f(range.y))), f32(any(own < vec3f(range.x))), f32(is_far_out));
}

fn encode(any_light: vec3f) -> vec3f {
    // A gain can make an infinity, and that a NaN.
    let light = finite(vec4f(any_light, 0.0)).rgb;
    if FINDS_CLIPPING {
        if settings.marks_clipping != 0u {
            return out_of_range(light);
        }
    }
    let is_calibrated = settings.calibrated != 0u;
    if settings.encoding == TO_SDR && !is_calibrated {
        return light_to_srgb(saturate(light));
    }
    if settings.encoding == TO_SCRGB && !is_calibrated {
        return clamp(light, vec3f(-PQ_PEAK), vec3f(PQ_PEAK)) / SCRGB_NITS;
    }
    var signal = saturate(light);
    if settings.encoding != TO_SDR {
        signal = nits_to_pq(select(light, BT709_TO_BT2020 * light, settings.encoding == TO_SCRGB));
    }
    if is_calibrated {
        signal = calibrate(signal);
    }
    if settings.encoding == TO_SCRGB {
        return BT2020_TO_BT709 * pq_to_nits(signal) / SCRGB_NITS;
    }
    return signal;
}

// Rounding is done here because Vulkan lets a GPU pick either neighbouring code.
fn quantise(signal: vec3f, threshold: f32) -> vec4f {
    if settings.max_code == 0.0 {
        // To the nearest half float, ties to even. Below 2^-14 they are evenly spaced.
        let bits = bitcast<vec3u>(signal);
        let normal = bitcast<vec3f>((bits + 0xfffu + ((bits >> vec3u(13u)) & vec3u(1u))) & vec3u(0xffffe000u));
        return vec4f(select(normal, round(signal * 16777216.0) / 16777216.0, abs(signal) < vec3f(1.0 / 16384.0)), 1.0);
    }
    return whole_codes(signal, threshold);
}

fn whole_codes(signal: vec3f, threshold: f32) -> vec4f {
    let codes = saturate(signal) * settings.max_code;
    let below = floor(codes);
    return vec4f((below + step(vec3f(threshold), codes - below)) / settings.max_code, 1.0);
}

fn dither_key() -> u32 {
    return scramble(scramble(settings.dither_seed) + settings.frame);
}

// The least and the most that a signal may have to be past one code to take the next. With dither, the margin keeps a
// value that is on a code there.
fn threshold_range() -> vec2f {
    let margin = select(0.5, settings.max_code * 1e-6, settings.dithered != 0u);
    return vec2f(margin, 1.0 - margin);
}

// One threshold for all channels keeps greys grey.
fn threshold_at(pixel: vec2f, key: u32) -> f32 {
    if settings.dithered != 0u {
        let range = threshold_range();
        return clamp(fraction(keyed_hash(key, vec2u(pixel))), range.x, range.y);
    }
    return 0.5;
}

fn code_values(light: vec3f, pixel: vec2f) -> vec4f {
    return quantise(encode(light), threshold_at(pixel, dither_key()));
}

// The same for a layer's own light, before its gain and its change of gamut.
fn layer_codes(light: vec3f, pixel: vec2f) -> vec4f {
    if PLAIN_GRAY {
        if FINDS_CLIPPING {
            if settings.marks_clipping != 0u {
                return vec4f(out_of_range(light.rrr), 1.0);
            }
        }
        return whole_codes(light_to_srgb(saturate(light.rrr)), 0.5);
    }
    return code_values(settings.matrix * light, pixel);
}
