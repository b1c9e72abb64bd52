"""Plain text."""

from typing import Any

import numpy as np

from .._onset.lacking import Lacking
from ..tools.monitorunittools import convertToPix
from . import lettering
from .attributes import Converted
from .stimulus import BOX, Stimulus, turn

_HEIGHTS = {"norm": 0.1, "height": 0.2, "pix": 20.0, "pixels": 20.0}
_WRAP_WIDTHS = {"norm": 1.0, "height": 1.0, "pix": 500.0, "pixels": 500.0}
_SHARES = {"left": 0.0, "center": 0.5, "centre": 0.5, "right": 1.0}


class TextStim(Stimulus):
    text, wrapWidth = Converted(str), Converted(float)
    antialias = Lacking(True)
    font: Any = ""
    bold: Any = False
    italic: Any = False
    alignText: Any = "center"
    anchorHoriz: Any = "center"
    anchorVert: Any = "center"
    # The host finds each paragraph's direction, and joins Arabic's letters, whatever this says.
    languageStyle: Any = "LTR"
    _laid_out: Any = None

    def __init__(
        self,
        win: Any,
        text: Any = "Hello World",
        font: Any = "",
        pos: Any = (0.0, 0.0),
        depth: float = 0,
        rgb: Any = None,
        color: Any = (1.0, 1.0, 1.0),
        colorSpace: str = "rgb",
        opacity: float | None = 1.0,
        contrast: float = 1.0,
        units: str = "",
        ori: float = 0.0,
        height: float | None = None,
        antialias: bool = True,
        bold: bool = False,
        italic: bool = False,
        alignHoriz: str | None = None,
        alignVert: str | None = None,
        alignText: str = "center",
        anchorHoriz: str = "center",
        anchorVert: str = "center",
        fontFiles: Any = (),
        wrapWidth: float | None = None,
        flipHoriz: bool = False,
        flipVert: bool = False,
        languageStyle: str = "LTR",
        draggable: bool = False,
        name: str | None = None,
        autoLog: bool | None = None,
        autoDraw: bool = False,
    ) -> None:
        self.place(win, units, pos, ori, name, depth)
        self.tint(colorSpace if rgb is None else "rgb", opacity, contrast)
        self.color, self.text, self.font, self.fontFiles = color if rgb is None else rgb, text, font, fontFiles
        self.height, self.wrapWidth, self.antialias, self.bold, self.italic = height, wrapWidth, antialias, bold, italic
        self.alignText, self.anchorHoriz, self.anchorVert = (
            alignHoriz or alignText,
            alignHoriz or anchorHoriz,
            alignVert or anchorVert,
        )
        self.flipHoriz, self.flipVert, self.languageStyle, self.draggable = (
            flipHoriz,
            flipVert,
            languageStyle,
            draggable,
        )
        self.autoDraw = autoDraw
        self._layout()

    @property
    def height(self) -> Any:
        """Of its em."""
        return self._height

    @height.setter
    def height(self, height: Any) -> None:
        self._height = _HEIGHTS.get(self.units, 1.0) if height is None else float(height)

    @property
    def size(self) -> Any:
        return np.array([self._height, self._height])

    @size.setter
    def size(self, size: Any) -> None:
        self.height = np.ravel(size)[-1]

    @property
    def fontFiles(self) -> list[str]:
        return list(lettering.added_files)

    @fontFiles.setter
    def fontFiles(self, files: Any) -> None:
        lettering.added_files += [str(file) for file in files if str(file) not in lettering.added_files]

    @property
    def alignHoriz(self) -> Any:
        return self.alignText

    @alignHoriz.setter
    def alignHoriz(self, side: str) -> None:
        self.alignText = self.anchorHoriz = side

    def _layout(self) -> list[tuple[lettering.Line, complex]]:
        scale_x, scale_y = self.win.scale_of(self.units)
        em, room = round(self._height * scale_y), (self.wrapWidth or _WRAP_WIDTHS.get(self.units, 15.0)) * scale_x
        key = (
            self.text,
            em,
            room,
            self.font,
            self.bold,
            self.italic,
            self.alignText,
            self.anchorHoriz,
            self.anchorVert,
        )
        if self._laid_out is None or self._laid_out[0] != key:
            runs = lettering.plain_runs((self.text or "") if em >= 1 else "", self.bold, self.italic)
            lines = lettering.set_lines(self.win.surface, runs, em, lettering.faces(self.font), room)
            block, align, anchor = len(lines) * lettering.PITCH * em, _SHARES[self.alignText], _SHARES[self.anchorHoriz]
            middle = block / 2 - 0.05 * em * (len(lines) == 1)
            top = {"top": 0.0, "bottom": block, "baseline": lettering.ASCENT * em}.get(self.anchorVert, middle)
            baselines = [top - (lettering.ASCENT + lettering.PITCH * number) * em for number in range(len(lines))]
            self._laid_out = (
                key,
                [
                    (line, complex((room - line.width) * align - room * anchor, baseline))
                    for line, baseline in zip(lines, baselines, strict=True)
                ],
            )
        placed: list[tuple[lettering.Line, complex]] = self._laid_out[1]
        return placed

    def _origin(self) -> complex:
        if self.units.startswith("degFlat"):
            return complex(*convertToPix(np.zeros(2), self.pos, self.units, self.win))
        (x, y), (scale_x, scale_y) = self.pos.tolist(), self.win.scale_of(self.units)
        return complex(x * scale_x, y * scale_y)

    @property
    def boundingBox(self) -> tuple[float, float]:
        """In pixels."""
        placed, em = self._layout(), round(self._height * self.win.scale_of(self.units)[1])
        return max(line.width for line, _ in placed), len(placed) * lettering.PITCH * em

    @property
    def verticesPix(self) -> Any:
        (width, height), placed = self.boundingBox, self._layout()
        top_left = complex(
            min(start.real for _, start in placed),
            placed[0][1].imag + height / len(placed) * lettering.ASCENT / lettering.PITCH,
        )
        corners = self._origin() + (top_left + (BOX + (0.5, -0.5)) @ (width, height * 1j)) * turn(self.ori)
        return np.stack([corners.real, corners.imag], -1)

    def draw(self, win: Any = None) -> None:
        lettering.draw_lines(self, win or self.win, self._origin(), self._layout(), self.paint_color("fore"))
