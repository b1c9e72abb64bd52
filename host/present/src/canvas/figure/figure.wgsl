// A figure: its fields, worked out on a stack, and its picture. It follows stimuli.wgsl, whose first instance is its
// rectangle.

// How a texture is read.
struct Reading {
    size: vec2f,
    decoding: u32,
    flags: u32,
}

const BOTTOM_UP = 1u;
const IS_PREMULTIPLIED = 2u;

struct Settings {
    matrix: mat3x3f,
    readings: array<Reading, 5>,
    target_size: vec2f,
    margin: f32,
    steps: u32,
}

struct Step {
    origin: vec2f,
    turn: vec2f,
    values: vec4f,
    kind: u32,
    first: u32,
    count: u32,
    // A square wave, or the opacity of shapes or of an image.
    choice: u32,
}

const ADD = 0u;
const MULTIPLY = 1u;
const CONSTANT = 2u;
// `values` has the frequency and the phase.
const STRIPES = 3u;
const RINGS = 4u;
const SPOKES = 5u;
// The factor of r² in a power of 2.
const BELL = 6u;
// The direction of one edge.
const WEDGE = 7u;
// `count` instances from `first`.
const SHAPES = 8u;
// The texture `first`, with its half size in pixels, and its texels per pixel. Both are negative to mirror it.
const IMAGE = 9u;
const PICTURE = 10u;

@group(0) @binding(0) var<uniform> settings: Settings;
@group(1) @binding(2) var<storage> steps: array<Step>;
@group(2) @binding(0) var image_0: texture_2d<f32>;
@group(2) @binding(1) var image_1: texture_2d<f32>;
@group(2) @binding(2) var image_2: texture_2d<f32>;
@group(2) @binding(3) var image_3: texture_2d<f32>;
@group(2) @binding(4) var image_4: texture_2d<f32>;
@group(3) @binding(0) var by_texel: sampler;

fn texel_at(image: u32, middle: vec2f) -> vec4f {
    if image == 0u {
        return textureSampleLevel(image_0, by_texel, middle, 0.0);
    } else if image == 1u {
        return textureSampleLevel(image_1, by_texel, middle, 0.0);
    } else if image == 2u {
        return textureSampleLevel(image_2, by_texel, middle, 0.0);
    } else if image == 3u {
        return textureSampleLevel(image_3, by_texel, middle, 0.0);
    }
    return textureSampleLevel(image_4, by_texel, middle, 0.0);
}

// Bilinear, and multiplied by its alpha. The loop ends early on a texel's middle, and so is not unrolled.
fn image_light(image: u32, at: vec2f) -> vec4f {
    let reading = settings.readings[image];
    let first = floor(at - 0.5);
    let along = at - 0.5 - first;
    var sum = vec4f(0.0);
    for (var i = 0u; i < select(4u, 1u, all(along == vec2f(0.0))); i++) {
        let step = vec2f(f32(i & 1u), f32(i >> 1u));
        let weights = mix(1.0 - along, along, step);
        var middle = clamp(first + step, vec2f(0.0), reading.size - 1.0) + 0.5;
        middle.y = select(middle.y, reading.size.y - middle.y, (reading.flags & BOTTOM_UP) != 0u);
        let value = decoded(texel_at(image, middle), reading.decoding);
        let factor = select(value.a, 1.0, (reading.flags & IS_PREMULTIPLIED) != 0u);
        sum += weights.x * weights.y * vec4f(value.rgb * factor, value.a);
    }
    return sum;
}

// From 0 to 1, clockwise from +x. Vulkan's own `atan2` may be 1 part in 2,000 out, so this sums the series within a
// sixteenth of a turn.
fn turns(place: vec2f) -> f32 {
    let sides = abs(place);
    let slope = min(sides.x, sides.y) / max(max(sides.x, sides.y), 1e-20);
    let is_steep = slope > 0.41421356;
    let t = select(slope, (slope - 1.0) / (slope + 1.0), is_steep);
    let t2 = t * t;
    let tail = 1.0 / 9.0 - t2 * (1.0 / 11.0 - t2 * (1.0 / 13.0 - t2 / 15.0));
    let radians = t * (1.0 - t2 * (1.0 / 3.0 - t2 * (1.0 / 5.0 - t2 * (1.0 / 7.0 - t2 * tail))));
    var turn = radians * 0.15915494309 + select(0.0, 0.125, is_steep);
    turn = select(turn, 0.25 - turn, sides.y > sides.x);
    turn = select(turn, 0.5 - turn, place.x < 0.0);
    return select(turn, 1.0 - turn, place.y < 0.0);
}

fn wedge(place: vec2f, edge: vec2f) -> f32 {
    let folded = vec2f(place.x, abs(place.y));
    let beyond = folded.y * edge.x - folded.x * edge.y;
    // Behind the edge's start, the nearest point is the apex.
    return saturate(0.5 - select(sign(beyond) * length(place), beyond, dot(folded, edge) > 0.0));
}

fn shapes_light(first: u32, count: u32, place: vec2f) -> vec4f {
    var sheet = vec4f(0.0);
    for (var i = 0u; i < count; i++) {
        let it = instances[first + i];
        let light = shape_light(Fragment(vec4f(place, 0.0, 1.0), it.box, it.color, it.turn_pattern, it.edge, it.kinds));
        sheet = light + sheet * (1.0 - light.a);
    }
    return sheet;
}

fn level_or_opacity(light: vec4f, choice: u32) -> f32 {
    let is_gray = light.r == light.g && light.g == light.b;
    return select(select((light.r + light.g + light.b) / 3.0, light.r, is_gray), light.a, choice != 0u);
}

@fragment
fn shade(in: Fragment) -> @location(0) vec4f {
    let offset = own_offset(in.position.xy, in.box.xy, in.turn_pattern.xy);
    var picture = vec4f(1.0);
    // The stack, from its top. The pattern's steps leave one number on it, and the mask's another.
    var top = vec4f(0.0);
    var below = vec4f(0.0);
    for (var i = 0u; i < settings.steps; i++) {
        let step = steps[i];
        let place = own_offset(offset, step.origin, step.turn);
        var value = step.values.x;
        if step.kind <= MULTIPLY {
            top = vec4f(select(top.x + top.y, top.x * top.y, step.kind == MULTIPLY), top.zw, below.x);
            below = below.yzww;
            continue;
        } else if step.kind >= IMAGE {
            let light = image_light(step.first, (place + step.values.xy) * step.values.zw);
            if step.kind == PICTURE {
                picture = vec4f(settings.matrix * light.rgb, light.a);
                continue;
            }
            value = level_or_opacity(light, step.choice) * overlap(place, step.values.xy);
        } else if step.kind == SHAPES {
            value = level_or_opacity(shapes_light(step.first, step.count, place), step.choice);
        } else if step.kind == WEDGE {
            value = wedge(place, step.values.xy);
        } else if step.kind == BELL {
            value = exp2(step.values.x * dot(place, place));
        } else if step.kind != CONSTANT {
            let along = select(select(place.x, length(place), step.kind == RINGS), turns(place), step.kind == SPOKES);
            let cycles = step.values.x * along + step.values.y;
            value = select(sine(cycles), select(-1.0, 1.0, fract(cycles) < 0.5), step.choice != 0u);
        }
        below = vec4f(top.w, below.xyz);
        top = vec4f(value, top.xyz);
    }
    let fields = finite(top);
    let weight = in.color.a * saturate(fields.x) * overlap(offset, in.box.zw);
    return finite(vec4f(in.color.rgb * fields.y * picture.rgb, picture.a * in.edge.z) * weight);
}
