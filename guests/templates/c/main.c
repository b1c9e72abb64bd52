// A drifting Gabor, until Escape is pressed.

#include "onset.h"

int main(void) {
    onset_window window = onset_open("My experiment");
    while (onset_wait_key((const char *[]){"Escape", NULL}, 0, timing_now()).index < 0) {
        // One cycle in 40 pixels, and two cycles a second.
        stimuli_stimulus_t gabor = onset_gabor(onset_center(window), 60, 1 / 40.0f, -2 * onset_seconds(window), 0.2f);
        gabor.val.shape.angle = 30;
        onset_clear(window, onset_gray(0.25f));
        onset_paint(window, &gabor, 1);
        // This waits for the frame to appear, so the next one can follow the very latest input.
        onset_show(window, ONSET_NEXT);
    }
}
