"""Random dots, of which a share move one way. They draw on `np.random`, which follows the run's seed."""

from typing import Any

import numpy as np
from onset import stimuli

from .._onset.lacking import Lacking
from ..tools.monitorunittools import convertToPix
from .attributes import Alias, Converted
from .shape import on_screen
from .stimulus import Stimulus


class DotStim(Stimulus):
    fieldPos, fieldSize, fieldAnchor = Alias("pos"), Alias("size"), Lacking("center")
    coherence, dir, speed, dotSize, nDots = (
        Converted(float),
        Converted(float),
        Converted(float),
        Converted(float),
        Converted(int),
    )
    dotLife: Any = 3
    fieldShape: Any = "sqr"
    signalDots: Any = "same"
    noiseDots: Any = "direction"
    element: Any = None

    def __init__(
        self,
        win: Any,
        units: str = "",
        nDots: int = 1,
        coherence: float = 0.5,
        fieldPos: Any = (0.0, 0.0),
        fieldSize: Any = (1.0, 1.0),
        fieldShape: str = "sqr",
        fieldAnchor: str = "center",
        dotSize: float = 2.0,
        dotLife: int = 3,
        dir: float = 0.0,
        speed: float = 0.5,
        color: Any = (1.0, 1.0, 1.0),
        colorSpace: str = "rgb",
        opacity: float | None = None,
        contrast: float = 1.0,
        depth: float = 0,
        element: Any = None,
        signalDots: str = "same",
        noiseDots: str = "direction",
        name: str | None = None,
        autoLog: bool | None = None,
    ) -> None:
        if signalDots not in ("same", "different") or noiseDots not in ("direction", "position", "walk"):
            raise ValueError("signalDots is 'same' or 'different', and noiseDots is 'direction', 'position' or 'walk'")
        self.place(win, units, fieldPos, 0, name, depth)
        self.tint(colorSpace, opacity, contrast)
        self.color, self.size, self.fieldShape, self.fieldAnchor, self.element = (
            color,
            fieldSize,
            fieldShape,
            fieldAnchor,
            element,
        )
        self.nDots, self.coherence, self.dotSize, self.dotLife = nDots, coherence, dotSize, dotLife
        self.dir, self.speed, self.signalDots, self.noiseDots = dir, speed, signalDots, noiseDots
        self.refreshDots()

    fieldCoherence = Alias("coherence")

    def _anywhere(self, count: int) -> Any:
        """Places within the field, as x + iy from its centre."""
        if self.fieldShape == "circle":
            places = np.sqrt(np.random.random(count)) * np.exp(2j * np.pi * np.random.random(count)) / 2
        else:
            places = (np.random.random((count, 2)) - 0.5) @ (1, 1j)
        return places.real * self.size[0] + 1j * places.imag * self.size[1]

    def _any_headings(self) -> Any:
        return np.exp(2j * np.pi * np.random.random(self.nDots))

    def refreshDots(self) -> None:
        self._places, self._noise_headings = self._anywhere(self.nDots), self._any_headings()
        self._frames_left = abs(self.dotLife) * np.random.random(self.nDots)

    def _step(self) -> None:
        if len(self._places) != self.nDots:
            self.refreshDots()
        is_signal = np.arange(self.nDots) < round(min(max(self.coherence, 0), 1) * self.nDots)
        if self.signalDots == "different":
            np.random.shuffle(is_signal)
        noise = self._any_headings() if self.noiseDots == "walk" else self._noise_headings
        self._places += self.speed * np.where(is_signal, np.exp(1j * np.radians(self.dir)), noise)
        x, y = abs(self._places.real) / self.size[0], abs(self._places.imag) / self.size[1]
        is_replaced = (np.hypot(x, y) if self.fieldShape == "circle" else np.maximum(x, y)) > 0.5
        if self.noiseDots == "position":
            is_replaced |= ~is_signal
        if self.dotLife > 0:
            self._frames_left -= 1
            is_replaced |= self._frames_left <= 0
            self._frames_left[self._frames_left <= 0] = self.dotLife
        self._places[is_replaced] = self._anywhere(int(is_replaced.sum()))

    @property
    def verticesPix(self) -> Any:
        return convertToPix(np.stack([self._places.real, self._places.imag], -1), self.pos, self.units, self.win)

    def draw(self, win: Any = None) -> None:
        """Each call also moves them on by one step."""
        win = win or self.win
        self._step()
        if self.element is None:
            centers = on_screen(win, self.verticesPix).astype("<f4").tobytes()
            return stimuli.paint_dots(win.canvas.target, centers, self.dotSize, self.paint_color("fore"))
        for place in self.verticesPix / win.pixels_per_unit(self.element.units):
            self.element.pos = place
            self.element.draw(win)
