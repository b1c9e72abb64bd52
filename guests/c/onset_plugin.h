// Plug-ins: guests with parameters and input images, which an application can ask for one frame at a time.
//
// Define `onset_on_declare` and `onset_on_frame`, and those of the other callbacks that you need. There is no `main`.
// The window can be used only within the call that it is passed to.
#ifndef ONSET_PLUGIN_H
#define ONSET_PLUGIN_H

#include "onset.h"

// Declares the parameters and the input images.
void onset_on_declare(void);
// Makes shaders and textures.
void onset_on_init(onset_window window);
// Draws the frame for the time `onset_seconds(window)`. What it has drawn is presented, unless it calls `onset_ready`.
void onset_on_frame(onset_window window);
// Hears of input, where the plug-in has a window of its own.
void onset_on_event(onset_window window, const input_event_t *event);
// Drops what `onset_on_init` made.
void onset_on_release(void);

void onset_declare_number(const char *name, const char *description, double initial, double minimum, double maximum);
void onset_declare_switch(const char *name, const char *description, bool initial);
// The options end with NULL, and the first is the initial one.
void onset_declare_choice(const char *name, const char *description, const char *const *options);
void onset_declare_color(const char *name, const char *description, types_rgba_t initial);
// In fractions of the frame: (0, 0) is its top left, and (1, 1) its bottom right.
void onset_declare_point(const char *name, const char *description, types_point_t initial);
void onset_declare_text(const char *name, const char *description, const char *initial);
void onset_declare_image(const char *name, const char *description);

double onset_get_number(const char *name);
bool onset_get_switch(const char *name);
types_rgba_t onset_get_color(const char *name);
types_point_t onset_get_point(const char *name);
// What these three give lasts until the callback returns.
const char *onset_get_choice(const char *name);
const char *onset_get_text(const char *name);
textures_borrow_chain_t onset_get_image(const char *name);

// Ends the frame, with these layers over what has been drawn, and gives its id.
uint64_t onset_ready(textures_layer_t *layers, size_t count);

// Compiles a WGSL fragment shader that is run for every pixel of the frame. Its entry point takes
// `@location(0) place: vec2f`, from (0, 0) at the top left to (1, 1), and gives linear light.
draw_own_pass_t onset_effect(onset_window window, const char *source);

// Fills the frame with one. The floats are the uniform buffer at `@group(0) @binding(0)`. The input images, whose names
// end with NULL, are `@group(2) @binding(0)` and so on, and are read as linear light. `@group(3) @binding(0)` is a linear
// sampler.
void onset_draw_effect(onset_window window, draw_own_pass_t effect, const float *uniforms, size_t count,
                       const char *const *images);

#endif
