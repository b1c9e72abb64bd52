"""A hole through which all that is drawn is seen."""

from typing import Any

import numpy as np
import onset

from .attributes import as_pair
from .shape import as_vertices, polygon, regular
from .stimulus import Stimulus

_SHAPING = ("pos", "size", "ori", "inverted", "enabled", "anchor")


class Aperture(Stimulus):
    inverted: Any = False
    enabled: Any = False

    def __init__(
        self,
        win: Any,
        size: Any = 1,
        pos: Any = (0, 0),
        anchor: str | None = None,
        ori: float = 0,
        nVert: int = 120,
        shape: Any = "circle",
        inverted: bool = False,
        units: str | None = None,
        name: str | None = None,
        depth: float = 0,
        autoLog: bool | None = None,
    ) -> None:
        self.place(win, units, pos, ori, name, depth)
        self.vertices = regular(nVert) / 2 if isinstance(shape, str) and shape == "circle" else as_vertices(shape)
        self.size, self.anchor, self.inverted = as_pair(size), anchor, inverted
        self.enabled = True

    def outline(self) -> Any:
        return self.vertices

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, value)
        if name in _SHAPING and self.enabled:
            hole = onset.Field.of(polygon(self.verticesPix * np.array([1, -1]), 1.0))
            self.win.canvas.set_aperture(1 - hole if self.inverted else hole)
        elif name == "enabled":
            self.win.canvas.set_aperture(None)

    def enable(self) -> None:
        self.enabled = True

    def disable(self) -> None:
        self.enabled = False

    def invert(self) -> None:
        self.inverted = not self.inverted
