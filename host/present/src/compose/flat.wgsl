// A flat field. It is encoded at its corners, so that a pixel has only its dither to do. The host puts codes.wgsl before this.

struct Fragment {
    @builtin(position) position: vec4f,
    @location(0) @interpolate(flat) signal: vec3f,
    @location(1) @interpolate(flat) key: u32,
}

@vertex
fn place(@builtin(vertex_index) vertex: u32) -> Fragment {
    let position = vec4f(f32(vertex & 1u) * 2.0 - 1.0, f32(vertex & 2u) - 1.0, 0.0, 1.0);
    return Fragment(position, encode(settings.matrix * finite(vec4f(settings.background, 1.0)).rgb), dither_key());
}

@fragment
fn shade(in: Fragment) -> @location(0) vec4f {
    return quantise(in.signal, threshold_at(in.position.xy, in.key));
}
