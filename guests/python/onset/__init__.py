"""Write an experiment for Onset in Python.

Open a `Window`, draw stimuli such as `gabor` into it, show each frame, and collect the response. Run the script with
`onset run experiment.py`. Unless a docstring says otherwise:

- Times and durations are nanoseconds. Write `500 * onset.MILLISECOND` for half a second.
- Positions and sizes are pixels. (0, 0) is the top left corner of the window, and y points down.
- Angles are degrees, clockwise.
- Colours are linear light, from 0 for black to 1 for white.

The lower-level modules, such as `onset.timing` and `onset.textures`, give everything else that Onset can do.
"""

import os
import random as random
from typing import Any

from . import outside as _outside  # noqa: F401 - it readies the bindings for a Python that is no guest

# isort: split

from wit_world.imports import color as color
from wit_world.imports import design as design
from wit_world.imports import devices as devices
from wit_world.imports import draw as draw
from wit_world.imports import environment as environment
from wit_world.imports import figures as figures
from wit_world.imports import films as films
from wit_world.imports import gl as gl
from wit_world.imports import images as images
from wit_world.imports import input as input
from wit_world.imports import log as log
from wit_world.imports import microphone as microphone
from wit_world.imports import sound as sound
from wit_world.imports import stereo as stereo
from wit_world.imports import stimuli as stimuli
from wit_world.imports import streams as streams
from wit_world.imports import study as study
from wit_world.imports import tables as tables
from wit_world.imports import textures as textures
from wit_world.imports import timing as timing
from wit_world.imports import triggers as triggers
from wit_world.imports import types as types
from wit_world.imports import window as window
from wit_world.imports.types import Blend as Blend
from wit_world.imports.types import Encoding as Encoding
from wit_world.imports.types import Filter as Filter
from wit_world.imports.types import Format as Format

from . import adaptive as adaptive
from .adaptive import Quest as Quest
from .adaptive import QuestPlus as QuestPlus
from .adaptive import QuestPlusTable as QuestPlusTable
from .adaptive import Staircase as Staircase
from .adaptive import interleaved as interleaved
from .codes import Trigger as Trigger
from .codes import trigger as trigger
from .cones import amplitude as amplitude
from .errors import Err as Err
from .fields import Field as Field
from .fields import annulus as annulus
from .fields import gaussian as gaussian
from .fields import rings as rings
from .fields import spokes as spokes
from .fields import stripes as stripes
from .fields import wedge as wedge
from .hits import contains as contains
from .lettering import Span as Span
from .motion import MovingDots as MovingDots
from .movies import Film as Film
from .orders import blocked as blocked
from .orders import latin_square as latin_square
from .orders import sequential as sequential
from .orders import shuffled as shuffled
from .responses import Click as Click
from .responses import Pointer as Pointer
from .responses import Press as Press
from .responses import Response as Response
from .responses import axis as axis
from .responses import events as events
from .responses import gamepads as gamepads
from .responses import is_down as is_down
from .responses import keys as keys
from .responses import pointer as pointer
from .responses import wait_click as wait_click
from .responses import wait_event as wait_event
from .responses import wait_key as wait_key
from .responses import wait_press as wait_press
from .responses import wait_release as wait_release
from .scalars import without_numpy as _as_python
from .sessions import EarlierRun as EarlierRun
from .sessions import Session as Session
from .sessions import session as session
from .shape_arrays import Shapes as Shapes
from .shape_arrays import ellipses as ellipses
from .shape_arrays import gabors as gabors
from .shape_arrays import rectangles as rectangles
from .shapes import Color as Color
from .shapes import Point as Point
from .shapes import checkerboard as checkerboard
from .shapes import cross as cross
from .shapes import dots as dots
from .shapes import ellipse as ellipse
from .shapes import gabor as gabor
from .shapes import grating as grating
from .shapes import line as line
from .shapes import noise as noise
from .shapes import polygon as polygon
from .shapes import rectangle as rectangle
from .shapes import rgba as rgba
from .sounds import Playback as Playback
from .sounds import Sound as Sound
from .sounds import wait_voice as wait_voice
from .times import ASAP as ASAP
from .times import MILLISECOND as MILLISECOND
from .times import NEXT as NEXT
from .times import SECOND as SECOND
from .times import after as after
from .times import at as at
from .times import now as now
from .widgets import Answer as Answer
from .widgets import Button as Button
from .widgets import RatingScale as RatingScale
from .widgets import Slider as Slider
from .widgets import TextBox as TextBox
from .widgets import Widget as Widget
from .widgets import ask as ask
from .widgets import prompt as prompt
from .windows import Box as Box
from .windows import Viewing as Viewing
from .windows import Window as Window
from .windows import layer as layer

CLIP_CORRECTION = ((1.0, 0.0, 0.0, 0.0), (0.0, -1.0, 0.0, 0.0), (0.0, 0.0, 0.5, 0.0), (0.0, 0.0, 0.5, 1.0))
"""A 4 by 4 matrix that adapts an OpenGL projection matrix for use in your own shaders.

Multiply the projection by this matrix, with this matrix on the left. It turns y upside down, and maps depths of -1 to 1
onto 0 to 1. Each inner tuple is a column, as in the shader language WGSL.
"""

Cell = bool | int | float | str | None
"""A value that `onset.trial` can log in one column: True or False, a number, text, or None for an empty cell."""


def seed() -> int:
    """Returns the run's random seed.

    The seed is the one that was given with `--seed`, or else a random one that the run folder keeps. Python's `random`
    and NumPy's `np.random` start from it, so running again with the same seed gives the same trials.
    """
    return log.seed()


def _plain(cell: tables.Cell | log.Value) -> Any:
    if isinstance(cell, tables.Cell_Missing | log.Value_Missing):
        return None
    return [_plain(item) for item in cell.value] if isinstance(cell, tables.Cell_Items) else cell.value


def conditions(path: str | os.PathLike[str], sheet: str | None = None) -> list[dict[str, Any]]:
    """Reads a table of conditions from a spreadsheet or a text file.

    The table has a header with the columns' names, and then a row for each condition. A number becomes an `int` or a
    `float`, an empty cell becomes None, and `[1, 2]` becomes a list. Nothing is evaluated: a formula gives the result
    that was saved with it.

    Args:
        path: The name of an .xlsx, .ods, CSV or TSV file in the assets folder.
        sheet: The name of the sheet to read from a workbook. None reads the first visible sheet that has conditions.

    Returns:
        A dict for each row, from the column's name to the cell's value.

    Raises:
        onset.Err: The file is missing or can't be read. The message says which cell is at fault, if one is.
    """
    table = tables.read(os.fspath(path), sheet)
    return [dict(zip(table.columns, map(_plain, row), strict=True)) for row in table.rows]


def _value(cell: Cell) -> log.Value:
    cell = _as_python(cell)
    if cell is None:
        return log.Value_Missing()
    if isinstance(cell, int):
        return log.Value_Integer(int(cell))
    return log.Value_Number(cell) if isinstance(cell, float) else log.Value_Text(str(cell))


def trial(**row: Cell) -> None:
    """Logs one row of data, such as `onset.trial(contrast=0.1, key="f", correct=True)`.

    The row goes to `data/trials.csv` in the run folder, or is printed if there is no run folder. Call this at the end
    of each trial. A column that a row leaves out is empty in that row, and a new name adds a column.

    Args:
        **row: Each keyword is the name of a column, and its value is the cell. True and False are written as 1 and 0,
            None as an empty cell, a NumPy array as a list, and any other object as its `str`.
    """
    log.add_row([(name, _value(cell)) for name, cell in row.items()])
