"""The one clock behind all of PsychoPy's: Onset's, in seconds."""

import contextlib
import datetime
import functools
import time
from collections.abc import Callable, Iterator
from typing import Any, Self

import onset

# A loop that has read the clock or the keys this often, with no frame and no wait, is taken to be waiting.
_BUSY_POLLS = 1000
# In a dry run, each turn of such a loop takes this long, and after a while ten times as long.
_STEP_NS = 500_000
_LONGEST_POLLING_NS = 1800 * onset.SECOND

# A call of `callOnFlip` that reads the clock this often is waiting for it to move.
_MOST_HELD_READINGS = 100


class _State:
    polls = 0
    polling_since = 0
    # Whether the script has waited since its last frame, which then has no refresh that it was meant for.
    has_waited = True
    # While the calls of `callOnFlip` are made, the clock stands at the frame's onset.
    held_at: int | None = None
    held_readings = 0


@functools.cache
def is_simulated() -> bool:
    """Each reading of a simulated clock adds exactly a microsecond."""
    readings = [onset.timing.now() for _ in range(8)]
    return readings == list(range(readings[0], readings[0] + 8000, 1000))


def note_poll() -> None:
    """Keeps a loop that polls from tripping the watchdog, and in a dry run from taking a million turns a second."""
    _State.polls += 1
    if _State.polls < _BUSY_POLLS:
        return
    now, _State.has_waited = onset.timing.now(), True
    if _State.polls == _BUSY_POLLS:
        _State.polling_since = now
    if is_simulated():
        spent = now - _State.polling_since
        if spent > _LONGEST_POLLING_NS:
            raise SystemExit(
                "the script has waited half a simulated hour with no frame; give it keys with --input FILE"
            )
        onset.timing.wait_until(now + (_STEP_NS if spent < 10 * onset.SECOND else 10 * _STEP_NS))
    elif _State.polls % _BUSY_POLLS == 0:
        onset.timing.wait_until(now)


def note_wait() -> None:
    _State.polls, _State.has_waited = 0, True


def note_frame() -> bool:
    """Tells whether the script has waited since the one before."""
    had_waited, _State.polls, _State.has_waited = _State.has_waited, 0, False
    return had_waited


def now_ns() -> int:
    if _State.held_at is not None and _State.held_readings < _MOST_HELD_READINGS:
        _State.held_readings += 1
        return _State.held_at
    note_poll()
    return onset.timing.now()


def now() -> float:
    return now_ns() / 1e9


def in_ns(seconds: float) -> int:
    return min(max(round(seconds * 1e9), 0), 2**62) if seconds < 1e9 else 2**62


def wait_until(seconds: float) -> None:
    note_wait()
    _State.held_at = None
    # Onset would take a wait of a few nanoseconds for a mistake of units.
    now, until = onset.timing.now(), in_ns(seconds)
    onset.timing.wait_until(until if until > now + 1000 and until > 100_000 else now)


@contextlib.contextmanager
def held_at(time_ns: int) -> Iterator[None]:
    _State.held_at, _State.held_readings = time_ns, 0
    try:
        yield
    finally:
        _State.held_at = None


def _simulated_dates() -> type:
    real = datetime.datetime

    class AnyDate(type):
        def __instancecheck__(cls, instance: Any) -> bool:
            return isinstance(instance, real)

    class Simulated(datetime.datetime, metaclass=AnyDate):
        @classmethod
        def now(cls, tz: datetime.tzinfo | None = None) -> Self:
            return cls.fromtimestamp(time.time(), tz)

    Simulated.__module__ = Simulated.__name__ = Simulated.__qualname__ = "datetime"
    return Simulated


def replace_pythons_clocks() -> None:
    """Scripts time things with these too, so they follow the simulated clock in a dry run."""
    epoch = time.time() - now()
    replacements: dict[str, Callable[..., Any]] = {
        "time": lambda: epoch + now(),
        "time_ns": lambda: round(epoch * 1e9) + now_ns(),
        "perf_counter": now,
        "perf_counter_ns": now_ns,
        "monotonic": now,
        "monotonic_ns": now_ns,
        "sleep": lambda seconds: wait_until(now() + seconds),
    }
    for name, function in replacements.items():
        setattr(time, name, functools.partial(function))
    if is_simulated():
        vars(datetime)["datetime"] = _simulated_dates()
