"""Arrays of places."""

from typing import Any

import numpy as np

from .._onset.lacking import missing_name


def createXYs(x: Any, y: Any = None) -> Any:
    """Every place of a grid, with x changing fastest."""
    return np.stack(np.meshgrid(x, x if y is None else y), -1).reshape(-1, 2)


def __getattr__(name: str) -> Any:
    return missing_name(__name__, name)
