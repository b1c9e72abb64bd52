// Draws a texture as rectangles. With an encoding it writes code values; without one, light for the blender.
// The host puts RAW, UNSCALED and ENCODES before this, and codes.wgsl.

struct Quad {
    center: vec2f,
    half_size: vec2f,
    source: vec4f,
    tint: vec4f,
    // Cosine, sine, and texels per pixel.
    turn: vec4f,
}

const REPLACE = 0u;
const PREMULTIPLIED = 2u;
const MULTIPLY = 5u;

@group(1) @binding(0) var<storage> quads: array<Quad>;
@group(2) @binding(0) var image: texture_2d<f32>;
@group(3) @binding(0) var by_texel: sampler;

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
    var position = corner(vertex, quad.center, abs(quad.half_size) + settings.margin, quad.turn.xy, settings.target_size);
    if quad.turn.y == 0.0 {
        // An upright quad can be cut to the target here, so that a huge one loses no precision in the rasteriser.
        position = clamp(position, vec4f(-1.0), vec4f(1.0));
    }
    if UNSCALED {
        // `source` becomes the factor and the offset that take a pixel to its texel.
        let offset = quad.source.xy - (quad.center - quad.half_size);
        let flipped = vec4f(1.0, -1.0, offset.x, settings.flipped_height - offset.y);
        let source = select(vec4f(1.0, 1.0, offset), flipped, settings.flipped_height != 0.0);
        return Fragment(position, vec4f(), source, vec4f(), vec4f());
    }
    return Fragment(position, vec4f(quad.center, quad.half_size), quad.source, quad.tint, quad.turn);
}

// `middle` is a texel's middle, in the order that the image's rows lie.
fn texel_at(middle: vec2f) -> vec4f {
    return textureSampleLevel(image, by_texel, middle, 0.0);
}

// `texel` counts from the corner of `source`, and is kept within it.
fn stored(texel: vec2f, source: vec4f) -> vec4f {
    let middle = source.xy + clamp(texel, vec2f(0.0), source.zw - 1.0) + 0.5;
    return texel_at(vec2f(middle.x, abs(middle.y - settings.flipped_height)));
}

fn weighs_by_alpha() -> bool {
    return settings.blend != REPLACE && settings.blend != PREMULTIPLIED && settings.blend != MULTIPLY;
}

// It reads in one place, in a loop that can't be unrolled: each copy of `decoded` would slow the opening of a window.
fn sampled(at: vec2f, source: vec4f) -> vec4f {
    let is_nearest = settings.linear_filter == 0u;
    let first = select(floor(at - 0.5), nearest(at), is_nearest);
    let along = at - 0.5 - first;
    var value = vec4f(0.0);
    var sum = vec4f(0.0);
    for (var i = 0u; i <= 3u * settings.linear_filter; i++) {
        let step = vec2f(f32(i & 1u), f32(i >> 1u));
        let weights = mix(1.0 - along, along, step);
        value = decoded(stored(first + step, source), settings.decoding);
        // A clear texel's colour must not bleed into its neighbours.
        sum += weights.x * weights.y * vec4f(value.rgb * select(1.0, value.a, weighs_by_alpha()), value.a);
    }
    return select(vec4f(sum.rgb / select(1.0, max(sum.a, 1e-20), weighs_by_alpha()), sum.a), value, is_nearest);
}

@fragment
fn shade(in: Fragment) -> @location(0) vec4f {
    let pixel = in.position.xy;
    if UNSCALED {
        // With no margin, this is within the source.
        let texel = finite(texel_at(pixel * in.source.xy + in.source.zw));
        let value = select(texel.rgb, texel.rrr, PLAIN_GRAY);
        if RAW {
            return whole_codes(value, 0.5);
        }
        return layer_codes(value, pixel);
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
