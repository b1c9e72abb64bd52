// Has `invert` render until its device is lost, and reloads it.

#include "expect.h"

int main(int argc, char **argv) {
    static uint8_t picture[BYTES], frame[BYTES];
    onset_plugin plugin;
    onset_status status = ONSET_OK;
    CHECK(argc == 2);
    OK(onset_plugin_load(argv[1], NULL, &plugin));
    for (uint32_t round = 0; round < 100 && status == ONSET_OK; round++) {
        fill(picture, round);
        status = onset_plugin_set_image(plugin, "source", picture, WIDTH, HEIGHT, 0, ONSET_RGBA8);
        status = status ? status : onset_plugin_render(plugin, 0, frame, WIDTH, HEIGHT, 0);
        CHECK(status != ONSET_OK || is_inverse(frame, picture));
    }
    CHECK(status == ONSET_DEVICE_LOST);
    CHECK(onset_plugin_render(plugin, 0, frame, WIDTH, HEIGHT, 0) == ONSET_DEVICE_LOST);
    OK(onset_plugin_reload(plugin));
    OK(onset_plugin_set_image(plugin, "source", picture, WIDTH, HEIGHT, 0, ONSET_RGBA8));
    OK(onset_plugin_render(plugin, 0, frame, WIDTH, HEIGHT, 0));
    CHECK(is_inverse(frame, picture));
    OK(onset_plugin_unload(plugin));
}
