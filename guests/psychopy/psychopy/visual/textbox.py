"""The older text box, which has each character in a cell of a grid."""

import textwrap
from types import SimpleNamespace
from typing import Any

import numpy as np

from .._onset.lacking import missing_name
from . import lettering
from .attributes import Alias, as_pair
from .shape import Rect
from .stimulus import Stimulus

# In ems: the height of a cell, and how far its baseline is from its top.
_CELL, _BASELINE = 1.41, 1.04
_SHARES = {"left": 0.0, "top": 0.0, "center": 0.5, "right": 1.0, "bottom": 1.0}


def getFontManager() -> Any:
    return SimpleNamespace(getFontFamilyNames=lambda: ["DejaVu Sans"], addFontFile=lettering.added_files.append)


class TextBox(Stimulus):
    """A cell is as wide as the font's W, so a font whose letters are all one width looks best."""

    position, fontColor = Alias("pos"), Alias("color")
    text: Any = ""

    def __init__(
        self,
        window: Any,
        text: str = "Default Test Text.",
        font_name: str | None = None,
        bold: bool = False,
        italic: bool = False,
        font_size: float = 32,
        font_color: Any = (0, 0, 0, 1),
        dpi: float = 72,
        background_color: Any = None,
        border_color: Any = None,
        border_stroke_width: float = 1,
        size: Any = None,
        textgrid_shape: Any = None,
        pos: Any = (0.0, 0.0),
        align_horz: str = "center",
        align_vert: str = "center",
        units: str = "norm",
        grid_color: Any = None,
        grid_stroke_width: float = 1,
        color_space: str = "rgb",
        opacity: float | None = None,
        grid_horz_justification: str = "left",
        grid_vert_justification: str = "top",
        autoLog: bool = True,
        interpolate: bool = False,
        name: str | None = None,
    ) -> None:
        self.place(window, units, pos, 0, name, 0)
        self.tint(color_space, opacity)
        self.text, self.color, self.anchor = text, font_color, f"{align_vert}-{align_horz}"
        self._em, self._style, self._fonts = font_size * dpi / 72, (bold, italic), lettering.faces(font_name)
        self._justification = _SHARES[grid_horz_justification], _SHARES[grid_vert_justification]
        self._cell, scale = (
            np.round([self._glyph(10 * "W").width / 10, _CELL * self._em]),
            window.pixels_per_unit(self.units),
        )
        self.size = size if textgrid_shape is None else self._cell * textgrid_shape / scale
        self._columns, self._rows = np.maximum(self.size * scale / self._cell + 1e-6, 1).astype(int).tolist()
        look: dict[str, Any] = {"units": "pix", "colorSpace": color_space, "opacity": opacity}
        self._box = Rect(
            window, fillColor=background_color, lineColor=border_color, lineWidth=border_stroke_width, **look
        )
        self._grid = None if grid_color is None else Rect(window, fillColor=grid_color, lineColor=None, **look)
        self._grid_width = grid_stroke_width

    def _glyph(self, character: str) -> lettering.Line:
        runs = lettering.plain_runs(character, *self._style)
        return lettering.set_lines(self.win.surface, runs, self._em, self._fonts, np.inf)[0]

    def _lines(self) -> list[str]:
        paragraphs = str(self.text).split("\n")
        wrapped = [textwrap.wrap(words, self._columns, drop_whitespace=False) or [""] for words in paragraphs]
        return [line for lines in wrapped for line in lines][: self._rows]

    def _cells(self) -> list[tuple[str, complex]]:
        """Each character that is shown, and the top left of its cell in pixels from the box's centre."""
        lines, (across, down), (width, height) = self._lines(), self._justification, self._cell
        top = self._rows / 2 - int((self._rows - len(lines)) * down)
        cells = []
        for row, line in enumerate(lines):
            left = int((self._columns - len(line)) * across) - self._columns / 2
            cells += [(one, complex((left + column) * width, (top - row) * height)) for column, one in enumerate(line)]
        return cells

    def getText(self) -> Any:
        return self.text

    def getPosition(self) -> Any:
        return self.pos

    def getSize(self) -> Any:
        return self.size

    def getDisplayedText(self) -> str:
        return "".join(self._lines())

    def getGlyphPositionForTextIndex(self, char_index: int) -> tuple[float, ...]:
        """The left, top, width and height of the character's cell."""
        corner, scale = self.frame()[0] + self._cells()[char_index][1], self.win.pixels_per_unit(self.units)
        return (*((corner.real, corner.imag) / scale).tolist(), *(self._cell / scale).tolist())

    def _draw_grid(self, line: Rect, center: Any) -> None:
        whole = self._cell * (self._columns, self._rows)
        for axis, count in zip(np.eye(2), (self._columns, self._rows), strict=True):
            line.size = np.where(axis, self._grid_width, whole)
            for number in range(count + 1):
                line.pos = center + axis * (number - count / 2) * self._cell
                line.draw()

    def draw(self, win: Any = None) -> None:
        center, across, up = self.frame()
        self._box.pos, self._box.size = as_pair((center.real, center.imag)), (abs(across), abs(up))
        self._box.draw()
        if self._grid:
            self._draw_grid(self._grid, self._box.pos)
        glyphs = [(self._glyph(character), corner) for character, corner in self._cells()]
        starts = [
            (glyph, corner + complex((self._cell[0] - glyph.width) / 2, -_BASELINE * self._em))
            for glyph, corner in glyphs
        ]
        lettering.draw_lines(self, self.win, center, starts, self.paint_color("fore"))


def __getattr__(name: str) -> Any:
    return missing_name(__name__, name)
