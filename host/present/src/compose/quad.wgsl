// Draws a texture as rectangles. With an encoding it writes code values; without one, light for the blender.
// The host puts RAW, UNSCALED and ENCODES before this, and light.wgsl.

struct Settings {
    matrix: mat3x3f,
    exponents: vec3f,
    max_code: f32,
    table_starts: vec3u,
    calibrated: u32,
    table_lengths: vec3u,
    // The last row of an image that lies bottom first, and else 0.
    top_row: f32,
    target_size: vec2f,
    decoding: u32,
    encoding: u32,
    linear_filter: u32,
    blend: u32,
    dithered: u32,
    dither_seed: u32,
    frame: u32,
}

struct Quad {
    center: vec2f,
    half_size: vec2f,
    source: vec4f,
    tint: vec4f,
    // Cosine, sine, and texels per pixel.
    turn: vec4f,
}

const FROM_SRGB = 1u;
const FROM_PQ = 3u;
const FROM_HLG = 4u;
const FROM_COVERAGE = 5u;
const TO_SDR = 1u;
const TO_SCRGB = 3u;
const REPLACE = 0u;
const PREMULTIPLIED = 2u;
const MULTIPLY = 5u;

// Columns of the matrices of ITU-R BT.2087 and BT.2407, to a float's precision.
const BT709_TO_BT2020 = mat3x3f(
    0.62740390, 0.06909729, 0.01639144, 0.32928304, 0.91954040, 0.08801331, 0.04331307, 0.01136232, 0.89559525);
const BT2020_TO_BT709 = mat3x3f(
    1.66049100, -0.12455047, -0.01815076, -0.58764114, 1.13289990, -0.10057890, -0.07284986, -0.00834942, 1.11872966);
const SCRGB_NITS = 80.0;

@group(0) @binding(0) var<uniform> settings: Settings;
@group(1) @binding(0) var<storage> quads: array<Quad>;
@group(1) @binding(1) var<storage> tables: array<f32>;
@group(2) @binding(0) var image: texture_2d<f32>;

struct Fragment {
    @builtin(position) position: vec4f,
    @location(0) @interpolate(flat) box: vec4f,
    @location(1) @interpolate(flat) source: vec4f,
    @location(2) @interpolate(flat) tint: vec4f,
    @location(3) @interpolate(flat) turn: vec4f,
}

@vertex
fn place(@builtin(vertex_index) vertex: u32, @builtin(instance_index) instance: u32) -> Fragment {
    let quad = quads[instance];
    var position = corner(vertex, quad.center, abs(quad.half_size) + 1.5, quad.turn.xy, settings.target_size);
    if quad.turn.y == 0.0 {
        // An upright quad can be cut to the target here, so that a huge one loses no precision in the rasteriser.
        position = clamp(position, vec4f(-1.0), vec4f(1.0));
    }
    return Fragment(position, vec4f(quad.center, quad.half_size), quad.source, quad.tint, quad.turn);
}

fn texel_at(at: vec2f) -> vec4f {
    return textureLoad(image, vec2i(vec2f(at.x, abs(at.y - settings.top_row))), 0);
}

// `texel` counts from the corner of `source`, and is kept within it.
fn stored(texel: vec2f, source: vec4f) -> vec4f {
    return texel_at(source.xy + clamp(texel, vec2f(0.0), source.zw - 1.0));
}

fn decoded(texel: vec2f, source: vec4f) -> vec4f {
    var value = finite(stored(texel, source));
    if settings.decoding == FROM_SRGB {
        value = vec4f(srgb_to_light(min(value.rgb, vec3f(1e4))), value.a);
    } else if settings.decoding == FROM_PQ {
        value = vec4f(pq_to_nits(value.rgb), value.a);
    } else if settings.decoding == FROM_HLG {
        value = vec4f(hlg_to_nits(value.rgb), value.a);
    } else if settings.decoding == FROM_COVERAGE {
        value = vec4f(1.0, 1.0, 1.0, value.r);
    }
    return vec4f(value.rgb, saturate(value.a));
}

fn weighs_by_alpha() -> bool {
    return settings.blend != REPLACE && settings.blend != PREMULTIPLIED && settings.blend != MULTIPLY;
}

// The scale is rounded. The nudge keeps a pixel that is centred on a texel's edge from falling short of it.
fn nearest(at: vec2f) -> vec2f {
    return floor(at * (1.0 + 2.4e-7));
}

fn sampled(at: vec2f, source: vec4f) -> vec4f {
    if settings.linear_filter == 0u {
        return decoded(nearest(at), source);
    }
    let first = floor(at - 0.5);
    let along = at - 0.5 - first;
    var sum = vec4f(0.0);
    for (var i = 0u; i < 4u; i++) {
        let step = vec2f(f32(i & 1u), f32(i >> 1u));
        let weights = mix(1.0 - along, along, step);
        let value = decoded(first + step, source);
        // A clear texel's colour must not bleed into its neighbours.
        sum += weights.x * weights.y * vec4f(value.rgb * select(1.0, value.a, weighs_by_alpha()), value.a);
    }
    return vec4f(sum.rgb / select(1.0, max(sum.a, 1e-20), weighs_by_alpha()), sum.a);
}

fn looked_up(x: f32, start: u32, length: u32) -> f32 {
    if length == 0u {
        return x;
    }
    let place = saturate(x) * f32(length - 1u);
    let below = min(u32(place), length - 2u);
    return mix(tables[start + below], tables[start + below + 1u], place - f32(below));
}

fn calibrate(x: vec3f) -> vec3f {
    let bent = select(power(x, settings.exponents), x, settings.exponents == vec3f(1.0));
    let starts = settings.table_starts;
    let lengths = settings.table_lengths;
    return vec3f(
        looked_up(bent.r, starts.r, lengths.r),
        looked_up(bent.g, starts.g, lengths.g),
        looked_up(bent.b, starts.b, lengths.b));
}

fn encode(light: vec3f) -> vec3f {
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

fn code_values(light: vec3f, pixel: vec2f) -> vec4f {
    var threshold = 0.5;
    if settings.dithered != 0u {
        // One threshold for all channels keeps greys grey. The margin keeps a value that is on a code there.
        let noise = fraction(hash(scramble(settings.dither_seed) + settings.frame, vec2u(pixel)));
        threshold = clamp(noise, settings.max_code * 1e-6, 1.0 - settings.max_code * 1e-6);
    }
    return quantise(encode(light), threshold);
}

@fragment
fn shade(in: Fragment) -> @location(0) vec4f {
    let pixel = in.position.xy;
    if UNSCALED {
        // The scissor keeps this within the source.
        let value = finite(texel_at(in.source.xy + floor(pixel - in.box.xy + in.box.zw))).rgb;
        if RAW {
            return whole_codes(value, 0.5);
        }
        return code_values(settings.matrix * value, pixel);
    }
    let offset = own_offset(pixel, in.box.xy, in.turn.xy);
    let at = (offset + in.box.zw) * in.turn.zw;
    if RAW {
        let value = stored(nearest(at), in.source);
        return quantise(finite(value).rgb, 0.5);
    }
    let value = sampled(at, in.source);
    let light = settings.matrix * value.rgb * in.tint.rgb;
    if ENCODES {
        return code_values(light * select(1.0, value.a, weighs_by_alpha()), pixel);
    }
    let covered = overlap(offset, abs(in.box.zw));
    let opacity = covered * in.tint.a;
    switch settings.blend {
        case REPLACE: {
            if covered < 0.5 {
                discard;
            }
            return vec4f(light, value.a * in.tint.a);
        }
        case PREMULTIPLIED: {
            return vec4f(light, value.a) * opacity;
        }
        case MULTIPLY: {
            return vec4f(light * opacity + (1.0 - opacity), 1.0);
        }
        default: {
            return vec4f(light, value.a * opacity);
        }
    }
}
