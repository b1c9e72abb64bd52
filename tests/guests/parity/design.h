// The calls about procedures, orders and moving dots. `atoi` makes "none" 0, which is ONSET_NO_LIMIT.

static onset_procedure played(onset_procedure procedure, const char *answers) {
    for (; *answers; answers++) {
        if (*answers == '/') {
            char *saved = onset_save(procedure);
            onset_drop_procedure(procedure);
            procedure = onset_restore(saved);
            free(saved);
        } else if (!onset_is_finished(procedure)) {
            onset_update(procedure, *answers == '1');
        }
    }
    return procedure;
}

static void print_thousandths(double first, double second) {
    printf(isnan(second) ? "%.0f" : "%.0f %.0f", 1000 * first, 1000 * second);
}

static void play_staircase(char **words) {
    char *items[MOST_WORDS];
    double steps[MOST_WORDS];
    size_t count = 0;
    for (split(words[2], "|", items); items[count]; count++)
        steps[count] = atof(items[count]);
    design_staircase_settings_t settings = onset_staircase_settings(atof(words[1]), (guest_list_f64_t){steps, count});
    settings.scale = strcmp(words[3], "db") ? DESIGN_SCALE_LINEAR : DESIGN_SCALE_DB;
    settings.down = 2;
    settings.reversals = (guest_option_u32_t){atoi(words[4]) > 0, atoi(words[4])};
    onset_procedure staircase = played(onset_staircase(settings, ONSET_NO_LIMIT), words[5]);
    print_thousandths(onset_level(staircase), onset_threshold(staircase));
}

static void play_quest_plus(char **words) {
    static double decibels[41], slopes[] = {2, 3, 4, 5}, lapses[] = {0, 0.02, 0.04}, values[41 * 41 * 4];
    for (int index = 0; index < 41; index++)
        decibels[index] = index - 40;
    design_quest_plus_settings_t settings =
        onset_quest_plus_settings(words[1], ONSET_NUMBERS(decibels), ONSET_NUMBERS(decibels));
    settings.slopes = ONSET_NUMBERS(slopes);
    settings.lapses = ONSET_NUMBERS(lapses);
    if (!strcmp(words[1], "own")) {
        for (int index = 0; index < 41 * 41 * 4; index++) {
            double distance = decibels[index / 4 / 41] - decibels[index / 4 % 41];
            values[index] = 1 - exp(-pow(10, slopes[index % 4] * distance / 20));
        }
        settings.curve = (design_curve_t){.tag = DESIGN_CURVE_VALUES, .val.values = ONSET_NUMBERS(values)};
    }
    char *items[MOST_WORDS];
    guest_string_t names[MOST_WORDS];
    size_t count = 0;
    for (split(words[2], "|", items); items[count] && strcmp(items[count], "none"); count++)
        names[count] = onset_string(items[count]);
    settings.nuisance = (guest_list_string_t){names, count};
    onset_procedure quest = played(onset_quest_plus(settings, ONSET_NO_LIMIT), words[3]);
    print_thousandths(onset_threshold(quest), onset_estimate(quest, "slope").mean);
}

static void play_table(uint32_t outcome) {
    double levels[] = {0, 1}, biases[] = {10, 20}, prior[] = {3, 1};
    double likelihoods[] = {0.2, 0.3, 0.5, 0.2, 0.3, 0.5, 0.7, 0.2, 0.1, 0.1, 0.3, 0.6};
    design_parameter_t bias = {onset_string("bias"), ONSET_NUMBERS(biases)};
    design_table_settings_t settings = {.levels = ONSET_NUMBERS(levels), .parameters = {&bias, 1}, .outcomes = 3,
                                        .likelihoods = ONSET_NUMBERS(likelihoods), .prior = ONSET_NUMBERS(prior)};
    onset_procedure quest = onset_quest_plus_table(settings, ONSET_NO_LIMIT);
    onset_update(quest, outcome);
    print_thousandths(onset_threshold(quest), NAN);
}

static void move_dots(char **words) {
    onset_moving_dots dots = onset_make_dots((types_point_t){100, 50}, 40, 20, 300, strtoull(words[3], NULL, 10));
    dots.motion.direction = 30;
    dots.motion.coherence = 0.4;
    dots.motion.reselect = !strcmp(words[1], "walk");
    dots.motion.noise = dots.motion.reselect ? DESIGN_NOISE_MOTION_WALK : DESIGN_NOISE_MOTION_DIRECTION;
    dots.motion.lifetime = (guest_option_u32_t){atoi(words[2]) > 0, atoi(words[2])};
    types_point_t last;
    for (int step = 0; step < 50; step++) {
        onset_step_dots(&dots, 0.02);
        last = onset_dots_stimulus(&dots, 1, onset_gray(1)).val.dots.centers.ptr[19];
    }
    onset_drop_dots(&dots);
    print_thousandths(last.x, last.y);
}

static bool answer_about_design(char **words) {
    const char *call = words[0];
    uint32_t conditions[100], order[100];
    if (!strcmp(call, "staircase")) {
        play_staircase(words);
    } else if (!strcmp(call, "quest")) {
        design_quest_settings_t settings = onset_quest_settings(atof(words[1]), atof(words[2]));
        onset_procedure quest = played(onset_quest(settings, atoi(words[3])), words[4]);
        print_thousandths(onset_threshold(quest), onset_estimate(quest, "threshold").sd);
    } else if (!strcmp(call, "quest_plus")) {
        play_quest_plus(words);
    } else if (!strcmp(call, "table")) {
        play_table(atoi(words[1]));
    } else if (!strcmp(call, "shuffle")) {
        size_t count = strlen(words[1]) * atoi(words[2]);
        for (size_t index = 0; index < count; index++)
            conditions[index] = words[1][index % strlen(words[1])];
        onset_shuffle(order, conditions, count, atoi(words[3]), strtoull(words[4], NULL, 10));
        for (size_t index = 0; index < count; index++)
            putchar(conditions[order[index]]);
    } else if (!strcmp(call, "latin")) {
        onset_latin_square(order, strlen(words[1]), atoi(words[2]));
        for (size_t index = 0; words[1][index]; index++)
            putchar(words[1][order[index]]);
    } else if (!strcmp(call, "dots")) {
        move_dots(words);
    } else {
        return false;
    }
    return true;
}
