"""Text in a box, which a participant may be able to type into."""

import math
import os
import weakref
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from .._onset import input, running
from .._onset.lacking import Lacking, lacks, missing_name
from . import lettering
from .attributes import Alias, Colored, Converted, as_pair
from .shape import Rect
from .stimulus import Stimulus, anchor_offset

# The height of a capital, in ems.
_CAPITAL = 0.7
_editable: "weakref.WeakSet[TextBox2]" = weakref.WeakSet()


def _add_font_file(path: Any) -> None:
    lettering.added_files.append(os.fspath(path))


def _get_font(name: str, size: float = 32, bold: bool = False, italic: bool = False, lineSpacing: float = 1) -> Any:
    lettering.faces(name)
    # Glyphs are made as they are needed, so there is nothing to load ahead.
    return SimpleNamespace(name=name, preload=lambda *_: None)


allFonts = SimpleNamespace(addFontFile=_add_font_file, getFont=_get_font)


def _type(key: input.Key, is_repeat: bool) -> None:
    for win in running.windows if key.up is None else ():
        if (box := win.currentEditable) and box.editable and box.is_showing():
            box.take_key(key)


input.key_listeners.append(_type)


class TextBox2(Stimulus):
    text, letterHeight, lineSpacing, padding = Converted(str), Converted(float), Converted(float), Converted(as_pair)
    fillColor = backColor = Colored("fill")
    borderColor = lineColor = Colored("line")
    lineWidth, speechPoint, letterSpacing = Alias("borderWidth"), Lacking(), Lacking(1)
    overflow, lineBreaking = Lacking("visible"), Lacking("default")
    fontMGR = allFonts
    font: Any = ""
    bold: Any = False
    italic: Any = False
    alignment: Any = "left"
    borderWidth: Any = 2
    placeholder: Any = ""
    languageStyle: Any = "LTR"
    _laid_out: Any = None

    def __init__(
        self,
        win: Any,
        text: Any = "",
        font: Any = "",
        pos: Any = (0, 0),
        units: str | None = None,
        letterHeight: float | None = None,
        ori: float = 0,
        size: Any = None,
        color: Any = (1.0, 1.0, 1.0),
        colorSpace: str = "rgb",
        fillColor: Any = None,
        borderWidth: float = 2,
        borderColor: Any = None,
        contrast: float = 1,
        opacity: float | None = None,
        bold: bool = False,
        italic: bool = False,
        placeholder: str = "Type here...",
        lineSpacing: float | None = 1.0,
        letterSpacing: float | None = None,
        padding: Any = None,
        speechPoint: Any = None,
        anchor: str = "center",
        alignment: str = "left",
        flipHoriz: bool = False,
        flipVert: bool = False,
        formattingSyntax: str = "md",
        languageStyle: str = "LTR",
        editable: bool = False,
        overflow: str = "visible",
        lineBreaking: str = "default",
        draggable: bool = False,
        name: str = "",
        autoLog: bool | None = None,
        autoDraw: bool = False,
        depth: float = 0,
        onTextCallback: Callable[[], None] | None = None,
        clickable: bool = True,
    ) -> None:
        self.place(win, units, pos, ori, name, depth)
        self.tint(colorSpace, opacity, contrast)
        scale = win.pixels_per_unit(self.units)
        self.color, self.fillColor, self.borderColor, self.borderWidth = color, fillColor, borderColor, borderWidth
        self.letterHeight = 20 / scale[1] if letterHeight is None else letterHeight
        asked = [None, None] if size is None else list(size) if np.ndim(size) else [size, size]
        self.size = [
            default if side is None else side for side, default in zip(asked, win.size / 2 / scale, strict=True)
        ]
        self.padding = self.letterHeight / 2 if padding is None else padding
        self.text = self.startText = "" if text is None else text
        self.font, self.bold, self.italic, self.lineSpacing = font, bold, italic, lineSpacing or 1
        self.anchor, self.alignment, self.flipHoriz, self.flipVert = anchor, alignment, flipHoriz, flipVert
        self.speechPoint, self.letterSpacing, self.overflow, self.lineBreaking = (
            speechPoint,
            letterSpacing,
            overflow,
            lineBreaking,
        )
        self.formattingSyntax, self.languageStyle, self.placeholder = formattingSyntax, languageStyle, placeholder
        self.onTextCallback, self.draggable, self._box = onTextCallback, draggable, Rect(win, units=self.units)
        self._clicks_read, self._drawn_after = input.state.click_count, None
        self.editable, self.autoDraw = editable, autoDraw
        self._layout()

    @property
    def editable(self) -> bool:
        return self in _editable

    @editable.setter
    def editable(self, is_editable: bool) -> None:
        (_editable.add if is_editable else _editable.discard)(self)

    @property
    def hasFocus(self) -> bool:
        return self.win.currentEditable is self

    @hasFocus.setter
    def hasFocus(self, has_focus: bool) -> None:
        if has_focus or self.hasFocus:
            self.win.currentEditable = self if has_focus else None

    def is_showing(self) -> bool:
        """Whether it is in the frame on the screen, or in the one that is being drawn."""
        return self._drawn_after is not None and self.win.flips - self._drawn_after <= 1

    def take_key(self, key: input.Key) -> None:
        """What is typed goes at its end."""
        typed = "\n" if key.name in ("return", "num_enter") else key.text if key.text.isprintable() else ""
        self.text = self.text[:-1] if key.name == "backspace" else self.text + typed
        if self.onTextCallback and (typed or key.name == "backspace"):
            self.onTextCallback()

    def reset(self) -> None:
        self.text = self.startText

    def clear(self) -> None:
        self.text = ""

    def getText(self) -> Any:
        return self.text

    def _runs(self) -> list[lettering.Run]:
        text = self.text or ""
        if self.editable:
            return lettering.plain_runs(
                text + "|" if self.hasFocus else text or self.placeholder, self.bold, self.italic
            )
        if "<c=" in text or "[color=" in text:
            lacks("colours within a TextBox2's text", "their tags are shown")
        return (lettering.plain_runs if self.formattingSyntax == "raw" else lettering.marked_runs)(
            text, self.bold, self.italic
        )

    def _layout(self) -> list[tuple[lettering.Line, complex]]:
        scale_x, scale_y = self.win.scale_of(self.units)
        (width, height), (margin_x, margin_y) = self.size.tolist(), self.padding.tolist()
        em, room_x, room_y = (
            math.floor(self.letterHeight * scale_y + 1e-6),
            (abs(width) - 2 * margin_x) * scale_x,
            (abs(height) - 2 * margin_y) * scale_y,
        )
        key = (
            self.text,
            self.hasFocus,
            em,
            room_x,
            room_y,
            self.font,
            self.bold,
            self.italic,
            self.alignment,
            self.lineSpacing,
        )
        if self._laid_out is None or self._laid_out[0] != key:
            lines = lettering.set_lines(
                self.win.surface, self._runs() if em >= 1 else [], em, lettering.faces(self.font), room_x
            )
            pitch, (leftward, downward) = lettering.PITCH * em * self.lineSpacing, anchor_offset(self.alignment)
            # From the first baseline to the last.
            span = pitch * (len(lines) - 1)
            first = {-0.5: room_y / 2 - lettering.ASCENT * em, 0.5: span - room_y / 2}.get(
                downward, (span - _CAPITAL * em) / 2
            )
            # PsychoPy aligns each line but the last as if it ended in a space.
            space = lettering.space_width(self.win.surface, max(em, 1), lettering.faces(self.font))
            widths = [line.width + space for line in lines[:-1]] + [lines[-1].width]
            starts = [
                complex(-leftward * (room_x - width) - width / 2, first - pitch * number)
                for number, width in enumerate(widths)
            ]
            self._laid_out = key, list(zip(lines, starts, strict=True))
        placed: list[tuple[lettering.Line, complex]] = self._laid_out[1]
        return placed

    def _follow_focus(self) -> None:
        input.pump()
        clicks, self._clicks_read = input.clicks_since(self._clicks_read), input.state.click_count
        is_clicked = self.is_showing() and any(
            self.contains(self.win.from_screen(click.place), units="pix") for click in clicks
        )
        holder = self.win.currentEditable
        if is_clicked or holder is None or not holder.is_showing():
            self.hasFocus = True
        self._drawn_after = self.win.flips

    def draw(self, win: Any = None) -> None:
        win, box = win or self.win, self._box
        if self.editable:
            self._follow_focus()
        if self.parts["fill"][3] or self.parts["line"][3]:
            vars(box).update(
                pos=self.pos,
                size=self.size,
                ori=self.ori,
                anchor=self.anchor,
                given_opacity=self.given_opacity,
                parts=self.parts,
            )
            box.lineWidth = self.borderWidth
            box.draw(win)
        lettering.draw_lines(self, win, self.frame()[0], self._layout(), self.paint_color("fore"))


def __getattr__(name: str) -> Any:
    return missing_name(__name__, name)
