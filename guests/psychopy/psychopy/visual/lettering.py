"""Finds fonts, breaks text into lines, and draws those."""

import functools
import os
import re
import unicodedata
from dataclasses import dataclass
from typing import Any

import onset
from onset import draw, stimuli, types

from .. import logging
from .._onset import folder
from .._onset.lacking import lacks
from .canvas import CLEAR, WHITE
from .stimulus import turn

# In ems: from one line to the next, and from the top of the first to its baseline.
PITCH, ASCENT = 1.2, 0.95

# What may follow a family's name in the name of one of its files.
_FACE = "(bold|italic|oblique|bd|bi|b|i|variablefont.*|wght)*[ot]tf"

# Some words, and whether they are bold and italic.
Run = tuple[str, bool, bool]

# The font files that the script has named.
added_files: list[str] = []


def _simplified(name: str) -> str:
    return re.sub(r"[\W_]+|regular", "", name.lower())


@functools.cache
def _load(path: str) -> stimuli.Font:
    return stimuli.Font.load(folder.real_path(path))


@functools.cache
def _font_files_beside_script() -> list[str]:
    folders = [name for name in (folder.HOME, f"{folder.HOME}/fonts") if os.path.isdir(name)]
    return [
        f"{name}/{file}"
        for name in folders
        for file in sorted(os.listdir(name))
        if file.lower().endswith((".ttf", ".otf"))
    ]


@functools.cache
def _faces(name: str, added: tuple[str, ...]) -> tuple[stimuli.Font, ...]:
    """The files that are named for a family, with its plain face first. With none, DejaVu Sans stands in."""
    wanted = _simplified(re.sub(r"\.[ot]tf$", "", os.path.basename(name)))
    files = [
        file
        for file in [*added, *_font_files_beside_script()]
        if wanted and re.fullmatch(wanted + _FACE, _simplified(os.path.basename(file)))
    ]
    if not files and wanted not in ("", "dejavusans"):
        logging.warning(f"the font {name} is drawn as DejaVu Sans; to have it, put its file beside the script")
    return tuple(map(_load, sorted(files, key=len)))


def faces(name: Any) -> tuple[stimuli.Font, ...]:
    return _faces(str((name[0] if name else "") if isinstance(name, list | tuple) else name or ""), tuple(added_files))


def plain_runs(text: str, bold: bool, italic: bool) -> list[Run]:
    return [(text, bool(bold), bool(italic))]


def marked_runs(text: str, bold: bool, italic: bool) -> list[Run]:
    """Follows `**bold**`, `*italic*`, `<b>` and `<i>`."""
    text = re.sub(r"\*\*(\S(?:.*?\S)?)\*\*", r"<b>\1</b>", text)
    text = re.sub(r"\*(\S(?:.*?\S)?)\*", r"<i>\1</i>", text)
    runs, styles = [], {"b": False, "i": False}
    for piece in re.split(r"(</?[bi]>)", text):
        if re.fullmatch(r"</?[bi]>", piece):
            styles[piece[-2]] = piece[1] != "/"
        elif piece:
            runs.append((piece, bool(bold) or styles["b"], bool(italic) or styles["i"]))
    return runs


@dataclass
class Line:
    text: stimuli.Text | None
    width: float
    # Where the baseline is, as a share of the way down its box.
    baseline: float


def _compose(
    surface: onset.Window, runs: tuple[Run, ...], size: float, fonts: tuple[stimuli.Font, ...]
) -> stimuli.Text:
    spans = [stimuli.Span(words, None, None, bold, italic, None) for words, bold, italic in runs]
    style = stimuli.TextStyle(fonts[0] if fonts else None, size, None, stimuli.Alignment.LEFT)
    try:
        return stimuli.Text.compose(surface.handle, spans, style, list(fonts[1:32]))
    except onset.Err:
        # Any font that the script has may stand in for a character that is missing.
        others = [_load(file) for file in [*added_files, *_font_files_beside_script()]]
        return stimuli.Text.compose(surface.handle, spans, style, [*fonts[1:], *others][:32])


@functools.lru_cache(maxsize=512)
def _shaped(surface: onset.Window, runs: tuple[Run, ...], size: float, fonts: tuple[stimuli.Font, ...]) -> Line:
    if not any(words for words, _, _ in runs):
        return Line(None, 0.0, 0.0)
    try:
        text = _compose(surface, runs, size, fonts)
    except onset.Err as refusal:
        if fonts and any(bold or italic for _, bold, italic in runs):
            lacks(
                "synthetic bold and italic", "DejaVu Sans is used; put the bold or italic font file beside the script"
            )
            return _shaped(surface, runs, size, ())
        # Such as a full-width colon, which has a plain one to stand for it.
        plainer = tuple((unicodedata.normalize("NFKC", words), bold, italic) for words, bold, italic in runs)
        if plainer == runs:
            refusal.add_note("A script can't read the system's fonts. Put a font's file beside it, and name that font.")
            raise
        logging.warning(f"no font has all of {runs[0][0]!r}, so plainer characters are drawn")
        return _shaped(surface, plainer, size, fonts)
    width, height = text.measure()
    return Line(text, width, text.baseline() / height)


def space_width(surface: onset.Window, size: float, fonts: tuple[stimuli.Font, ...]) -> float:
    apart, together = (_shaped(surface, ((words, False, False),), size, fonts) for words in ("l" + 8 * " " + "l", "ll"))
    return (apart.width - together.width) / 8


def _joined(pieces: list[Run]) -> tuple[Run, ...]:
    runs: list[Run] = []
    for words, bold, italic in pieces:
        earlier = runs.pop()[0] if runs and runs[-1][1:] == (bold, italic) else ""
        runs.append((earlier + words, bold, italic))
    return (*runs[:-1], (runs[-1][0].rstrip(" "), *runs[-1][1:])) if runs else ()


def set_lines(
    surface: onset.Window, runs: list[Run], size: float, fonts: tuple[stimuli.Font, ...], room: float
) -> list[Line]:
    """Breaks at each line's end, and between words where a line would be wider than `room`."""
    paragraphs: list[list[Run]] = [[]]
    for text, bold, italic in runs:
        for word in re.findall(r"\n|[^\n ]* +|[^\n ]+", text.replace("\r", "").replace("\t", "    ")):
            paragraphs.append([]) if word == "\n" else paragraphs[-1].append((word, bold, italic))
    lines = []
    for words in paragraphs:
        start = 0
        # No word is measured unless the paragraph may be too long.
        if len(words) > 1 and sum(len(word[0]) for word in words) * size > room:
            space, width = space_width(surface, size, fonts), 0.0
            for index, (word, bold, italic) in enumerate(words):
                own = _shaped(surface, ((word.rstrip(" "), bold, italic),), size, fonts).width
                if width + own > room and index > start:
                    lines.append(_shaped(surface, _joined(words[start:index]), size, fonts))
                    start, width = index, 0.0
                width += own + space * (len(word) - len(word.rstrip(" ")))
        lines.append(_shaped(surface, _joined(words[start:]), size, fonts))
    return lines


def draw_lines(stimulus: Any, win: Any, origin: complex, placed: list[tuple[Line, complex]], color: types.Rgba) -> None:
    """Each line comes with the start of its baseline, in pixels from `origin` with y up, before the stimulus is turned."""
    is_mirrored = bool(stimulus.flipHoriz) != bool(stimulus.flipVert)
    # Two flips are half a turn, and one about the horizontal is that and one about the vertical.
    angle = (stimulus.ori + 180 * bool(stimulus.flipVert)) * (-1 if is_mirrored else 1)
    sheet, target = win.canvas.sheet("mirror") if is_mirrored else (None, win.canvas.target)
    if sheet:
        draw.clear(target, CLEAR)
        origin = -origin.conjugate()
    for line, start in placed:
        if line.text:
            place = origin + start * turn(angle)
            line.text.paint_at(
                target,
                types.Point(*win.to_screen(place.real, place.imag)),
                types.Point(0.0, line.baseline),
                angle,
                color,
            )
    if sheet:
        sheet.commit()
        width, height = win.canvas.size
        placement = stimuli.Placement(None, types.Point(width / 2, height / 2), -width, height, 0.0, WHITE)
        stimuli.paint_image(win.canvas.target, sheet, [placement], onset.Filter.NEAREST, onset.Blend.PREMULTIPLIED)
