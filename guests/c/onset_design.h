// Adaptive procedures, orders of trials and moving dots. `onset.h` includes this, so include that.
//
// The host does the work. Start from a settings function, and change any of its fields; `design.wit` describes them.
#ifndef ONSET_DESIGN_H
#define ONSET_DESIGN_H

// As a number of trials or a longest run, this means that there is no limit.
#define ONSET_NO_LIMIT 0

// An array of doubles, or a list of them, for a field of some settings. It is not copied.
#define ONSET_NUMBERS(array) ((guest_list_f64_t){(array), sizeof(array) / sizeof *(array)})

// Show `onset_level`, and pass the answer to `onset_update`. A higher level is an easier one.
typedef design_borrow_procedure_t onset_procedure;

// Three down and one up, on a linear scale, with no bounds and no end.
static inline design_staircase_settings_t onset_staircase_settings(double start, guest_list_f64_t steps) {
    return (design_staircase_settings_t){
        .start = start, .steps = steps, .down = 3, .up = 1, .up_ratio = 1, .least = -INFINITY, .most = INFINITY};
}

// For 82% right in a choice of two, with no bounds. Levels are base-10 logarithms.
static inline design_quest_settings_t onset_quest_settings(double start, double sd) {
    return (design_quest_settings_t){.start = start, .sd = sd, .performance = 0.82, .slope = 3.5, .guess = 0.5,
                                     .lapse = 0.01, .least = -INFINITY, .most = INFINITY, .grain = 0.01, .span = 5};
}

// For the threshold alone in a choice of two. The curve is "weibull", "weibull-log", "weibull-db" or "normal".
static inline design_quest_plus_settings_t onset_quest_plus_settings(const char *curve, guest_list_f64_t levels,
                                                                     guest_list_f64_t thresholds) {
    static double slope = 3.5, guess = 0.5, lapse = 0.02;
    return (design_quest_plus_settings_t){.curve = {.tag = DESIGN_CURVE_NAMED, .val.named = onset_string(curve)},
                                          .levels = levels, .thresholds = thresholds, .slopes = {&slope, 1},
                                          .guesses = {&guess, 1}, .lapses = {&lapse, 1}};
}

// Each of these makes a procedure that ends at `trials` answers. It lasts until `onset_drop_procedure`.
static inline onset_procedure onset_staircase(design_staircase_settings_t settings, uint32_t trials) {
    design_own_procedure_t made;
    ONSET_CHECK(design_static_procedure_staircase, &settings, trials ? &trials : NULL, &made);
    return design_borrow_procedure(made);
}

static inline onset_procedure onset_quest(design_quest_settings_t settings, uint32_t trials) {
    design_own_procedure_t made;
    ONSET_CHECK(design_static_procedure_quest, &settings, trials ? &trials : NULL, &made);
    return design_borrow_procedure(made);
}

static inline onset_procedure onset_quest_plus(design_quest_plus_settings_t settings, uint32_t trials) {
    design_own_procedure_t made;
    ONSET_CHECK(design_static_procedure_quest_plus, &settings, trials ? &trials : NULL, &made);
    return design_borrow_procedure(made);
}

static inline onset_procedure onset_quest_plus_table(design_table_settings_t settings, uint32_t trials) {
    design_own_procedure_t made;
    ONSET_CHECK(design_static_procedure_quest_plus_table, &settings, trials ? &trials : NULL, &made);
    return design_borrow_procedure(made);
}

static inline void onset_drop_procedure(onset_procedure procedure) {
    design_procedure_drop_own((design_own_procedure_t){procedure.__handle});
}

// The level to show next.
static inline double onset_level(onset_procedure procedure) {
    return design_method_procedure_level(procedure);
}

// Takes the outcome of a trial at `level`: true for a right answer, or a table's index. For no answer, don't call it.
static inline void onset_update_at(onset_procedure procedure, double level, uint32_t outcome) {
    design_answer_t answer = {level, outcome};
    ONSET_CHECK(design_method_procedure_update, procedure, &answer);
}

// The same for a trial at the level that it asked for.
static inline void onset_update(onset_procedure procedure, uint32_t outcome) {
    onset_update_at(procedure, onset_level(procedure), outcome);
}

static inline bool onset_is_finished(onset_procedure procedure) {
    return design_method_procedure_finished(procedure);
}

// The estimate so far. It is NAN while a staircase has none.
static inline double onset_threshold(onset_procedure procedure) {
    guest_option_f64_t threshold;
    ONSET_CHECK(design_method_procedure_threshold, procedure, &threshold);
    return threshold.is_some ? threshold.val : NAN;
}

// The posterior's `mean` and `sd` of a parameter, such as "threshold" or "slope". It exits if there is no such one.
static inline design_estimate_t onset_estimate(onset_procedure procedure, const char *name) {
    design_list_estimate_t all;
    ONSET_CHECK(design_method_procedure_estimates, procedure, &all);
    for (size_t index = 0; index < all.len; index++) {
        design_estimate_t found = all.ptr[index];
        if (found.name.len == strlen(name) && !memcmp(found.name.ptr, name, found.name.len)) {
            design_list_estimate_free(&all);
            return (design_estimate_t){onset_string(name), found.mean, found.sd};
        }
    }
    fprintf(stderr, "onset_estimate: the procedure has no parameter called '%s'\n", name);
    exit(EXIT_FAILURE);
}

// Its settings and its state as text, for `onset_restore` in a later session. The caller frees the text.
static inline char *onset_save(onset_procedure procedure) {
    guest_string_t saved;
    ONSET_CHECK(design_method_procedure_save, procedure, &saved);
    char *text = strndup((const char *)saved.ptr, saved.len);
    guest_string_free(&saved);
    return text;
}

// The procedure that `onset_save` gave this text for, which goes on just as that one would have.
static inline onset_procedure onset_restore(const char *text) {
    guest_string_t saved = onset_string(text);
    design_own_procedure_t made;
    ONSET_CHECK(design_static_procedure_restore, &saved, NULL, &made);
    return design_borrow_procedure(made);
}

// Fills `order` with the indices of `count` trials, shuffled so that no more than `longest_run` in a row have the same
// number in `conditions`. A seed gives the same order in every language.
static inline void onset_shuffle(uint32_t *order, const uint32_t *conditions, size_t count, uint32_t longest_run,
                                 uint64_t seed) {
    guest_list_u32_t given = {(uint32_t *)conditions, count}, made;
    ONSET_CHECK(design_shuffle, &given, longest_run ? &longest_run : NULL, seed, &made);
    memcpy(order, made.ptr, count * sizeof *order);
    guest_list_u32_free(&made);
}

// Fills `order` with the indices of `count` conditions in this participant's order, from a balanced Latin square.
static inline void onset_latin_square(uint32_t *order, uint32_t count, uint32_t participant) {
    guest_list_u32_t made;
    ONSET_CHECK(design_latin_square, count, participant, &made);
    memcpy(order, made.ptr, count * sizeof *order);
    guest_list_u32_free(&made);
}

// Dots in a disc. `center` and any field of `motion` can be changed between steps.
typedef struct {
    types_point_t center;
    design_motion_t motion;
    design_own_moving_dots_t field;
    guest_list_f32_t coordinates;
} onset_moving_dots;

// They all move rightwards at first, at `speed` pixels per second. They last until `onset_drop_dots`.
static inline onset_moving_dots onset_make_dots(types_point_t center, double radius, uint32_t count, double speed,
                                                uint64_t seed) {
    onset_moving_dots dots = {.center = center, .motion = {.speed = speed, .coherence = 1}};
    ONSET_CHECK(design_static_moving_dots_create, radius, count, seed, &dots.field);
    return dots;
}

// Moves them on by one frame, which lasts this long.
static inline void onset_step_dots(onset_moving_dots *dots, double seconds) {
    ONSET_CHECK(design_method_moving_dots_step, design_borrow_moving_dots(dots->field), &dots->motion, seconds);
}

// The dots as they are now, to paint. The stimulus can be used until the next call of this for the same dots.
static inline stimuli_stimulus_t onset_dots_stimulus(onset_moving_dots *dots, float diameter, types_rgba_t color) {
    guest_list_f32_free(&dots->coordinates);
    design_borrow_moving_dots_t field = design_borrow_moving_dots(dots->field);
    ONSET_CHECK(design_method_moving_dots_coordinates, field, &dots->center, &dots->coordinates);
    stimuli_dots_t shown = {{(types_point_t *)dots->coordinates.ptr, dots->coordinates.len / 2}, diameter, color};
    return (stimuli_stimulus_t){.tag = STIMULI_STIMULUS_DOTS, .val.dots = shown};
}

static inline void onset_drop_dots(onset_moving_dots *dots) {
    guest_list_f32_free(&dots->coordinates);
    design_moving_dots_drop_own(dots->field);
}

#endif
