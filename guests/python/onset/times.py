"""Times, and when a frame is due."""

import collections
import math

from wit_world.imports import timing, types

from .scalars import plain

MILLISECOND = 1_000_000
SECOND = 1_000_000_000
ASAP: types.When = types.When_Asap()
NEXT: types.When = types.When_Next()

_lately_given: collections.deque[int] = collections.deque(maxlen=8)


def given(time: int) -> int:
    """Notes a time that the script is being given, and may count from."""
    _lately_given.append(time)
    return time


def refuse_overflow(time: float, is_instant: bool = False) -> None:
    """NumPy's usual integer has 32 bits here, which is 2.1 seconds, and an array of them wraps round in silence."""
    if type(time) in (int, float) or getattr(time, "itemsize", 8) > 4 or not hasattr(time, "__index__"):
        return
    if time < 0 or (is_instant and time != 0 and timing.now() >= 2**31):
        raise ValueError(
            f"the time {time} is an {type(time).__name__}, which has overflowed, since it holds only 2.1 seconds; "
            "make its array with dtype=np.int64, or of floats"
        )


def whole_time(time: float) -> int:
    """Rounds a time. `onset + 0.25` becomes `onset + 1`, so that the host can still see the mistake and warn of it."""
    refuse_overflow(time)
    number: float = plain(time)
    if not math.isfinite(number):
        raise ValueError(f"a time is a number of nanoseconds, and not {number}")
    return math.ceil(number) if math.floor(number) in (0, *_lately_given) else round(number)


def now() -> int:
    """The time."""
    return given(timing.now())


def at(time: float) -> types.When:
    """Due on the first refresh at or after a time."""
    refuse_overflow(time, is_instant=True)
    return types.When_At(whole_time(time))


def after(frame: int, refreshes: int) -> types.When:
    """Due some refreshes after an earlier frame."""
    return types.When_After((frame, refreshes))


def nanoseconds(time: float) -> int:
    """A whole number of them. What looks like seconds is refused."""
    refuse_overflow(time)
    if time != 0 and time < 1000:
        raise ValueError(f"a time is in nanoseconds, and {time} is too few; multiply seconds by onset.SECOND")
    return whole_time(time)
