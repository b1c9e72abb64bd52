// A JACK client on PipeWire's null sink `nul`, which shares no code with Onset. It prints `heard TIME` for each click at
// the sink's monitor. Given `speak`, it also plays 50 ms into the sink every 300 ms, and prints `spoke TIME` for each.
// Times are nanoseconds of CLOCK_MONOTONIC: the start of the graph's cycle, and then the sample's place in it.

#include <jack/jack.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static jack_client_t *client;
static jack_port_t *ear, *mouth;
static int news[2];

typedef struct {
    int64_t time, is_heard;
} event;

static void tell(jack_nframes_t index, int is_heard) {
    jack_nframes_t frames;
    jack_time_t start, next;
    float period;
    jack_get_cycle_times(client, &frames, &start, &next, &period);
    event news_item = {(int64_t)start * 1000 + (int64_t)(1e9 * index / jack_get_sample_rate(client)), is_heard};
    (void)!write(news[1], &news_item, sizeof news_item);
}

static int process(jack_nframes_t count, void *is_speaking) {
    static long quiet, position;
    const float *heard = jack_port_get_buffer(ear, count);
    float *spoken = jack_port_get_buffer(mouth, count);
    long rate = jack_get_sample_rate(client);
    for (jack_nframes_t index = 0; index < count; index++) {
        if (fabsf(heard[index]) > 0.1f && quiet > rate / 50)
            tell(index, 1);
        quiet = fabsf(heard[index]) > 0.1f ? 0 : quiet + 1;
        long along = ++position % (rate * 3 / 10);
        spoken[index] = is_speaking && along < rate / 20 && position > rate / 10 ? 0.5f : 0;
        if (is_speaking && along == 0)
            tell(index, 0);
    }
    return 0;
}

int main(int count, char **arguments) {
    int is_speaking = count > 1 && !strcmp(arguments[1], "speak");
    if (pipe(news) || !(client = jack_client_open(is_speaking ? "mouth" : "ear", JackNoStartServer, NULL)))
        return 1;
    ear = jack_port_register(client, "in", JACK_DEFAULT_AUDIO_TYPE, JackPortIsInput, 0);
    mouth = jack_port_register(client, "out", JACK_DEFAULT_AUDIO_TYPE, JackPortIsOutput, 0);
    jack_set_process_callback(client, process, is_speaking ? client : NULL);
    jack_activate(client);
    while (is_speaking ? jack_connect(client, jack_port_name(mouth), "nul:playback_MONO")
                       : jack_connect(client, "nul:monitor_MONO", jack_port_name(ear)))
        usleep(50000);
    setlinebuf(stdout);
    puts("ready");
    for (event item; read(news[0], &item, sizeof item) == sizeof item;)
        printf("%s %lld\n", item.is_heard ? "heard" : "spoke", (long long)item.time);
    return 0;
}
