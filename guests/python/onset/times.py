"""Times, and when a frame is due."""

import collections
import math

from wit_world.imports import timing, types

from .scalars import plain

MILLISECOND = 1_000_000
"""One millisecond, in nanoseconds. Write `250 * onset.MILLISECOND` for a duration, and divide by it to get
milliseconds.
"""
SECOND = 1_000_000_000
"""One second, in nanoseconds. Write `1.5 * onset.SECOND` for a duration, and divide by it to get seconds."""
ASAP: types.When = types.When_Asap()
"""Asks `Window.show` or `Window.present` to show a frame as soon as possible.

Use it for the first frame after a pause, such as a wait for a key. The time since the last frame is then not counted as
missed refreshes.
"""
NEXT: types.When = types.When_Next()
"""Asks `Window.show` or `Window.present` to show a frame on the refresh after the window's previous frame.

Use it within an animation. If the frame comes any later, the refreshes between are counted as missed.
"""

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
            f"the time {time} is a NumPy {type(time).__name__}, which has overflowed, since 32 bits hold only "
            "2.1 seconds of nanoseconds; "
            "make the array that it came from with dtype=np.int64 or dtype=float"
        )


def whole_time(time: float) -> int:
    """Rounds a time. `onset + 0.25` becomes `onset + 1`, so that the host can still see the mistake and warn of it."""
    refuse_overflow(time)
    number: float = plain(time)
    if not math.isfinite(number):
        raise ValueError(f"a time must be a finite number of nanoseconds, not {number}")
    return math.ceil(number) if math.floor(number) in (0, *_lately_given) else round(number)


def now() -> int:
    """Returns the current time on the run's clock, in nanoseconds.

    Frame onsets, key presses and sounds are all timed on this clock. On a virtual display the clock is simulated, and
    jumps ahead when the script waits. To wait for half a second, call
    `onset.timing.wait_until(onset.now() + 500 * onset.MILLISECOND)`.
    """
    return given(timing.now())


def at(time: float) -> types.When:
    """Asks for a frame to appear on the first refresh at or after a time.

    For example, `window.show(onset.at(onset.now() + 500 * onset.MILLISECOND))` shows the frame in half a second. To
    show a stimulus for an exact number of refreshes, use `onset.after`.

    Args:
        time: A time on the run's clock, in nanoseconds. It is not a duration. 0 means as soon as possible.

    Returns:
        A value to pass as `when` to `Window.show` or `Window.present`.
    """
    refuse_overflow(time, is_instant=True)
    return types.When_At(whole_time(time))


def after(frame: int, refreshes: int) -> types.When:
    """Asks for a frame to appear a number of refreshes after the onset of an earlier frame.

    This is how to give a stimulus an exact duration, here of 12 refreshes:

    ```py
    stimulus = window.present(onset.ASAP)
    window.clear(0.5)
    window.present(onset.after(stimulus, 12))
    ```

    Args:
        frame: The earlier frame's number, as `Window.present` returns it. After `Window.show`, use the result's
            `frame`.
        refreshes: How many refreshes of the display later, 1 or more. `Window.refreshes` converts a duration to this.

    Returns:
        A value to pass as `when` to `Window.show` or `Window.present`.
    """
    return types.When_After((frame, refreshes))


def nanoseconds(time: float) -> int:
    """A whole number of them. What looks like seconds is refused."""
    refuse_overflow(time)
    if time != 0 and time < 1000:
        raise ValueError(
            f"times and durations are in nanoseconds, and {time} is {'negative' if time < 0 else 'too small'}; "
            "multiply seconds by onset.SECOND, or milliseconds by onset.MILLISECOND"
        )
    return whole_time(time)
