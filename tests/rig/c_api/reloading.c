// Loads a plug-in, has it filter a frame, and unloads it, as many times as its second argument says. It prints what the
// process holds after the first 20 times and after the last: resident kibibytes, bytes of heap, threads and open files.

#include <dirent.h>
#include <malloc.h>
#include <unistd.h>

#include "expect.h"

static int entries(const char *path) {
    DIR *folder = opendir(path);
    int count = 0;
    while (readdir(folder))
        count++;
    closedir(folder);
    return count;
}

static void print_holdings(void) {
    // Each engine's timer thread sees that it is no longer needed at its next tick.
    usleep(300000);
    malloc_trim(0);
    long pages;
    FILE *sizes = fopen("/proc/self/statm", "r");
    CHECK(fscanf(sizes, "%*d %ld", &pages) == 1);
    fclose(sizes);
    struct mallinfo2 heap = mallinfo2();
    printf("%ld %zu %d %d\n", pages * getpagesize() / 1024, heap.uordblks + heap.hblkhd, entries("/proc/self/task"),
           entries("/proc/self/fd"));
}

int main(int argc, char **argv) {
    CHECK(argc == 3);
    static uint8_t picture[BYTES], frame[BYTES];
    for (int round = 1; round <= 20 + atoi(argv[2]); round++) {
        onset_plugin plugin;
        fill(picture, round);
        OK(onset_plugin_load(argv[1], NULL, &plugin));
        OK(onset_plugin_set_image(plugin, "source", picture, WIDTH, HEIGHT, 0, ONSET_RGBA8));
        OK(onset_plugin_render(plugin, 0, frame, WIDTH, HEIGHT, 0));
        CHECK(is_inverse(frame, picture));
        OK(onset_plugin_unload(plugin));
        if (round == 20)
            print_holdings();
    }
    print_holdings();
}
