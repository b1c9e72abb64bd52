"""Clocks and waits, in seconds."""

import datetime
import time as time
from typing import Any

from . import constants
from ._onset import timebase


def getTime() -> float:
    return timebase.now()


def getAbsTime() -> int:
    return int(time.time())


def wait(secs: float, hogCPUperiod: float = 0.2) -> None:
    """Onset's own wait ends with a short spin, so `hogCPUperiod` is not needed."""
    timebase.wait_until(timebase.now() + secs)


class MonotonicClock:
    """Counts from when it was made."""

    def __init__(self, start_time: float | None = None, format: Any = float) -> None:
        self._timeAtLastReset = timebase.now() if start_time is None else start_time
        self.format = format

    def reading_at(self, instant: float, format: Any = None) -> Any:
        """What it reads at a time on Onset's own clock."""
        format = format or self.format
        if format in (float, "float"):
            return instant - self._timeAtLastReset
        date = datetime.datetime.fromtimestamp(time.time() - timebase.now() + instant, datetime.UTC)
        return date.strftime("%Y-%m-%d_%H:%M:%S.%f%z" if format in (str, "str") else format)

    def getTime(self, applyZero: bool = True, format: Any = None) -> Any:
        return self.reading_at(timebase.now(), format) if applyZero else timebase.now()

    def getLastResetTime(self) -> float:
        return self._timeAtLastReset


class Clock(MonotonicClock):
    def __init__(self, format: Any = float) -> None:
        super().__init__(format=format)

    def reset(self, newT: float = 0.0) -> None:
        """As in PsychoPy, it then reads minus `newT`."""
        self._timeAtLastReset = timebase.now() + newT

    def addTime(self, t: float) -> None:
        """Moves its reading on."""
        self._timeAtLastReset -= t

    def add(self, t: float) -> None:
        """Moves its zero on, and so its reading back."""
        self._timeAtLastReset += t


class CountdownTimer(Clock):
    def __init__(self, start: float = 0) -> None:
        super().__init__()
        self._countdown_duration = start
        self.reset()

    def reading_at(self, instant: float, format: Any = None) -> Any:
        return self._timeAtLastReset - instant

    def reset(self, t: float | None = None) -> None:
        if t is not None:
            self._countdown_duration = t
        super().reset(self._countdown_duration)

    def addTime(self, t: float) -> None:
        self.add(t)


class StaticPeriod:
    """A stretch of time in which to load things, which `complete` waits out."""

    def __init__(self, screenHz: float | None = None, win: Any = None, name: str = "StaticPeriod") -> None:
        self.win, self.name, self.status = win, name, constants.NOT_STARTED
        self.frameTime = 1 / screenHz if screenHz else 0.0
        self.countdown = CountdownTimer()
        self._duration = 0.0

    def start(self, duration: float) -> None:
        self.status, self._duration = constants.STARTED, duration
        self.countdown.reset(duration - self.frameTime)

    def getDuration(self) -> float:
        return self._duration

    def complete(self) -> int:
        """Gives 1, or 0 if the time had already run out."""
        self.status, remaining = constants.FINISHED, self.countdown.getTime()
        wait(max(remaining, 0))
        return int(remaining >= 0)


monotonicClock = MonotonicClock(0.0)
