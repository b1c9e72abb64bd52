// Calls the library wrongly, and from many threads. Its arguments are the test plug-in, the vignette and a program.

#include <math.h>
#include <pthread.h>

#include "expect.h"

static uint8_t picture[BYTES], frame[BYTES];
static char printed[4096];

static void keep(void *data, const char *text, size_t length) {
    strncat(data, text, length < 1000 ? length : 1000);
}

static void refuses_every_call(onset_plugin stale) {
    size_t count = 9;
    const onset_parameter *parameter;
#define STALE(call) REFUSED(call, ONSET_INVALID_ARGUMENT, "no loaded plug-in")
    STALE(onset_plugin_reload(stale));
    STALE(onset_plugin_unload(stale));
    STALE(onset_plugin_parameter_count(stale, &count));
    STALE(onset_plugin_parameter(stale, 0, &parameter));
    CHECK(count == 0 && parameter == NULL);
    STALE(onset_plugin_set_number(stale, "a", 0));
    STALE(onset_plugin_set_switch(stale, "a", true));
    STALE(onset_plugin_set_color(stale, "a", 0, 0, 0, 0));
    STALE(onset_plugin_set_point(stale, "a", 0, 0));
    STALE(onset_plugin_set_text(stale, "a", ""));
    STALE(onset_plugin_set_image(stale, "a", picture, WIDTH, HEIGHT, 0, ONSET_RGBA8));
    STALE(onset_plugin_render(stale, 0, frame, WIDTH, HEIGHT, 0));
    STALE(onset_plugin_set_gl_texture(stale, "a", 1));
    STALE(onset_plugin_render_gl(stale, 0, 1));
    STALE(onset_plugin_set_vk_image(stale, "a", 1, 1, 1, 1, ONSET_RGBA8));
    STALE(onset_plugin_render_vk(stale, 0, 1, 1, 1, 1));
}

static void refuses_bad_loads(const char *path, const char *program) {
    onset_plugin plugin = 9;
    REFUSED(onset_plugin_load(NULL, NULL, &plugin), ONSET_INVALID_ARGUMENT, "`path` is null");
    CHECK(plugin == 0);
    REFUSED(onset_plugin_load(path, NULL, NULL), ONSET_INVALID_ARGUMENT, "`plugin` is null");
    REFUSED(onset_plugin_load("", NULL, &plugin), ONSET_INVALID_ARGUMENT, "no path");
    REFUSED(onset_plugin_load("none\xff.wasm", NULL, &plugin), ONSET_NOT_FOUND, "no file");
    REFUSED(onset_plugin_load("/dev/null", NULL, &plugin), ONSET_BAD_FILE, "not WebAssembly");
    REFUSED(onset_plugin_load(program, NULL, &plugin), ONSET_BAD_FILE, "no plug-in");
#define LOAD(...) onset_plugin_load(path, &(onset_options){.struct_size = sizeof(onset_options), __VA_ARGS__}, &plugin)
    REFUSED(onset_plugin_load(path, &(onset_options){0}, &plugin), ONSET_INVALID_ARGUMENT, "struct_size");
    REFUSED(LOAD(.format = 77), ONSET_INVALID_ARGUMENT, "no onset_format");
    REFUSED(LOAD(.format = ONSET_RGBA32F), ONSET_INVALID_ARGUMENT, "frames are rgba8");
    REFUSED(LOAD(.timeout_seconds = NAN), ONSET_INVALID_ARGUMENT, "timeout_seconds");
    REFUSED(LOAD(.memory_bytes = 1), ONSET_LIMIT, "memory limit");
    REFUSED(LOAD(.vulkan = &(onset_vulkan){0}), ONSET_INVALID_ARGUMENT, "null");
    struct {
        onset_options known;
        uint64_t newer;
    } later = {{.struct_size = sizeof later}, 1};
    REFUSED(onset_plugin_load(path, &later.known, &plugin), ONSET_UNSUPPORTED, "too old");
    later.newer = 0;
    OK(onset_plugin_load(path, &later.known, &plugin));
    OK(onset_plugin_unload(plugin));
}

static void describes_and_checks_parameters(const char *vignette) {
    onset_plugin plugin;
    size_t count;
    const onset_parameter *all[7];
    OK(onset_plugin_load(vignette, NULL, &plugin));
    OK(onset_plugin_parameter_count(plugin, &count));
    CHECK(count == 7);
    onset_kind kinds[] = {ONSET_IMAGE, ONSET_NUMBER, ONSET_POINT, ONSET_COLOR, ONSET_CHOICE, ONSET_SWITCH, ONSET_TEXT};
    for (size_t index = 0; index < count; index++) {
        OK(onset_plugin_parameter(plugin, index, &all[index]));
        CHECK(all[index]->kind == kinds[index] && *all[index]->description);
        CHECK(index == 0 || onset_plugin_set_text(plugin, all[index]->name, all[index]->initial_text) == ONSET_OK);
    }
    CHECK(!strcmp(all[1]->name, "radius") && all[1]->initial[0] == 0.6 && all[1]->minimum == 0.05 && all[1]->maximum == 2);
    CHECK(all[2]->initial[1] == 0.5 && all[3]->initial[3] == 1 && all[5]->initial[0] == 1 && !all[1]->options[0]);
    CHECK(!strcmp(all[4]->options[1], "square") && !all[4]->options[2] && !strcmp(all[4]->initial_text, "round"));

#define INVALID(call, words) REFUSED(call, ONSET_INVALID_ARGUMENT, words)
    INVALID(onset_plugin_parameter(plugin, 7, &all[0]), "7 parameters");
    INVALID(onset_plugin_parameter(plugin, 0, NULL), "null");
    INVALID(onset_plugin_parameter_count(plugin, NULL), "null");
    INVALID(onset_plugin_set_number(plugin, NULL, 1), "null");
    INVALID(onset_plugin_set_number(plugin, "radius", 2.5), "from 0.05 to 2");
    INVALID(onset_plugin_set_number(plugin, "pulse", 1), "on or off");
    INVALID(onset_plugin_set_point(plugin, "center", NAN, 0), "a point");
    INVALID(onset_plugin_set_color(plugin, "color", 0, 0, 0, 2), "a colour");
    INVALID(onset_plugin_set_text(plugin, "shape", "oval"), "round, square");
    INVALID(onset_plugin_set_text(plugin, "caption", NULL), "null");
    INVALID(onset_plugin_set_text(plugin, "caption", "\xff"), "UTF-8");
    REFUSED(onset_plugin_set_switch(plugin, "puls", true), ONSET_NOT_FOUND, "pulse");
    INVALID(onset_plugin_set_image(plugin, "source", NULL, 1, 1, 0, ONSET_RGBA8), "null");
    INVALID(onset_plugin_set_image(plugin, "radius", picture, 1, 1, 0, ONSET_RGBA8), "no image");
    INVALID(onset_plugin_set_image(plugin, "source", picture, 0, 1, 0, ONSET_RGBA8), "empty");
    INVALID(onset_plugin_set_image(plugin, "source", picture, 2, 2, 7, ONSET_RGBA8), "stride");
    INVALID(onset_plugin_set_image(plugin, "source", picture, 2, 2, SIZE_MAX, ONSET_RGBA8), "stride");
    INVALID(onset_plugin_set_image(plugin, "source", picture, 1, 1, 0, ONSET_RGBA16), "convert");
    INVALID(onset_plugin_render(plugin, 0, NULL, 1, 1, 0), "null");
    INVALID(onset_plugin_render(plugin, 0, frame, 1, 0, 0), "empty");
    INVALID(onset_plugin_render(plugin, 0, frame, UINT32_MAX, UINT32_MAX, 0), "stride");
    double times[] = {-1, NAN, INFINITY, 1e12};
    for (int index = 0; index < 4; index++)
        INVALID(onset_plugin_render(plugin, times[index], frame, 1, 1, 0), "");
    REFUSED(onset_plugin_render_gl(plugin, 0, 1), ONSET_WRONG_STATE, "gl_get_proc_address");
    REFUSED(onset_plugin_render_vk(plugin, 0, 1, 1, 1, 1), ONSET_WRONG_STATE, "vulkan");

    // Each setter gives the frame that the same value gives as text.
    static uint8_t other[BYTES];
    OK(onset_plugin_set_image(plugin, "source", picture, WIDTH, HEIGHT, 0, ONSET_RGBA8));
    const char *texts[][2] = {{"radius", "0.3"}, {"pulse", "off"}, {"center", "0.25,0.75"}, {"color", "1,0.5,0.25,0.75"}};
    OK(onset_plugin_set_number(plugin, "radius", 0.3));
    OK(onset_plugin_set_switch(plugin, "pulse", false));
    OK(onset_plugin_set_point(plugin, "center", 0.25f, 0.75f));
    OK(onset_plugin_set_color(plugin, "color", 1, 0.5f, 0.25f, 0.75f));
    OK(onset_plugin_render(plugin, 0.5, frame, WIDTH, HEIGHT, 0));
    for (int index = 0; index < 4; index++)
        OK(onset_plugin_set_text(plugin, texts[index][0], texts[index][1]));
    OK(onset_plugin_render(plugin, 0.5, other, WIDTH, HEIGHT, 0));
    CHECK(!memcmp(frame, other, BYTES) && memcmp(frame, picture, 3));
    OK(onset_plugin_unload(plugin));
    refuses_every_call(plugin);
}

static void fails_and_is_reloaded(const char *path) {
    onset_plugin plugin;
    OK(LOAD(.print = keep, .print_data = printed));
    OK(onset_plugin_set_text(plugin, "mode", "trap"));
    OK(onset_plugin_set_image(plugin, "source", picture, WIDTH, HEIGHT, 0, ONSET_RGBA8));
    REFUSED(onset_plugin_render(plugin, 0, frame, WIDTH, HEIGHT, 0), ONSET_FAILED, "panicked");
    CHECK(strstr(printed, "as it was asked to"));
    OK(onset_plugin_set_text(plugin, "mode", "pass"));
    OK(onset_plugin_reload(plugin));
    REFUSED(onset_plugin_render(plugin, 0, frame, WIDTH, HEIGHT, 0), ONSET_WRONG_STATE, "set it again");
    OK(onset_plugin_set_image(plugin, "source", picture, WIDTH, HEIGHT, 0, ONSET_RGBA8));
    OK(onset_plugin_render(plugin, 0, frame, WIDTH, HEIGHT, 0));
    CHECK(!memcmp(frame, picture, BYTES));
    OK(onset_plugin_unload(plugin));
}

// Renders until the plug-in has gone.
static void *render_on(void *plugin) {
    uint8_t *own = malloc(BYTES);
    onset_status status;
    while ((status = onset_plugin_render(*(onset_plugin *)plugin, 0, own, WIDTH, HEIGHT, 0)) == ONSET_OK)
        CHECK(!memcmp(own, picture, BYTES));
    CHECK(status == ONSET_INVALID_ARGUMENT);
    free(own);
    return NULL;
}

static void is_unloaded_under_other_threads(const char *path) {
    onset_plugin plugin;
    pthread_t threads[3];
    pthread_attr_t small;
    OK(onset_plugin_load(path, NULL, &plugin));
    OK(onset_plugin_set_image(plugin, "source", picture, WIDTH, HEIGHT, 0, ONSET_RGBA8));
    CHECK(!pthread_attr_init(&small) && !pthread_attr_setstacksize(&small, 256 << 10));
    for (int index = 0; index < 3; index++)
        CHECK(!pthread_create(&threads[index], &small, render_on, &plugin));
    for (int index = 0; index < 50; index++)
        OK(onset_plugin_set_image(plugin, "source", picture, WIDTH, HEIGHT, 0, ONSET_RGBA8));
    OK(onset_plugin_unload(plugin));
    for (int index = 0; index < 3; index++)
        pthread_join(threads[index], NULL);
}

int main(int argc, char **argv) {
    CHECK(argc == 4 && !*onset_last_error());
    fill(picture, 1);
    refuses_every_call(0);
    refuses_every_call(UINT64_MAX);
    refuses_bad_loads(argv[1], argv[3]);
    describes_and_checks_parameters(argv[2]);
    fails_and_is_reloaded(argv[1]);
    is_unloaded_under_other_threads(argv[1]);
    printf("%s\n", onset_host_version());
}
