"""The clock by which scripts schedule their sounds."""

from typing import Any

from psychopy import clock
from psychopy._onset.lacking import missing_name

GetSecs, WaitSecs = clock.getTime, clock.wait


def __getattr__(name: str) -> Any:
    return missing_name(__name__, name)
