// Hands the light of stimuli.wgsl to the blender.

struct Settings {
    target_size: vec2f,
    margin: f32,
}

@group(0) @binding(0) var<uniform> settings: Settings;

@fragment
fn shade(in: Fragment) -> @location(0) vec4f {
    return shape_light(in, vec2f(1.0, 0.0));
}
