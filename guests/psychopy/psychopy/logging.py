"""Log files. They have what the script logs, but not PsychoPy's automatic lines about each stimulus."""

import sys
from typing import Any

from . import clock

CRITICAL = FATAL = 50
ERROR = 40
WARNING = WARN = 30
DATA = 25
EXP = 22
INFO = 20
DEBUG = 10
NOTSET = 0
_NAMES = {50: "CRITICAL", 40: "ERROR", 30: "WARNING", 25: "DATA", 22: "EXP", 20: "INFO", 10: "DEBUG", 0: "NOTSET"}

defaultClock: Any = clock.monotonicClock
_targets: list["LogFile"] = []


def getLevel(level: Any) -> Any:
    """A level's number for its name, or its name for its number."""
    if isinstance(level, str):
        return {name: number for number, name in _NAMES.items()}[level.upper()]
    return _NAMES.get(level, f"Level {level}")


def addLevel(level: int, levelName: str) -> None:
    _NAMES[level] = levelName


def setDefaultClock(clock: Any) -> None:
    global defaultClock
    defaultClock = clock


class LogFile:
    def __init__(self, f: Any = None, level: Any = WARNING, filemode: str = "a", encoding: str = "utf8") -> None:
        self.stream = sys.stdout if f is None else f if hasattr(f, "write") else open(f, filemode, encoding=encoding)  # noqa: SIM115
        self.setLevel(level)
        _targets.append(self)

    def setLevel(self, level: Any) -> None:
        self.level: int = getLevel(level) if isinstance(level, str) else level

    def write(self, txt: str) -> None:
        self.stream.write(txt)


console = LogFile(sys.stderr)


def log(msg: Any, level: int, t: float | None = None, obj: Any = None) -> None:
    for target in _targets:
        if level >= target.level:
            t = defaultClock.getTime(format=float) if t is None else t
            target.write(f"{t:.4f} \t{getLevel(level)} \t{msg}\n")


def flush() -> None:
    for target in _targets:
        target.stream.flush()


def _logging_at(level: int) -> Any:
    return lambda msg, t=None, obj=None: log(msg, level, t)


critical = fatal = _logging_at(CRITICAL)
error = _logging_at(ERROR)
warning = warn = _logging_at(WARNING)
data = _logging_at(DATA)
exp = _logging_at(EXP)
info = _logging_at(INFO)
debug = _logging_at(DEBUG)
