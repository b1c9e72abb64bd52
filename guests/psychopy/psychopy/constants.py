"""The states of a component, and the priorities of a data file's columns."""

NOT_STARTED = 0
PLAYING = STARTED = PRESSED = 1
PAUSED = 2
RECORDING = 3
STOPPED = FINISHED = RELEASED = -1
SKIP = SEEKING = -2
STOPPING = -3
INVALID = -9999
FOREVER = 1_000_000_000


class priority:
    CRITICAL = 30
    HIGH = 20
    MEDIUM = 10
    LOW = 0
    EXCLUDE = -10
