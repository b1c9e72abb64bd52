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
const IS_NOISE = 4u;
// Along x and along y: the first and last texels are centred on the image's edges.
const IS_OVERSAMPLED = vec2u(8u, 16u);
// Along x and along y: a pixel takes the texel that its centre is in.
const IS_NEAREST = vec2u(32u, 64u);

struct Settings {
    // The picture's light is taken through the matrix, which holds its contrast, and then the pedestal is added.
    matrix: mat3x3f,
    pedestal: vec4f,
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
// `count` is 1 if it repeats without end.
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

// A texel that has a part in a reading, along each axis: how far it is from the first, and its weight.
struct Tap {
    step: vec2f,
    weights: vec2f,
}

const ALL_PASS_TAPS = 6u;

// Thiran's all-pass filter of the first order moves noise by `along` of a texel, from -0.5 to 0.5, and leaves every
// frequency its amplitude. Its taps are the nearest texel, four behind that, and one ahead.
fn all_pass_tap(index: vec2u, along: vec2f) -> Tap {
    let one = vec2f(1.0);
    let pole = abs(along) / (2.0 - abs(along));
    let squared = pole * pole;
    // The last factor is the sum of the endless tail, which keeps the mean.
    let decay = select(one, -pole, (index & vec2u(1u)) != vec2u(0u))
        * select(one, squared, (index & vec2u(2u)) != vec2u(0u))
        * select(one, squared * squared / (1.0 + pole), index == vec2u(4u));
    let is_ahead = index == vec2u(5u);
    return Tap(sign(along) * select(-vec2f(index), one, is_ahead), select((1.0 - squared) * decay, pole, is_ahead));
}

// An image's light, multiplied by its alpha. Noise repeats, and anything else is read bilinearly. The loop ends early on
// a texel's middle, and so is not unrolled.
fn image_light(image: u32, from_corner: vec2f) -> vec4f {
    let reading = settings.readings[image];
    let is_noise = (reading.flags & IS_NOISE) != 0u;
    let between = select(from_corner - 0.5, from_corner, (vec2u(reading.flags) & IS_OVERSAMPLED) != vec2u(0u));
    let at = select(between, nearest(from_corner), (vec2u(reading.flags) & IS_NEAREST) != vec2u(0u));
    let first = floor(at + select(0.0, 0.5, is_noise));
    let along = at - first;
    let taps = select(vec2u(select(2u, ALL_PASS_TAPS, is_noise)), vec2u(1u), along == vec2f(0.0));
    var sum = vec4f(0.0);
    var index = vec2u(0u);
    while index.y < taps.y {
        var texel = clamp(first + vec2f(index), vec2f(0.0), reading.size - 1.0);
        var weights = mix(1.0 - along, along, vec2f(index));
        if is_noise {
            let tap = all_pass_tap(index, along);
            texel = first + tap.step;
            texel -= reading.size * floor((texel + 0.5) / reading.size);
            weights = tap.weights;
        }
        var middle = texel + 0.5;
        middle.y = select(middle.y, reading.size.y - middle.y, (reading.flags & BOTTOM_UP) != 0u);
        let value = decoded(texel_at(image, middle), reading.decoding);
        let factor = select(value.a, 1.0, (reading.flags & IS_PREMULTIPLIED) != 0u);
        sum += weights.x * weights.y * vec4f(value.rgb * factor, value.a);
        index = select(vec2u(index.x + 1u, index.y), vec2u(0u, index.y + 1u), index.x + 1u == taps.x);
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
    let within = saturate(0.5 - select(sign(beyond) * length(place), beyond, dot(folded, edge) > 0.0));
    if DRAWS_AS_0_2 {
        return within;
    }
    // Where a sector is under a pixel wide, its other edge cuts the pixel too.
    let past_other_edge = saturate(0.5 - folded.y * edge.x - folded.x * edge.y);
    return max(within - select(0.0, past_other_edge, edge.x > edge.y), 0.0);
}

fn shapes_light(first: u32, count: u32, place: vec2f, plane: vec2f) -> vec4f {
    var sheet = vec4f(0.0);
    for (var i = 0u; i < count; i++) {
        let it = instances[first + i];
        let shape = Fragment(vec4f(place, 0.0, 1.0), it.box, it.color, it.turn_pattern, it.edge, it.kinds);
        let light = shape_light(shape, plane);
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
    var top = vec4f(1.0);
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
                picture = vec4f(settings.matrix * light.rgb + settings.pedestal.rgb * light.a, light.a);
                continue;
            }
            let is_endless = step.count != 0u;
            value = level_or_opacity(light, step.choice) * select(overlap(place, step.values.xy), 1.0, is_endless);
        } else if step.kind == SHAPES {
            let plane = turned(step.turn, in.turn_pattern.xy);
            value = level_or_opacity(shapes_light(step.first, step.count, place, plane), step.choice);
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
    let turn = select(in.turn_pattern.xy, vec2f(1.0, 0.0), DRAWS_AS_0_2);
    let weight = in.color.a * saturate(fields.x) * box_coverage(offset, in.box.zw, turn);
    return finite(vec4f(in.color.rgb * fields.y * picture.rgb, picture.a * in.edge.z) * weight);
}
