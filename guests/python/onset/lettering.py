"""Text in several styles and fonts."""

import functools
import os
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass

from wit_world.imports import stimuli, types, window

from .errors import Err
from .paths import located
from .shapes import Color, Point, as_point, rgba

Font = str | os.PathLike[str] | stimuli.Font


@dataclass(frozen=True)
class Span:
    """A piece of text with a style of its own, for use in a list that is passed to `Window.write`.

    For example, `window.write(["Press ", onset.Span("F", bold=True)], "black")`.

    Args:
        text: The words. No space is added before or after them. Any other object is converted with `str`.
        bold: Whether they are bold. None follows the rest of the text.
        italic: Whether they are italic. None follows the rest of the text.
        color: Their colour. None follows the rest of the text.
        size: Their font size (the em) in pixels. None follows the rest of the text.
        font: The name of a font file in the assets folder. None follows the rest of the text.
    """

    text: object
    _: KW_ONLY
    bold: bool | None = None
    italic: bool | None = None
    color: Color | None = None
    size: float | None = None
    font: Font | None = None


@functools.cache
def _loaded(path: str) -> stimuli.Font:
    return stimuli.Font.load(path)


def as_font(font: Font) -> stimuli.Font:
    return font if isinstance(font, stimuli.Font) else _loaded(located(font))


def as_fonts(fonts: Font | Iterable[Font]) -> list[stimuli.Font]:
    if type(fonts) is tuple and not fonts:
        return []
    return [as_font(font) for font in ([fonts] if isinstance(fonts, str | os.PathLike | stimuli.Font) else fonts)]


def _spans(words: object) -> list[Span]:
    """Empty unless a `Span` is among them. Any other list is written as `print` would."""
    parts = words if isinstance(words, list | tuple) else [words]
    if not any(isinstance(part, Span) for part in parts):
        return []
    return [part if isinstance(part, Span) else Span(part) for part in parts]


def _shaped(
    handle: window.Window, words: object, style: stimuli.TextStyle, bold: bool, italic: bool, others: list[stimuli.Font]
) -> stimuli.Text:
    spans = [] if type(words) is str else _spans(words)
    if not (spans or bold or italic or others):
        return stimuli.Text.create(handle, str(words), style)
    styled = [
        stimuli.Span(
            str(span.text),
            None if span.font is None else as_font(span.font),
            span.size,
            bold if span.bold is None else span.bold,
            italic if span.italic is None else span.italic,
            None if span.color is None else rgba(span.color),
        )
        for span in spans or [Span(words)]
    ]
    return stimuli.Text.compose(handle, styled, style, others)


def fitted(
    handle: window.Window,
    words: object,
    style: stimuli.TextStyle,
    room: float | None,
    bold: bool = False,
    italic: bool = False,
    others: Iterable[stimuli.Font] = (),
) -> stimuli.Text:
    """Shapes text, and wraps it if it would be wider than `room`."""
    fonts = list(others)
    if room is not None and room > 4 * style.size:
        try:
            if (text := _shaped(handle, words, style, bold, italic, fonts)).measure()[0] <= room:
                return text
        except Err as cause:
            # One line of it may be wider than the GPU's largest texture. Any other cause comes up again below.
            if cause.value.code not in (types.ErrorCode.UNSUPPORTED, types.ErrorCode.LIMIT):
                raise
        style = stimuli.TextStyle(style.font, style.size, 0.95 * room, style.alignment)
    return _shaped(handle, words, style, bold, italic, fonts)


def anchor_of(anchor: str | Point) -> tuple[float, float | None]:
    """Fractions of a text's box. None stands for its first baseline."""
    if not isinstance(anchor, str):
        point: types.Point = as_point(anchor)
        return point.x, point.y
    return _named_anchor(anchor)


@functools.lru_cache
def _named_anchor(anchor: str) -> tuple[float, float | None]:
    across = {"left": 0.0, "right": 1.0}
    down = {"top": 0.0, "bottom": 1.0, "baseline": None}
    words = anchor.lower().replace("-", " ").replace("_", " ").split()
    xs, ys = [across[word] for word in words if word in across], [down[word] for word in words if word in down]
    if max(len(xs), len(ys)) > 1 or not set(words) <= {*across, *down, "center", "centre"}:
        raise ValueError(
            "`anchor` must be a name such as 'center', 'top-left' or 'baseline-right', or fractions of the text's box "
            f"such as (0.5, 1), not {anchor!r}"
        )
    return xs[0] if xs else 0.5, ys[0] if ys else 0.5


@functools.lru_cache
def alignment_of(align: str | None, across: float) -> stimuli.Alignment:
    """Unless `align` is given, lines are aligned as an anchor is that lies this far across their box."""
    name = (align or {0.0: "left", 1.0: "right"}.get(across, "center")).upper()
    if name not in stimuli.Alignment.__members__:
        raise ValueError(f"`align` must be 'left', 'center', 'right' or 'natural', not {align!r}")
    return stimuli.Alignment[name]
