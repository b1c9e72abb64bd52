// What the C programs that test the library share.

#include <onset_host.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition)                                                                                               \
    do {                                                                                                               \
        if (!(condition)) {                                                                                            \
            fprintf(stderr, "%s:%d: not so: %s; the last error: %s\n", __FILE__, __LINE__, #condition,                 \
                    onset_last_error());                                                                               \
            exit(1);                                                                                                   \
        }                                                                                                              \
    } while (0)
#define OK(call) CHECK((call) == ONSET_OK)
// The call must fail in this way, with these words in its message.
#define REFUSED(call, status, words) CHECK((call) == (status) && strstr(onset_last_error(), words))

enum { WIDTH = 37, HEIGHT = 11, BYTES = 4 * WIDTH * HEIGHT };

// Fills a picture with bytes that differ from place to place, and from seed to seed.
static inline void fill(uint8_t *pixels, uint32_t seed) {
    for (size_t index = 0; index < BYTES; index++)
        pixels[index] = (uint8_t)((seed = seed * 1664525 + 1013904223) >> 24);
}

// Whether a frame is what `invert` must make of a picture.
static inline bool is_inverse(const uint8_t *frame, const uint8_t *picture) {
    for (size_t index = 0; index < BYTES; index++)
        if (frame[index] != (index % 4 == 3 ? picture[index] : 255 - picture[index]))
            return false;
    return true;
}

// Whether it is what the test plug-in's mode `shift` must make: the picture a pixel down and to the right, on black.
static inline bool is_shifted(const uint8_t *frame, const uint8_t *picture, bool is_bottom_up) {
    for (int row = 0; row < HEIGHT; row++) {
        int from = is_bottom_up ? row + 1 : row - 1;
        for (int column = 0; column < WIDTH; column++) {
            bool is_edge = column == 0 || from < 0 || from == HEIGHT;
            const uint8_t *expected = is_edge ? (const uint8_t *)"\0\0\0\377" : picture + 4 * (from * WIDTH + column - 1);
            if (memcmp(frame + 4 * (row * WIDTH + column), expected, 4))
                return false;
        }
    }
    return true;
}
