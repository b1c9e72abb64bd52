"""Times, and when a frame is due."""

from wit_world.imports import timing, types

MILLISECOND = 1_000_000
SECOND = 1_000_000_000
ASAP: types.When = types.When_Asap()
NEXT: types.When = types.When_Next()


def now() -> int:
    """The time."""
    return timing.now()


def at(time: float) -> types.When:
    """Due on the first refresh at or after a time."""
    return types.When_At(round(time))


def after(frame: int, refreshes: int) -> types.When:
    """Due some refreshes after an earlier frame."""
    return types.When_After((frame, refreshes))


def nanoseconds(time: float) -> int:
    """A whole number of them. What looks like seconds is refused."""
    if time != 0 and time < 1000:
        raise ValueError(f"a time is in nanoseconds, and {time} is too few; multiply seconds by onset.SECOND")
    return round(time)
