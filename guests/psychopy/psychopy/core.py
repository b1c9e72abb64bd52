"""Clocks, waiting and quitting."""

import sys
from typing import Any, NoReturn

from . import logging
from ._onset.lacking import missing_name
from .clock import Clock as Clock
from .clock import CountdownTimer as CountdownTimer
from .clock import MonotonicClock as MonotonicClock
from .clock import StaticPeriod as StaticPeriod
from .clock import getAbsTime as getAbsTime
from .clock import monotonicClock as monotonicClock
from .clock import wait as wait

# Scripts turn this off to keep a wait from reading events, which here it never does.
checkPygletDuringWait = True


def getTime(applyZero: bool = True) -> Any:
    return monotonicClock.getTime(applyZero)


def quit() -> NoReturn:
    logging.flush()
    sys.exit(0)


def rush(value: bool = True, realtime: bool = False) -> bool:
    """Onset asks for real-time priority by itself, and its run folder says whether it got it."""
    return True


def getPilotMode() -> bool:
    return "--pilot" in sys.argv


setPilotModeFromArgs = getPilotMode


def __getattr__(name: str) -> Any:
    return missing_name(__name__, name)
