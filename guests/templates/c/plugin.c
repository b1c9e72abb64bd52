// A vignette: the picture fades into a colour, away from a point.

#include "onset_plugin.h"

static const char SHADER[] =
    "struct Uniforms { color: vec4f, center: vec2f, radius: f32, is_square: f32 }\n"
    "@group(0) @binding(0) var<uniform> given: Uniforms;\n"
    "@group(2) @binding(0) var source: texture_2d<f32>;\n"
    "@group(3) @binding(0) var smoothly: sampler;\n"
    "@fragment fn shade(@location(0) place: vec2f) -> @location(0) vec4f {\n"
    "    let offset = abs(place - given.center) / given.radius;\n"
    "    let distance = mix(length(offset), max(offset.x, offset.y), given.is_square);\n"
    "    let picture = textureSample(source, smoothly, place).rgb;\n"
    "    return vec4f(mix(picture, given.color.rgb, given.color.a * smoothstep(0.5, 1.0, distance)), 1.0);\n"
    "}\n";

static draw_own_pass_t effect;

void onset_on_declare(void) {
    onset_declare_image("source", "The picture");
    onset_declare_number("radius", "How far the picture reaches", 0.6, 0.05, 2);
    onset_declare_point("center", "Where it is clearest", (types_point_t){0.5f, 0.5f});
    onset_declare_color("color", "What it fades into", onset_color("navy"));
    onset_declare_choice("shape", "The shape of the clear part", (const char *[]){"round", "square", NULL});
    onset_declare_switch("pulse", "Whether that grows again each second", true);
    onset_declare_text("caption", "Words to put in the middle", "");
}

void onset_on_init(onset_window window) {
    effect = onset_effect(window, SHADER);
}

void onset_on_frame(onset_window window) {
    types_rgba_t color = onset_get_color("color");
    types_point_t center = onset_get_point("center");
    double growth = onset_get_switch("pulse") ? 1 + fmod(onset_seconds(window), 1) / 4 : 1;
    float radius = (float)(onset_get_number("radius") * growth);
    bool is_square = strcmp(onset_get_choice("shape"), "square") == 0;
    float uniforms[8] = {color.r, color.g, color.b, color.a, center.x, center.y, radius, is_square};
    onset_draw_effect(window, effect, uniforms, 8, (const char *[]){"source", NULL});
    const char *caption = onset_get_text("caption");
    if (*caption)
        onset_write(window, caption, onset_gray(1), 24);
}

void onset_on_release(void) {
    draw_pass_drop_own(effect);
}
