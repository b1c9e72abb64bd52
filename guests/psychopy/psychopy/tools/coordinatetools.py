"""Polar and Cartesian coordinates."""

from typing import Any

import numpy as np

from .._onset.lacking import missing_name


def cart2pol(x: Any, y: Any, units: str = "deg") -> tuple[Any, Any]:
    angle = np.arctan2(y, x)
    return np.degrees(angle) if units.startswith("deg") else angle, np.hypot(x, y)


def pol2cart(theta: Any, radius: Any, units: str = "deg") -> tuple[Any, Any]:
    angle = np.radians(theta) if units.startswith("deg") else theta
    return radius * np.cos(angle), radius * np.sin(angle)


def __getattr__(name: str) -> Any:
    return missing_name(__name__, name)
