// Prints the answer to each call of `tests/conformance/src/parity/cases.txt` that is among its arguments.

#include "onset.h"

enum { MOST_WORDS = 32 };

// Cuts a text up where it is, into a list that ends in NULL.
static void split(char *text, const char *separator, char **words) {
    for (int count = 0; count < MOST_WORDS; count++)
        words[count] = strtok(count ? NULL : text, separator);
}

#include "design.h"
#include "responses.h"

int main(int argc, char **argv) {
    onset_window window = onset_open("parity");
    for (int index = 1; index < argc; index++) {
        char *words[MOST_WORDS];
        split(argv[index], ",", words);
        if (!answer_about_design(words) && !answer_about_responses(window, words))
            printf("there is no call %s", words[0]);
        printf("\n");
    }
}
