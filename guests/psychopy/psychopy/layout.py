"""Sizes and places that know their units."""

from typing import Any

import numpy as np

from ._onset.lacking import missing_name


class Vector:
    """Each of PsychoPy's units is an attribute: `Size((1, 1), "height", win).pix`."""

    def __init__(self, value: Any, units: str, win: Any) -> None:
        self.win, self.units = win, units
        self.pix = np.asarray(value, float) * win.pixels_per_unit(units)

    def __getattr__(self, units: str) -> Any:
        if units not in ("norm", "height", "cm", "deg"):
            raise AttributeError(f"Onset lacks layout.Vector.{units}")
        return self.pix / self.win.pixels_per_unit(units)


class Position(Vector):
    """A place, from the window's centre."""


class Size(Vector):
    """A width and a height."""


def __getattr__(name: str) -> Any:
    return missing_name(__name__, name)
