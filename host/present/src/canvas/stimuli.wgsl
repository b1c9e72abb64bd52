// Shapes, with their patterns and masks. The host puts GABORS_ONLY, POLYGONS and light.wgsl before this,
// and `settings` and an entry point after it.

struct Instance {
    // Centre and half size.
    box: vec4f,
    color: vec4f,
    // Cosine, sine, and the pattern's two values.
    turn_pattern: vec4f,
    // Stroke, the mask's value, and whether it covers what is below.
    edge: vec4f,
    // Outline, pattern, mask and seed.
    kinds: vec4u,
}

const ELLIPSE = 1u;
const POLYGON = 2u;
// Added to an outline that is not antialiased.
const SHARP = 4u;
const SINE = 1u;
const SQUARE = 2u;
const CHECKERBOARD = 3u;
const UNIFORM = 4u;
const BINARY = 5u;
const GAUSSIAN = 1u;
const RAISED_COSINE = 2u;

@group(1) @binding(0) var<storage> instances: array<Instance>;
@group(1) @binding(1) var<storage> corners: array<vec2f>;

struct Fragment {
    @builtin(position) position: vec4f,
    @location(0) @interpolate(flat) box: vec4f,
    @location(1) @interpolate(flat) color: vec4f,
    @location(2) @interpolate(flat) turn_pattern: vec4f,
    @location(3) @interpolate(flat) edge: vec4f,
    @location(4) @interpolate(flat) kinds: vec4u,
}

// Each shape is two triangles of one long list. A software driver starts afresh for each instance of an instanced draw.
@vertex
fn place(@builtin(vertex_index) index: u32) -> Fragment {
    let it = instances[index / 6u];
    let within = index % 6u;
    let vertex = select(within, within - 2u, within > 2u);
    let position = corner(vertex, it.box.xy, it.box.zw + settings.margin, it.turn_pattern.xy, settings.target_size);
    return Fragment(position, it.box, it.color, it.turn_pattern, it.edge, it.kinds);
}

// The distance to an ellipse's edge, negative inside: exact for a circle, and close near the edge for any other.
fn beyond_ellipse(offset: vec2f, radii: vec2f) -> f32 {
    let scaled = length(offset / radii);
    if scaled < 1e-6 {
        return -min(radii.x, radii.y);
    }
    return scaled * (scaled - 1.0) / length(offset / (radii * radii));
}

// How far a point is inside the edge of a rectangle or an ellipse.
fn depth_within(outline: u32, offset: vec2f, half_size: vec2f) -> f32 {
    if outline == ELLIPSE {
        return -beyond_ellipse(offset, half_size);
    }
    let margins = half_size - abs(offset);
    return min(margins.x, margins.y);
}

fn pattern(in: Fragment, offset: vec2f) -> f32 {
    let kind = in.kinds.y;
    let cycles = in.turn_pattern.z * offset.x + in.turn_pattern.w;
    if kind < SINE {
        return 1.0;
    } else if kind == SINE {
        return sine(cycles);
    } else if kind == SQUARE {
        return select(-1.0, 1.0, fract(cycles) < 0.5);
    }
    // A pixel that the edge cuts belongs to the nearest cell within. The nudge settles ties alike on all GPUs.
    let within = clamp(offset + in.box.zw, vec2f(0.0), max(2.0 * in.box.zw - 0.25, vec2f(0.0)));
    let cell = vec2u(within / in.turn_pattern.z * (1.0 + 4e-7));
    if kind == CHECKERBOARD {
        return 1.0 - 2.0 * f32((cell.x + cell.y) & 1u);
    }
    let bits = keyed_hash(scramble(in.kinds.w), cell);
    if kind == UNIFORM {
        return 2.0 * fraction(bits) - 1.0;
    } else if kind == BINARY {
        return 2.0 * f32(bits >> 31u) - 1.0;
    }
    // Box and Muller.
    return sqrt(max(-2.0 * log(fraction(bits)), 0.0)) * sine(fraction(scramble(bits)));
}

// A shape's light, multiplied by its alpha. `plane` is as in `coverage`.
fn shape_light(in: Fragment, plane: vec2f) -> vec4f {
    let offset = own_offset(in.position.xy, in.box.xy, in.turn_pattern.xy);
    var weight = overlap(offset, in.box.zw);
    if GABORS_ONLY {
        weight *= in.color.a * exp2(in.edge.y * dot(offset, offset));
        return vec4f(in.color.rgb * sine(in.turn_pattern.z * offset.x + in.turn_pattern.w), in.edge.z) * weight;
    }

    if DRAWS_AS_0_2 {
        weight = coverage_as_0_2(in, offset);
    } else {
        weight = coverage(in, offset, plane);
    }
    if in.kinds.z == GAUSSIAN {
        weight *= exp2(in.edge.y * dot(offset, offset));
    } else if in.kinds.z == RAISED_COSINE {
        let depth = depth_within(in.kinds.x & ~SHARP, offset, in.box.zw);
        weight *= 0.5 + 0.5 * sine(0.5 * saturate(depth / in.edge.y) - 0.25);
    }
    return vec4f(in.color.rgb * pattern(in, offset), in.edge.z) * weight * in.color.a;
}
