"""Times, and when a frame is due."""

import collections
import math

from wit_world.imports import timing, types

MILLISECOND = 1_000_000
SECOND = 1_000_000_000
ASAP: types.When = types.When_Asap()
NEXT: types.When = types.When_Next()

_lately_given: collections.deque[int] = collections.deque(maxlen=8)


def given(time: int) -> int:
    """Notes a time that the script is being given, and may count from."""
    _lately_given.append(time)
    return time


def whole_time(time: float) -> int:
    """Rounds a time. `onset + 0.25` becomes `onset + 1`, so that the host can still see the mistake and warn of it."""
    if not math.isfinite(time):
        raise ValueError(f"a time is a number of nanoseconds, and not {time}")
    return math.ceil(time) if math.floor(time) in (0, *_lately_given) else round(time)


def now() -> int:
    """The time."""
    return given(timing.now())


def at(time: float) -> types.When:
    """Due on the first refresh at or after a time."""
    return types.When_At(whole_time(time))


def after(frame: int, refreshes: int) -> types.When:
    """Due some refreshes after an earlier frame."""
    return types.When_After((frame, refreshes))


def nanoseconds(time: float) -> int:
    """A whole number of them. What looks like seconds is refused."""
    if time != 0 and time < 1000:
        raise ValueError(f"a time is in nanoseconds, and {time} is too few; multiply seconds by onset.SECOND")
    return whole_time(time)
