"""A monitor's size and distance. Those of PsychoPy's Monitor Center are not here, so the rig's flags stand for them."""

from collections.abc import Callable
from typing import Any

from ._onset.lacking import missing_name

# What PsychoPy's own `testMonitor` starts with.
TEST_MONITOR = {"width": 30, "distance": 57, "sizePix": [1024, 768]}


class Monitor:
    def __init__(
        self,
        name: str,
        width: float | None = None,
        distance: float | None = None,
        gamma: Any = None,
        notes: str | None = None,
        verbose: bool = True,
        currentCalib: dict[str, Any] | None = None,
        autoLog: bool = True,
    ) -> None:
        self.name = name
        given = {"width": width, "distance": distance, "gamma": gamma, "notes": notes}
        # What the script itself has said, and then what is known of it otherwise.
        self.currentCalib = {
            **(currentCalib or {}),
            **{key: value for key, value in given.items() if value is not None},
        }
        self.fallback: dict[str, Any] = dict(TEST_MONITOR) if name == "testMonitor" else {}
        # A window sets this, and it is called when the geometry is first needed.
        self.consult_rig: Callable[[Monitor], None] | None = None
        if name in _saved:
            self.currentCalib = _saved[name] | self.currentCalib

    def _get(self, key: str) -> Any:
        if self.consult_rig and key in TEST_MONITOR:
            self.consult_rig(self)
        return self.currentCalib.get(key, self.fallback.get(key))

    def getWidth(self) -> Any:
        return self._get("width")

    def getDistance(self) -> Any:
        return self._get("distance")

    def getSizePix(self) -> Any:
        return self._get("sizePix")

    def getGamma(self) -> Any:
        return self._get("gamma")

    def getNotes(self) -> Any:
        return self._get("notes")

    def setWidth(self, width: float) -> None:
        self.currentCalib["width"] = width

    def setDistance(self, distance: float) -> None:
        self.currentCalib["distance"] = distance

    def setSizePix(self, pixels: Any) -> None:
        self.currentCalib["sizePix"] = pixels

    def setGamma(self, gamma: Any) -> None:
        self.currentCalib["gamma"] = gamma

    def setNotes(self, notes: str) -> None:
        self.currentCalib["notes"] = notes

    def save(self) -> None:
        """Keeps it under its name for the rest of the run."""
        _saved[self.name] = dict(self.currentCalib)

    saveMon = save


_saved: dict[str, dict[str, Any]] = {}


def getAllMonitors() -> list[str]:
    return ["testMonitor", *_saved]


def __getattr__(name: str) -> Any:
    return missing_name(__name__, name)
