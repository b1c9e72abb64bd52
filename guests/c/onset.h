// The C SDK for Onset guests.
//
// `guest.h`, which is generated from the WIT, has the whole interface. This adds short ways to do what every experiment
// does. Each of these prints the host's message and exits if its call fails; to go on instead, call the generated
// function. Times are nanoseconds, and colours are linear light.
#ifndef ONSET_H
#define ONSET_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "guest.h"

#define ONSET_MILLISECOND UINT64_C(1000000)
#define ONSET_SECOND UINT64_C(1000000000)
// A deadline that never comes.
#define ONSET_NEVER UINT64_MAX
#define ONSET_ASAP ((types_when_t){.tag = TYPES_WHEN_ASAP})
#define ONSET_NEXT ((types_when_t){.tag = TYPES_WHEN_NEXT})
// Multiply an OpenGL projection by this, on the left, to get Onset's clip space. It is in columns, as WGSL has them.
#define ONSET_CLIP_CORRECTION {1, 0, 0, 0, 0, -1, 0, 0, 0, 0, 0.5f, 0, 0, 0, 0.5f, 1}

// Calls a generated function that can fail, with its last argument left out, and exits if it does fail.
#define ONSET_CHECK(function, ...)                                                                                     \
    do {                                                                                                               \
        types_error_t error_;                                                                                          \
        if (!function(__VA_ARGS__, &error_)) {                                                                         \
            fprintf(stderr, "%s: %.*s\n", #function, (int)error_.message.len, (char *)error_.message.ptr);             \
            exit(EXIT_FAILURE);                                                                                        \
        }                                                                                                              \
    } while (0)

typedef window_borrow_window_t onset_window;

// A C string as the interface has it. It is not copied.
static inline guest_string_t onset_string(const char *text) {
    return (guest_string_t){(uint8_t *)text, strlen(text)};
}

// Due on the first refresh at or after a time.
static inline types_when_t onset_at(uint64_t time) {
    return (types_when_t){.tag = TYPES_WHEN_AT, .val.at = time};
}

// Due some refreshes after an earlier frame.
static inline types_when_t onset_after(uint64_t frame, uint32_t refreshes) {
    return (types_when_t){.tag = TYPES_WHEN_AFTER, .val.after = {frame, refreshes}};
}

// The number after `--name` in the guest's arguments.
static inline double onset_argument(char **argv, const char *name, double otherwise) {
    for (size_t length = strlen(name); *argv; argv++) {
        const char *word = *argv;
        if (strncmp(word, "--", 2) || strncmp(word + 2, name, length) || (word[length + 2] && word[length + 2] != '='))
            continue;
        const char *text = word[length + 2] ? word + length + 3 : argv[1] ? argv[1] : "";
        char *end;
        double value = strtod(text, &end);
        if (end != text && !*end)
            return value;
        fprintf(stderr, "--%s takes a number\n", name);
        exit(EXIT_FAILURE);
    }
    return otherwise;
}

static inline types_rgba_t onset_gray(float level) {
    return (types_rgba_t){level, level, level, 1};
}

// One of CSS's names, such as "teal", or "#rrggbb".
static inline types_rgba_t onset_color(const char *name) {
    guest_string_t string = onset_string(name);
    types_rgba_t color;
    ONSET_CHECK(color_named, &string, &color);
    return color;
}

// Set any other field of `.val.shape` afterwards.
static inline stimuli_stimulus_t onset_rectangle(types_point_t center, float width, float height, types_rgba_t color) {
    stimuli_shape_t shape = {.center = center, .width = width, .height = height, .color = color};
    return (stimuli_stimulus_t){.tag = STIMULI_STIMULUS_SHAPE, .val.shape = shape};
}

static inline stimuli_stimulus_t onset_ellipse(types_point_t center, float width, float height, types_rgba_t color) {
    stimuli_stimulus_t ellipse = onset_rectangle(center, width, height, color);
    ellipse.val.shape.outline = STIMULI_OUTLINE_ELLIPSE;
    return ellipse;
}

// A fixation cross, whose outline is kept in `corners` for as long as it is used. It is sharp when its size and thickness
// are even and its centre is on whole pixels.
static inline stimuli_stimulus_t onset_cross(types_point_t center, float size, float thickness, types_rgba_t color,
                                             types_point_t corners[12]) {
    float reach = size / 2, side = fminf(thickness, size) / 2;
    types_point_t arm[3] = {{side, -side}, {reach, -side}, {reach, side}};
    for (int index = 0; index < 12; index++) {
        types_point_t *corner = &arm[index % 3];
        corners[index] = (types_point_t){center.x + corner->x, center.y + corner->y};
        *corner = (types_point_t){-corner->y, corner->x};
    }
    return (stimuli_stimulus_t){.tag = STIMULI_STIMULUS_POLYGON, .val.polygon = {{corners, 12}, color}};
}

// A Gabor that is cut off at 4 sigma, in cycles per pixel and cycles. Its amplitude is its contrast times the
// background's luminance.
static inline stimuli_stimulus_t onset_gabor(types_point_t center, float sigma, float frequency, double phase,
                                             float amplitude) {
    stimuli_stimulus_t gabor = onset_rectangle(center, 8 * sigma, 8 * sigma, onset_gray(amplitude));
    stimuli_grating_t grating = {STIMULI_WAVEFORM_SINE, frequency, (float)fmod(phase, 1), 0};
    gabor.val.shape.pattern = (stimuli_pattern_t){.tag = STIMULI_PATTERN_GRATING, .val.grating = grating};
    gabor.val.shape.mask = (stimuli_mask_t){.tag = STIMULI_MASK_GAUSSIAN, .val.gaussian = sigma};
    gabor.val.shape.additive = true;
    return gabor;
}

// Opens a window with this title, and leaves all else to the operator. It stays open until the guest ends.
static inline onset_window onset_open(const char *title) {
    window_own_request_t request = window_constructor_request();
    guest_string_t text = onset_string(title);
    window_own_window_t window;
    window_method_request_set_title(window_borrow_request(request), &text);
    ONSET_CHECK(window_static_window_open, window_borrow_request(request), &window);
    window_request_drop_own(request);
    return window_borrow_window(window);
}

// The window's next frame, as a place to draw.
static inline draw_target_t onset_target(onset_window window) {
    return (draw_target_t){.tag = DRAW_TARGET_WINDOW, .val.window = window};
}

static inline types_point_t onset_center(onset_window window) {
    types_size_t size;
    window_method_window_size(window, &size);
    return (types_point_t){size.width / 2.0f, size.height / 2.0f};
}

// When the next frame is expected to appear: the time to draw an animation at.
static inline double onset_seconds(onset_window window) {
    return timing_predict_onset(window) / 1e9;
}

// The number of refreshes, 1 or more, that is nearest to a duration, at the rate that `after` counts in.
static inline uint32_t onset_refreshes(onset_window window, uint64_t duration) {
    return timing_refreshes_in(window, duration);
}

static inline void onset_clear(onset_window window, types_rgba_t color) {
    draw_target_t target = onset_target(window);
    ONSET_CHECK(draw_clear, &target, &color);
}

static inline void onset_paint(onset_window window, stimuli_stimulus_t *stimuli, size_t count) {
    draw_target_t target = onset_target(window);
    stimuli_list_stimulus_t list = {stimuli, count};
    ONSET_CHECK(stimuli_paint, &target, &list);
}

// Draws text in the default font, centred on a point. It is wrapped if it would run off the window.
static inline void onset_write_at(onset_window window, const char *words, types_rgba_t color, float size,
                                  types_point_t center) {
    draw_target_t target = onset_target(window);
    guest_string_t string = onset_string(words);
    stimuli_text_style_t style = {.size = size, .alignment = STIMULI_ALIGNMENT_CENTER};
    float room = 2 * fminf(center.x, 2 * onset_center(window).x - center.x);
    stimuli_own_text_t text;
    // One line of it may be wider than the GPU's largest texture. Any other cause of a failure comes up again below.
    types_error_t error;
    bool fits = stimuli_static_text_create(window, &string, &style, &text, &error);
    if (fits) {
        guest_tuple2_f32_f32_t extent;
        stimuli_method_text_measure(stimuli_borrow_text(text), &extent);
        fits = extent.f0 <= room || room <= 4 * size;
        if (!fits)
            stimuli_text_drop_own(text);
    } else {
        types_error_free(&error);
    }
    if (!fits) {
        style.wrap_width.is_some = true;
        style.wrap_width.val = 0.95f * room;
        ONSET_CHECK(stimuli_static_text_create, window, &string, &style, &text);
    }
    ONSET_CHECK(stimuli_method_text_paint, stimuli_borrow_text(text), &target, &center, &color);
    stimuli_text_drop_own(text);
}

// The same in the middle of the window.
static inline void onset_write(onset_window window, const char *words, types_rgba_t color, float size) {
    onset_write_at(window, words, color, size, onset_center(window));
}

// An image file that has been loaded for a window.
typedef struct {
    char *path;
    uint32_t window;
    textures_own_chain_t chain;
    types_size_t size;
    types_blend_t blend;
} onset_image_;

// Loads an image, unless it is among the 16 that were loaded last. A file in /data can change, so it is always loaded.
static inline const onset_image_ *onset_load_image_(onset_window window, const char *path) {
    enum { KEPT = 16 };
    static onset_image_ kept[KEPT];
    static unsigned loaded;
    uint32_t id = window_method_window_id(window);
    for (int index = 0; index < KEPT && strncmp(path, "/data/", 6); index++)
        if (kept[index].path && kept[index].window == id && !strcmp(kept[index].path, path))
            return &kept[index];
    onset_image_ *place = &kept[loaded++ % KEPT];
    if (place->path)
        textures_chain_drop_own(place->chain);
    free(place->path);
    guest_string_t string = onset_string(path);
    images_own_image_t owned;
    ONSET_CHECK(images_static_image_load, &string, &owned);
    images_borrow_image_t image = images_borrow_image(owned);
    bool is_premultiplied = images_method_image_premultiplied(image) && !images_method_image_opaque(image);
    *place = (onset_image_){.path = strdup(path), .window = id};
    place->blend = is_premultiplied ? TYPES_BLEND_PREMULTIPLIED : TYPES_BLEND_OVER;
    images_method_image_size(image, &place->size);
    ONSET_CHECK(images_method_image_to_chain, image, window, NULL, &place->chain);
    images_image_drop_own(owned);
    return place;
}

// Draws an image file from the assets folder. A side of 0 keeps the image's proportions, and two keep its size. At its
// own size it is moved by less than a pixel, so that each of its pixels is shown as it is.
static inline void onset_draw_image(onset_window window, const char *path, types_point_t center, float width,
                                    float height) {
    const onset_image_ *image = onset_load_image_(window, path);
    float own_width = image->size.width, own_height = image->size.height;
    figures_figure_t figure = {.center = center, .color = onset_gray(1), .blend = image->blend};
    figure.width = width ? width : height ? fabsf(height) * own_width / own_height : own_width;
    figure.height = height ? height : width ? fabsf(width) * own_height / own_width : own_height;
    if (fabsf(figure.width) == own_width && fabsf(figure.height) == own_height) {
        figure.center.x = floorf(center.x - own_width / 2) + own_width / 2;
        figure.center.y = floorf(center.y - own_height / 2) + own_height / 2;
    }
    figure.picture.is_some = true;
    figure.picture.val = textures_borrow_chain(image->chain);
    draw_target_t target = onset_target(window);
    ONSET_CHECK(figures_paint, &target, &figure, 0);
}

// Puts raw grey, from 0 to 1, over a part of the next frame.
static inline void onset_photodiode(onset_window window, types_rect_t area, float level) {
    ONSET_CHECK(stimuli_photodiode, window, &area, level);
}

// Queues what has been drawn, and gives the frame's id. `textures_present` also takes layers.
static inline uint64_t onset_present(onset_window window, types_when_t when) {
    textures_list_layer_t layers = {NULL, 0};
    uint64_t frame;
    ONSET_CHECK(textures_present, window, &layers, &when, &frame);
    return frame;
}

// Waits for a frame's fate.
static inline timing_frame_result_t onset_result(onset_window window, uint64_t frame) {
    timing_frame_result_t result;
    ONSET_CHECK(timing_wait_result, window, frame, &result);
    return result;
}

// Presents a frame and waits for its fate, so that input which is read next is on the screen one refresh later.
static inline timing_frame_result_t onset_show(onset_window window, types_when_t when) {
    return onset_result(window, onset_present(window, when));
}

// Names a frame in the run folder.
static inline void onset_mark(onset_window window, uint64_t frame, const char *text) {
    guest_string_t string = onset_string(text);
    ONSET_CHECK(log_mark, window, frame, &string);
}

#include "onset_responses.h"

// A sine at full range. The first sound opens the output, which takes a moment.
static inline sound_borrow_clip_t onset_tone(double hz, uint64_t length) {
    sound_own_clip_t clip;
    ONSET_CHECK(sound_static_clip_tone, hz, length, &clip);
    return sound_borrow_clip(clip);
}

// A WAV, AIFF, FLAC, Vorbis or MP3 file from the assets folder.
static inline sound_borrow_clip_t onset_load_sound(const char *path) {
    guest_string_t string = onset_string(path);
    sound_own_clip_t clip;
    ONSET_CHECK(sound_static_clip_load, &string, &clip);
    return sound_borrow_clip(clip);
}

// Plays a clip once with the window's next frame, and gives the sound's id. `sound_play` has the other ways.
static inline uint64_t onset_play_with_frame(onset_window window, sound_borrow_clip_t clip, float gain) {
    sound_start_t start = {.tag = SOUND_START_WITH_FRAME, .val.with_frame = window};
    sound_playing_t how = {.gains = {&gain, 1}, .times = 1};
    uint64_t sound;
    ONSET_CHECK(sound_play, clip, &start, &how, &sound);
    return sound;
}

// Sends a code with the window's next frame, and gives the trigger's id. `triggers_send` has the other ways.
static inline uint64_t onset_trigger_with_frame(onset_window window, uint32_t code) {
    triggers_moment_t moment = {.tag = TRIGGERS_MOMENT_WITH_FRAME, .val.with_frame = window};
    uint64_t trigger;
    ONSET_CHECK(triggers_send, code, &moment, &trigger);
    return trigger;
}

// Plays a film from the assets folder to its end, unscaled at the top left.
static inline void onset_show_film(onset_window window, const char *path) {
    guest_string_t string = onset_string(path);
    films_own_film_t film;
    textures_own_chain_t chain;
    uint64_t start, frame;
    ONSET_CHECK(films_static_film_open, &string, 1, false, &film);
    ONSET_CHECK(films_method_film_attach, films_borrow_film(film), window, &chain);
    ONSET_CHECK(films_method_film_play, films_borrow_film(film), NULL, &start);
    textures_layer_t layer = {.chain = textures_borrow_chain(chain), .blend = TYPES_BLEND_REPLACE, .gain = 1};
    textures_list_layer_t layers = {&layer, 1};
    for (;;) {
        films_option_showing_t showing;
        ONSET_CHECK(films_method_film_advance, films_borrow_film(film), &showing);
        if (!showing.is_some)
            break;
        ONSET_CHECK(textures_present, window, &layers, &showing.val.when, &frame);
    }
    films_film_drop_own(film);
    textures_chain_drop_own(chain);
}

// A named cell of a trial row.
typedef log_tuple2_string_value_t onset_cell;

static inline onset_cell onset_integer(const char *column, int64_t value) {
    return (onset_cell){onset_string(column), {.tag = LOG_VALUE_INTEGER, .val.integer = value}};
}

// NAN is written as missing.
static inline onset_cell onset_number(const char *column, double value) {
    return (onset_cell){onset_string(column), {.tag = isnan(value) ? LOG_VALUE_MISSING : LOG_VALUE_NUMBER, .val.number = value}};
}

// NULL is written as missing.
static inline onset_cell onset_text(const char *column, const char *value) {
    log_value_t text = {.tag = value ? LOG_VALUE_TEXT : LOG_VALUE_MISSING, .val.text = onset_string(value ? value : "")};
    return (onset_cell){onset_string(column), text};
}

#define ONSET_LOG_CELLS_(function, ...)                                                                                \
    do {                                                                                                               \
        onset_cell cells_[] = {__VA_ARGS__};                                                                           \
        log_list_tuple2_string_value_t row_ = {cells_, sizeof cells_ / sizeof *cells_};                                \
        ONSET_CHECK(function, &row_);                                                                                  \
    } while (0)

// Logs a trial row of cells. The first row names the columns.
#define ONSET_TRIAL(...) ONSET_LOG_CELLS_(log_trial, __VA_ARGS__)
// The same, but a name that is new adds a column.
#define ONSET_ADD_ROW(...) ONSET_LOG_CELLS_(log_add_row, __VA_ARGS__)

// A flat screen that is seen square on.
typedef struct {
    double distance_cm, pixels_per_cm;
} onset_viewing;

// The rig's own. It ends the guest unless the operator has given it.
static inline onset_viewing onset_viewing_of(window_borrow_window_t window) {
    window_viewing_geometry_t geometry;
    ONSET_CHECK(window_method_window_viewing, window, &geometry);
    return (onset_viewing){geometry.distance_cm, geometry.pixels_per_cm};
}

// The pixels from the line of sight to a point at this angle from it.
static inline float onset_eccentricity(onset_viewing viewing, double degrees) {
    return (float)(viewing.distance_cm * viewing.pixels_per_cm * tan(degrees * (M_PI / 180)));
}

// The pixels across something that is centred on the line of sight and subtends this angle.
static inline float onset_size(onset_viewing viewing, double degrees) {
    return 2 * onset_eccentricity(viewing, degrees / 2);
}

// Cycles per degree as cycles per pixel, at the line of sight.
static inline float onset_frequency(onset_viewing viewing, double cycles_per_degree) {
    return (float)(cycles_per_degree / (viewing.distance_cm * viewing.pixels_per_cm * (M_PI / 180)));
}

#include "onset_design.h"

#endif
