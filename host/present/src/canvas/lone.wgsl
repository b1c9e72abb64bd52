// Blends the light of stimuli.wgsl with a flat background as the blender would, and writes it through codes.wgsl.

@fragment
fn shade(in: Fragment) -> @location(0) vec4f {
    let shape = shape_light(in, vec2f(1.0, 0.0));
    let light = shape + vec4f(settings.background, 0.0) * (1.0 - shape.a);
    return layer_codes(finite(light).rgb, in.position.xy);
}
