// What the host's shaders share: transfer functions, a sine, the hash of noise and dither, and the geometry of boxes.

// IEC 61966-2-1.
fn srgb_to_light(signal: vec3f) -> vec3f {
    let curve = pow((max(signal, vec3f(0.04045)) + 0.055) / 1.055, vec3f(2.4));
    return select(curve, signal / 12.92, signal <= vec3f(0.04045));
}

fn light_to_srgb(light: vec3f) -> vec3f {
    let curve = 1.055 * pow(max(light, vec3f(0.0031308)), vec3f(1.0 / 2.4)) - 0.055;
    return select(curve, light * 12.92, light <= vec3f(0.0031308));
}

// `pow` is undefined at 0.
fn power(base: vec3f, exponent: vec3f) -> vec3f {
    return select(pow(max(base, vec3f(1e-30)), exponent), vec3f(0.0), base <= vec3f(0.0));
}

// SMPTE ST 2084.
const PQ_M1 = 2610.0 / 16384.0;
const PQ_M2 = 2523.0 / 32.0;
const PQ_C1 = 3424.0 / 4096.0;
const PQ_C2 = 2413.0 / 128.0;
const PQ_C3 = 2392.0 / 128.0;
const PQ_PEAK = 10000.0;

// Both directions raise a number near 1 to a power near 80, which would magnify its rounding error as much. So they
// work with its distance from 1, through series that are exact to a float over the range used.
fn pq_to_nits(signal: vec3f) -> vec3f {
    let t = log(clamp(signal, vec3f(1e-7), vec3f(1.0))) / PQ_M2;
    let gap = -t * (1.0 + t / 2.0 * (1.0 + t / 3.0 * (1.0 + t / 4.0 * (1.0 + t / 5.0 * (1.0 + t / 6.0)))));
    return PQ_PEAK * power((1.0 - PQ_C1 - gap) / (PQ_C2 - PQ_C3 + PQ_C3 * gap), vec3f(1.0 / PQ_M1));
}

fn nits_to_pq(nits: vec3f) -> vec3f {
    let p = power(saturate(nits / PQ_PEAK), vec3f(PQ_M1));
    let gap = (1.0 - PQ_C1) * (1.0 - p) / (1.0 + PQ_C3 * p);
    let s = gap / (2.0 - gap);
    let s2 = s * s;
    return exp(-2.0 * PQ_M2 * s * (1.0 + s2 * (1.0 / 3.0 + s2 * (1.0 / 5.0 + s2 / 7.0))));
}

// ITU-R BT.2100: the inverse OETF, then the OOTF of a 1,000-nit display, whose system gamma is 1.2.
fn hlg_to_nits(code: vec3f) -> vec3f {
    let signal = saturate(code);
    let bright = (exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12.0;
    let scene = select(bright, signal * signal / 3.0, signal <= vec3f(0.5));
    return 1000.0 * power(vec3f(dot(scene, vec3f(0.2627, 0.6780, 0.0593))), vec3f(0.2)) * scene;
}

// NaN becomes 0, and infinity a number that sums can still hold. The test is on bits, which no compiler may assume away.
fn finite(value: vec4f) -> vec4f {
    let is_nan = (bitcast<vec4u>(value) & vec4u(0x7fffffffu)) > vec4u(0x7f800000u);
    return clamp(select(value, vec4f(0.0), is_nan), vec4f(-1e12), vec4f(1e12));
}

const FROM_SRGB = 1u;
const FROM_PQ = 3u;
const FROM_HLG = 4u;
const FROM_COVERAGE = 5u;

// A texel's light and opacity.
fn decoded(texel: vec4f, decoding: u32) -> vec4f {
    var value = finite(texel);
    if decoding == FROM_SRGB {
        value = vec4f(srgb_to_light(min(value.rgb, vec3f(1e4))), value.a);
    } else if decoding == FROM_PQ {
        value = vec4f(pq_to_nits(value.rgb), value.a);
    } else if decoding == FROM_HLG {
        value = vec4f(hlg_to_nits(value.rgb), value.a);
    } else if decoding == FROM_COVERAGE {
        value = vec4f(1.0, 1.0, 1.0, value.r);
    }
    return vec4f(value.rgb, saturate(value.a));
}

// sin(2π cycles), by its Taylor series over a quarter turn. Vulkan's own `sin` may be 1 part in 2,000 out.
fn sine(cycles: f32) -> f32 {
    let turn = cycles - round(cycles);
    let x = 6.283185307 * max(min(turn, 0.5 - turn), -0.5 - turn);
    let x2 = x * x;
    let tail = 1.0 / 120.0 + x2 * (-1.0 / 5040.0 + x2 * (1.0 / 362880.0 - x2 * (1.0 / 39916800.0)));
    return x * (1.0 + x2 * (-1.0 / 6.0 + x2 * tail));
}

// One step of a PCG generator with its RXS-M-XS output (O'Neill, 2014).
fn scramble(value: u32) -> u32 {
    let state = value * 747796405u + 2891336453u;
    let word = ((state >> ((state >> 28u) + 4u)) ^ state) * 277803737u;
    return (word >> 22u) ^ word;
}

// `key` is a scrambled seed.
fn keyed_hash(key: u32, cell: vec2u) -> u32 {
    return scramble(scramble(key + cell.y) + cell.x);
}

// Evenly spread, and strictly between 0 and 1.
fn fraction(bits: u32) -> f32 {
    return (f32(bits >> 9u) + 0.5) / 8388608.0;
}

// The texel that a place is in. A scale is rounded, so the nudge keeps a pixel on a texel's edge from falling short of it.
fn nearest(at: vec2f) -> vec2f {
    return floor(at * (1.0 + 2.4e-7));
}

// How much of a pixel at `offset` from a bar's middle lies within the bar.
fn overlap(offset: vec2f, half_size: vec2f) -> f32 {
    let within = saturate(min(offset + 0.5, half_size) - max(offset - 0.5, -half_size));
    return within.x * within.y;
}

// A corner of the strip that covers a turned box. To reach the centre of each pixel that its edge touches, the box needs
// a margin of 0.75, and to reach each sample, 1.5.
fn corner(vertex: u32, center: vec2f, half_size: vec2f, turn: vec2f, target_size: vec2f) -> vec4f {
    let own = (vec2f(f32(vertex & 1u), f32(vertex >> 1u)) * 2.0 - 1.0) * half_size;
    let pixel = center + vec2f(own.x * turn.x - own.y * turn.y, own.x * turn.y + own.y * turn.x);
    return vec4f(pixel / target_size * 2.0 - 1.0, 0.0, 1.0);
}

// A pixel's place in a box's own axes. It comes from the pixel's position, since interpolation would not be exact.
fn own_offset(pixel: vec2f, center: vec2f, turn: vec2f) -> vec2f {
    let offset = pixel - center;
    return vec2f(dot(offset, turn), offset.y * turn.x - offset.x * turn.y);
}
