// What `onset_plugin.h` declares, and the exports of a renderer, which call the plug-in's own callbacks.

#include "onset_plugin.h"

#define STRING(text) (&(guest_string_t){(uint8_t *)(text), strlen(text)})

// One triangle that covers its target, with `place` from (0, 0) at the top left to (1, 1) at the bottom right.
static const char COVERING_STAGE[] =
    "\n"
    "struct Covering { @builtin(position) position: vec4f, @location(0) place: vec2f }\n"
    "@vertex fn cover(@builtin(vertex_index) vertex: u32) -> Covering {\n"
    "    let place = vec2f(f32((vertex << 1u) & 2u), f32(vertex & 2u));\n"
    "    return Covering(vec4f(2.0 * place - 1.0, 0.0, 1.0), place);\n"
    "}\n";

// What the present callback has been lent: a string, or else a chain.
typedef struct loan {
    char *text;
    textures_own_chain_t chain;
    struct loan *next;
} loan;

static loan *loans;

static void *allocate(size_t bytes) {
    void *memory = calloc(bytes, 1);
    if (!memory)
        abort();
    return memory;
}

static loan *new_loan(void) {
    loan *made = allocate(sizeof(loan));
    made->next = loans;
    return loans = made;
}

static const char *lend_text(guest_string_t *string) {
    char *text = new_loan()->text = allocate(string->len + 1);
    memcpy(text, string->ptr, string->len);
    guest_string_free(string);
    return text;
}

static void end_loans(void) {
    for (loan *next; loans; loans = next) {
        next = loans->next;
        if (loans->text)
            free(loans->text);
        else
            textures_chain_drop_own(loans->chain);
        free(loans);
    }
}

void onset_declare_number(const char *name, const char *description, double initial, double minimum, double maximum) {
    ONSET_CHECK(plugin_declare_number, STRING(name), STRING(description), initial, minimum, maximum);
}

void onset_declare_switch(const char *name, const char *description, bool initial) {
    ONSET_CHECK(plugin_declare_switch, STRING(name), STRING(description), initial);
}

void onset_declare_choice(const char *name, const char *description, const char *const *options) {
    guest_list_string_t list = {NULL, 0};
    while (options[list.len])
        list.len++;
    list.ptr = allocate((list.len + 1) * sizeof(guest_string_t));
    for (size_t index = 0; index < list.len; index++)
        list.ptr[index] = onset_string(options[index]);
    ONSET_CHECK(plugin_declare_choice, STRING(name), STRING(description), &list);
    free(list.ptr);
}

void onset_declare_color(const char *name, const char *description, types_rgba_t initial) {
    ONSET_CHECK(plugin_declare_color, STRING(name), STRING(description), &initial);
}

void onset_declare_point(const char *name, const char *description, types_point_t initial) {
    ONSET_CHECK(plugin_declare_point, STRING(name), STRING(description), &initial);
}

void onset_declare_text(const char *name, const char *description, const char *initial) {
    ONSET_CHECK(plugin_declare_text, STRING(name), STRING(description), STRING(initial));
}

void onset_declare_image(const char *name, const char *description) {
    ONSET_CHECK(plugin_declare_image, STRING(name), STRING(description));
}

double onset_get_number(const char *name) {
    double number;
    ONSET_CHECK(plugin_get_number, STRING(name), &number);
    return number;
}

bool onset_get_switch(const char *name) {
    bool is_on;
    ONSET_CHECK(plugin_get_switch, STRING(name), &is_on);
    return is_on;
}

types_rgba_t onset_get_color(const char *name) {
    types_rgba_t color;
    ONSET_CHECK(plugin_get_color, STRING(name), &color);
    return color;
}

types_point_t onset_get_point(const char *name) {
    types_point_t point;
    ONSET_CHECK(plugin_get_point, STRING(name), &point);
    return point;
}

const char *onset_get_choice(const char *name) {
    guest_string_t option;
    ONSET_CHECK(plugin_get_choice, STRING(name), &option);
    return lend_text(&option);
}

const char *onset_get_text(const char *name) {
    guest_string_t text;
    ONSET_CHECK(plugin_get_text, STRING(name), &text);
    return lend_text(&text);
}

textures_borrow_chain_t onset_get_image(const char *name) {
    textures_own_chain_t chain;
    ONSET_CHECK(plugin_get_image, STRING(name), &chain);
    return textures_borrow_chain(new_loan()->chain = chain);
}

uint64_t onset_ready(textures_layer_t *layers, size_t count) {
    frames_list_layer_t list = {layers, count};
    uint64_t frame;
    ONSET_CHECK(frames_ready, &list, &ONSET_NEXT, &frame);
    return frame;
}

draw_own_pass_t onset_effect(onset_window window, const char *source) {
    char *whole = strcat(strcpy(allocate(strlen(source) + sizeof COVERING_STAGE), source), COVERING_STAGE);
    draw_own_shader_t shader;
    ONSET_CHECK(draw_static_shader_compile, window, STRING(whole), &shader);
    free(whole);
    draw_own_pass_t pass = draw_constructor_pass(draw_borrow_shader(shader));
    draw_shader_drop_own(shader);
    draw_sampler_t sampler = {TYPES_FILTER_LINEAR, TYPES_FILTER_NEAREST, DRAW_WRAP_CLAMP};
    ONSET_CHECK(draw_method_pass_set_sampler, draw_borrow_pass(pass), 0, &sampler);
    return pass;
}

void onset_draw_effect(onset_window window, draw_own_pass_t effect, const float *uniforms, size_t count,
                       const char *const *images) {
    draw_borrow_pass_t pass = draw_borrow_pass(effect);
    guest_list_u8_t bytes = {(uint8_t *)uniforms, count * sizeof(float)};
    ONSET_CHECK(draw_method_pass_set_uniforms, pass, &bytes);
    for (uint32_t slot = 0; images && images[slot]; slot++) {
        textures_borrow_chain_t image = onset_get_image(images[slot]);
        textures_description_t description;
        textures_method_chain_description(image, &description);
        draw_view_t view = description.encoding == TYPES_ENCODING_SRGB ? DRAW_VIEW_SRGB : DRAW_VIEW_STORED;
        ONSET_CHECK(draw_method_pass_set_texture, pass, slot, image, view);
    }
    draw_target_t target = onset_target(window);
    ONSET_CHECK(draw_method_pass_draw, pass, &target, 3, 1);
}

__attribute__((weak)) void onset_on_init(onset_window window) {
    (void)window;
}

__attribute__((weak)) void onset_on_event(onset_window window, const input_event_t *event) {
    (void)window, (void)event;
}

__attribute__((weak)) void onset_on_release(void) {}

// A callback must give back all that it was lent before it returns.
static bool end_callback(onset_window window) {
    end_loans();
    window_window_drop_borrow(window);
    return true;
}

void exports_lifecycle_pre_init(window_borrow_request_t request) {
    onset_on_declare();
    end_loans();
    window_request_drop_borrow(request);
}

bool exports_lifecycle_init(onset_window window, types_error_t *error) {
    (void)error;
    onset_on_init(window);
    return end_callback(window);
}

bool exports_lifecycle_surface_ready(onset_window window, types_error_t *error) {
    (void)error;
    return end_callback(window);
}

bool exports_lifecycle_frame(onset_window window, types_error_t *error) {
    (void)error;
    uint32_t index = frames_current_index();
    onset_on_frame(window);
    if (frames_current_index() == index)
        onset_ready(NULL, 0);
    frames_request_update();
    return end_callback(window);
}

bool exports_lifecycle_resume(onset_window window, types_error_t *error) {
    (void)error;
    return end_callback(window);
}

bool exports_lifecycle_handle_event(onset_window window, input_event_t *event, types_error_t *error) {
    (void)error;
    onset_on_event(window, event);
    input_event_free(event);
    return end_callback(window);
}

void exports_lifecycle_surface_released(void) {}

void exports_lifecycle_release(void) {
    onset_on_release();
    end_loans();
}

void exports_lifecycle_device_lost(void) {}
