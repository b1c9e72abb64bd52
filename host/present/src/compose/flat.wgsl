// A flat field. All but its dither is worked out at its corners, so that a pixel only has to pick one of two codes.
// The host puts DESCRIBES and codes.wgsl before this.

struct Fragment {
    @builtin(position) position: vec4f,
    @location(0) @interpolate(flat) lower: vec3f,
    @location(1) @interpolate(flat) upper: vec3f,
    // The share of pixels that take the upper code.
    @location(2) @interpolate(flat) share: vec3f,
    @location(3) @interpolate(flat) key: u32,
}

@vertex
fn place(@builtin(vertex_index) vertex: u32) -> Fragment {
    let position = vec4f(f32(vertex & 1u) * 2.0 - 1.0, f32(vertex & 2u) - 1.0, 0.0, 1.0);
    let signal = encode(settings.matrix * finite(vec4f(settings.background, 1.0)).rgb);
    let thresholds = threshold_range();
    let share = fract(saturate(signal) * settings.max_code);
    return Fragment(position, quantise(signal, thresholds.y).rgb, quantise(signal, thresholds.x).rgb, share, dither_key());
}

@fragment
fn shade(in: Fragment) -> @location(0) vec4f {
    if DESCRIBES {
        return vec4f(select(select(in.lower, in.upper, in.position.x > 1.0), in.share, in.position.x > 2.0), 1.0);
    }
    let noise = fraction(keyed_hash(in.key, vec2u(in.position.xy)));
    return vec4f(select(in.lower, in.upper, in.share >= vec3f(noise)), 1.0);
}
