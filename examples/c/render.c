// Renders one frame of a plug-in, from a binary PPM picture on standard input to one on standard output:
//
//     cc render.c $(pkg-config --cflags --libs onset_host) -o render
//     ./render kaleidoscope.wasm 2.5 mirrors=8 < picture.ppm > frame.ppm

#include <onset_host.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// Gives the picture's pixels as RGBA, or NULL.
static uint8_t *read_picture(uint32_t *width, uint32_t *height) {
    if (scanf("P6 %5u %5u 255", width, height) != 2 || getchar() == EOF)
        return NULL;
    size_t count = (size_t)*width * *height;
    uint8_t *pixels = malloc(4 * count);
    for (size_t index = 0; pixels && index < count; index++) {
        pixels[4 * index + 3] = 255;
        if (fread(pixels + 4 * index, 3, 1, stdin) != 1) {
            free(pixels);
            return NULL;
        }
    }
    return pixels;
}

// Gives the picture to each input image of the plug-in, and has the frame take its place.
static onset_status filter(onset_plugin plugin, double seconds, uint8_t *pixels, uint32_t width, uint32_t height) {
    size_t count;
    onset_status status = onset_plugin_parameter_count(plugin, &count);
    for (size_t index = 0; status == ONSET_OK && index < count; index++) {
        const onset_parameter *parameter;
        status = onset_plugin_parameter(plugin, index, &parameter);
        if (status == ONSET_OK && parameter->kind == ONSET_IMAGE)
            status = onset_plugin_set_image(plugin, parameter->name, pixels, width, height, 0, ONSET_RGBA8);
    }
    return status == ONSET_OK ? onset_plugin_render(plugin, seconds, pixels, width, height, 0) : status;
}

int main(int argc, char **argv) {
    uint32_t width, height;
    uint8_t *pixels = argc >= 3 ? read_picture(&width, &height) : NULL;
    if (!pixels) {
        fprintf(stderr, "usage: render PLUGIN.wasm SECONDS [NAME=VALUE]... < picture.ppm > frame.ppm\n");
        return 2;
    }

    onset_plugin plugin;
    onset_status status = onset_plugin_load(argv[1], NULL, &plugin);
    for (int index = 3; status == ONSET_OK && index < argc; index++) {
        char *value = strchr(argv[index], '=');
        if (value)
            *value++ = '\0';
        status = onset_plugin_set_text(plugin, argv[index], value ? value : "");
    }
    if (status == ONSET_OK)
        status = filter(plugin, atof(argv[2]), pixels, width, height);

    if (status == ONSET_OK) {
        printf("P6\n%u %u\n255\n", width, height);
        for (size_t index = 0; index < (size_t)width * height; index++)
            fwrite(pixels + 4 * index, 3, 1, stdout);
    } else {
        fprintf(stderr, "render: %s\n", onset_last_error());
    }
    if (plugin)
        onset_plugin_unload(plugin);
    free(pixels);
    return status == ONSET_OK ? 0 : 1;
}
