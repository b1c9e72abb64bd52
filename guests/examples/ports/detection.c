// A contrast detection experiment: the C port of `detection`.
//
// A Gabor appears left or right of fixation, and the participant says which with F or J. A three-down, one-up staircase
// finds the contrast that is seen 79% of the time. Escape ends it early.

#include "onset.h"

static const char INSTRUCTIONS[] = "Keep your eyes on the dot.\nA faint patch of stripes will flash to one side.\n\n"
                                   "Press F for left and J for right.\nIf you are unsure, guess.\n\n"
                                   "Press the space bar to begin.";
static const float MEAN = 0.5f;
static const double STEP = 1.25;
enum { ESCAPE, LEFT, RIGHT, KEPT_REVERSALS = 6 };
static const char *const KEYS[] = {"Escape", "KeyF", "KeyJ", NULL};
static const char *const SIDES[] = {NULL, "left", "right"};

// Marsaglia's xorshift, so that every port gives the same trials.
static uint32_t next_random(uint32_t *state) {
    *state ^= *state << 13;
    *state ^= *state >> 17;
    return *state ^= *state << 5;
}

typedef struct {
    double contrast, reversals[KEPT_REVERSALS];
    int run, direction, count;
} staircase;

static void update(staircase *stairs, bool correct) {
    stairs->run = correct ? stairs->run + 1 : 0;
    if (correct && stairs->run < 3)
        return;
    int direction = correct ? -1 : 1;
    if (direction == -stairs->direction)
        stairs->reversals[stairs->count++ % KEPT_REVERSALS] = stairs->contrast;
    stairs->contrast = correct ? stairs->contrast / STEP : fmin(stairs->contrast * STEP, 1);
    stairs->run = 0;
    stairs->direction = direction;
}

static uint64_t show_text(onset_window window, const char *words) {
    onset_clear(window, onset_gray(MEAN));
    onset_write(window, words, onset_gray(0), 24);
    return onset_present(window, ONSET_ASAP);
}

static uint64_t show_trial(onset_window window, const stimuli_stimulus_t *gabor, types_when_t when) {
    stimuli_stimulus_t dot = onset_ellipse(onset_center(window), 8, 8, onset_gray(0));
    onset_clear(window, onset_gray(MEAN));
    onset_paint(window, (stimuli_stimulus_t[]){gabor ? *gabor : dot, dot}, gabor ? 2 : 1);
    onset_photodiode(window, (types_rect_t){0, 0, 40, 40}, gabor != NULL);
    return onset_present(window, when);
}

int main(int argc, char **argv) {
    (void)argc;
    int trials = (int)onset_argument(argv, "trials", 40);
    onset_viewing viewing = {onset_argument(argv, "distance", 57), onset_argument(argv, "pixels-per-cm", 38)};
    onset_window window = onset_open("Detection");
    uint32_t seed = (uint32_t)log_seed(), random = seed ? seed * 2654435761u : 1;
    staircase stairs = {.contrast = 0.1};
    window_method_window_set_cursor_visible(window, false);
    color_set_dither(window, &seed);

    onset_mark(window, show_text(window, INSTRUCTIONS), "instructions");
    onset_key key = onset_wait_key((const char *[]){"Escape", "Space", NULL}, 0, ONSET_NEVER);
    for (int number = 1; number <= trials && key.index != ESCAPE; number++) {
        int side = next_random(&random) >> 31 ? RIGHT : LEFT;
        types_point_t center = onset_center(window);
        center.x += (side == LEFT ? -1 : 1) * roundf(onset_eccentricity(viewing, 4));
        stimuli_stimulus_t gabor =
            onset_gabor(center, onset_size(viewing, 0.5), onset_frequency(viewing, 2), 0, (float)stairs.contrast * MEAN);

        uint64_t fixation = show_trial(window, NULL, onset_at(key.time + 300 * ONSET_MILLISECOND));
        uint64_t stimulus = show_trial(window, &gabor, onset_after(fixation, onset_refreshes(window, 500 * ONSET_MILLISECOND)));
        uint64_t blank = show_trial(window, NULL, onset_after(stimulus, onset_refreshes(window, 200 * ONSET_MILLISECOND)));
        char mark[32];
        snprintf(mark, sizeof mark, "trial %d", number);
        onset_mark(window, stimulus, mark);
        timing_frame_result_t on = onset_result(window, stimulus), off = onset_result(window, blank);
        onset_response answer = onset_wait_response(window, stimulus, KEYS, 3 * ONSET_SECOND);
        key = (onset_key){answer.press.index, answer.press.index < 0 ? timing_now() : answer.press.time};

        // A trial counts only if it was answered, and the stimulus was on the screen for as long as was meant.
        const char *response = key.index > ESCAPE ? SIDES[key.index] : NULL;
        double duration = on.onset.is_some && off.onset.is_some ? (off.onset.val - on.onset.val) / 1e6 : NAN;
        bool valid = response && !isnan(duration) && off.missed == 0;
        ONSET_TRIAL(onset_integer("trial", number), onset_number("contrast", stairs.contrast),
                    onset_text("side", SIDES[side]), onset_text("response", response),
                    onset_integer("correct", key.index == side),
                    onset_number("rt_ms", response ? answer.response_time / 1e6 : NAN),
                    onset_number("duration_ms", duration), onset_integer("valid", valid));
        if (valid)
            update(&stairs, key.index == side);
    }

    timing_frame_result_t end = onset_result(window, show_text(window, "Thank you. That was the last trial."));
    timing_wait_until((end.onset.is_some ? end.onset.val : 0) + ONSET_SECOND);
    int kept = stairs.count < KEPT_REVERSALS ? stairs.count : KEPT_REVERSALS;
    double sum = 0;
    for (int index = 0; index < kept; index++)
        sum += log(stairs.reversals[index]);
    if (kept)
        fprintf(stderr, "threshold: %.2f%% contrast\n", 100 * exp(sum / kept));
    else
        fprintf(stderr, "threshold: not reached\n");
}
