// Puts the code values of two views into one image.

struct Place {
    // Its top left corner and its size.
    area: vec4f,
    offset: vec2f,
    is_mirrored: u32,
    padding: u32,
}

struct Settings {
    places: array<Place, 2>,
    sharing: u32,
    max_code: f32,
}

const CHANNELS = 1u;
const ROWS = 2u;

@group(0) @binding(0) var<uniform> settings: Settings;
@group(2) @binding(0) var first_view: texture_2d<f32>;
@group(2) @binding(1) var second_view: texture_2d<f32>;
@group(3) @binding(0) var by_texel: sampler;

@vertex
fn cover(@builtin(vertex_index) vertex: u32) -> @builtin(position) vec4f {
    return vec4f(vec2f(f32(vertex & 1u), f32(vertex >> 1u)) * 2.0 - 1.0, 0.0, 1.0);
}

fn is_within(point: vec2f, size: vec2f) -> bool {
    return all(point > vec2f(0.0)) && all(point < size);
}

// The middle of the texel that a pixel shows, and then 1; or 0 if it shows none.
fn texel_of(place: Place, pixel: vec2f) -> vec3f {
    let own = pixel - place.area.xy;
    let seen = vec2f(select(own.x, place.area.z - own.x, place.is_mirrored != 0u), own.y);
    let texel = seen - place.offset;
    return vec3f(texel, f32(is_within(own, place.area.zw) && is_within(texel, place.area.zw)));
}

@fragment
fn shade(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    let one = texel_of(settings.places[0], pixel.xy);
    let other = texel_of(settings.places[1], pixel.xy);
    let first = select(vec3f(0.0), textureSampleLevel(first_view, by_texel, one.xy, 0.0).rgb, one.z > 0.0);
    let second = select(vec3f(0.0), textureSampleLevel(second_view, by_texel, other.xy, 0.0).rgb, other.z > 0.0);
    var value = select(second, first, one.z > 0.0);
    if settings.sharing == CHANNELS {
        value = vec3f(first.r, second.gb);
    } else if settings.sharing == ROWS {
        value = select(second, first, (u32(pixel.y) & 1u) == 0u);
    }
    // A GPU may read a code as a float that is a hair from it, and may then write either neighbour.
    return vec4f(select(value, round(value * settings.max_code) / settings.max_code, settings.max_code > 0.0), 1.0);
}
