"""The Python SDK for Onset guests.

The whole interface is here as modules (`onset.textures`, `onset.timing` and so on), generated from the WIT. The rest
is short ways to do what every experiment does. Times are whole nanoseconds, and colours are linear light.
"""

import array
import contextlib
import difflib
import functools
import importlib.util
import itertools
import math
import os
import random as random
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from wit_world.imports import color as color
from wit_world.imports import devices as devices
from wit_world.imports import draw as draw
from wit_world.imports import environment as environment
from wit_world.imports import gl as gl
from wit_world.imports import images as images
from wit_world.imports import input as input
from wit_world.imports import log as log
from wit_world.imports import stimuli as stimuli
from wit_world.imports import tables as tables
from wit_world.imports import textures as textures
from wit_world.imports import timing as timing
from wit_world.imports import types as types
from wit_world.imports import window as window
from wit_world.imports.types import Blend as Blend
from wit_world.imports.types import Encoding as Encoding
from wit_world.imports.types import Filter as Filter
from wit_world.imports.types import Format as Format

from . import adaptive as adaptive
from .adaptive import Quest as Quest
from .adaptive import QuestPlus as QuestPlus
from .adaptive import Staircase as Staircase
from .adaptive import interleaved as interleaved
from .orders import blocked as blocked
from .orders import sequential as sequential
from .orders import shuffled as shuffled

if "componentize_py_runtime" not in sys.modules and importlib.util.find_spec("componentize_py_runtime") is None:
    _script = sys.argv[0] if sys.argv[0].endswith(".py") else "experiment.py"
    raise SystemExit(f"Onset runs a script in a Python of its own. Run this one with:\n    onset run {_script}")

# What a call raises when it fails. Its `value` has a `code` and a `message`.
if TYPE_CHECKING:
    from wit_world.types import Err as Err
else:
    try:
        from wit_world.types import Err
    except ImportError:
        from componentize_py_types import Err
    Err.__str__ = lambda self: getattr(self.value, "message", "")

MILLISECOND = 1_000_000
SECOND = 1_000_000_000
ASAP: types.When = types.When_Asap()
NEXT: types.When = types.When_Next()
# Multiply an OpenGL projection by this, on the left, to get Onset's clip space. It is in columns, as WGSL has them.
CLIP_CORRECTION = ((1.0, 0.0, 0.0, 0.0), (0.0, -1.0, 0.0, 0.0), (0.0, 0.0, 0.5, 0.0), (0.0, 0.0, 0.5, 1.0))

# A grey; red, green, blue and perhaps opacity; or as CSS has it, a name or "#rrggbb".
Color = float | Sequence[float] | str
Point = tuple[float, float]
Box = tuple[int, int, int, int]
Cell = bool | int | float | str | None

# The basic colours of CSS, in sRGB. Its grey has 22% of white's luminance, and not half.
_COLORS = {
    "black": "#000000",
    "white": "#ffffff",
    "gray": "#808080",
    "grey": "#808080",
    "silver": "#c0c0c0",
    "red": "#ff0000",
    "maroon": "#800000",
    "orange": "#ffa500",
    "yellow": "#ffff00",
    "olive": "#808000",
    "lime": "#00ff00",
    "green": "#008000",
    "cyan": "#00ffff",
    "aqua": "#00ffff",
    "teal": "#008080",
    "blue": "#0000ff",
    "navy": "#000080",
    "magenta": "#ff00ff",
    "fuchsia": "#ff00ff",
    "purple": "#800080",
}

# The W3C's codes for keys, but for letters, digits and function keys.
_NAMED_KEYS = """Abort Again AltLeft AltRight ArrowDown ArrowLeft ArrowRight ArrowUp AudioVolumeDown AudioVolumeMute
    AudioVolumeUp Backquote Backslash Backspace BracketLeft BracketRight BrowserBack BrowserFavorites BrowserForward
    BrowserHome BrowserRefresh BrowserSearch BrowserStop CapsLock Comma ContextMenu ControlLeft ControlRight Convert
    Copy Cut Delete Eject End Enter Equal Escape Find Fn FnLock Help Hiragana Home Hyper Insert IntlBackslash IntlRo
    IntlYen KanaMode Katakana Lang1 Lang2 Lang3 Lang4 Lang5 LaunchApp1 LaunchApp2 LaunchMail MediaPlayPause MediaSelect
    MediaStop MediaTrackNext MediaTrackPrevious Meta MetaLeft MetaRight Minus NonConvert NumLock NumpadAdd
    NumpadBackspace NumpadClear NumpadClearEntry NumpadComma NumpadDecimal NumpadDivide NumpadEnter NumpadEqual
    NumpadHash NumpadMemoryAdd NumpadMemoryClear NumpadMemoryRecall NumpadMemoryStore NumpadMemorySubtract
    NumpadMultiply NumpadParenLeft NumpadParenRight NumpadStar NumpadSubtract Open PageDown PageUp Paste Pause Period
    Power PrintScreen Props Quote Resume ScrollLock Select Semicolon ShiftLeft ShiftRight Slash Sleep Space Suspend Tab
    Turbo Undo Unidentified WakeUp"""
_CODES = [
    *_NAMED_KEYS.split(),
    *(f"Key{letter}" for letter in "ABCDEFGHIJKLMNOPQRSTUVWXYZ"),
    *(f"{row}{digit}" for row in ("Digit", "Numpad") for digit in range(10)),
    *(f"F{number}" for number in range(1, 36)),
]
# Each name, in lower case, with the keys that it stands for.
_KEYS = {
    **{code.lower(): [code] for code in _CODES},
    **{side.lower(): [f"Arrow{side}"] for side in ("Left", "Right", "Up", "Down")},
    **{pair.lower(): [f"{pair}Left", f"{pair}Right"] for pair in ("Shift", "Control", "Alt")},
    "ctrl": ["ControlLeft", "ControlRight"],
    "esc": ["Escape"],
    "return": ["Enter"],
}


def now() -> int:
    """The time."""
    return timing.now()


def seed() -> int:
    """The run's seed. The `random` module starts from it."""
    return log.seed()


def at(time: float) -> types.When:
    """Due on the first refresh at or after a time."""
    return types.When_At(round(time))


def after(frame: int, refreshes: int) -> types.When:
    """Due some refreshes after an earlier frame."""
    return types.When_After((frame, refreshes))


def _nanoseconds(time: float) -> int:
    if time != 0 and time < 1000:
        raise ValueError(f"a time is in nanoseconds, and {time} is too few; multiply seconds by onset.SECOND")
    return round(time)


def _rect(area: Box | types.Rect) -> types.Rect:
    return area if isinstance(area, types.Rect) else types.Rect(*area)


def _named_color(name: str) -> list[float]:
    digits = _COLORS.get(name.lower(), name)
    if len(digits) != 7 or digits[0] != "#" or digits[1:].lower().strip("0123456789abcdef"):
        raise ValueError(f"{name!r} is not a colour; use #rrggbb, or one of {', '.join(_COLORS)}")
    signals = [code / 255 for code in bytes.fromhex(digits[1:])]
    return [signal / 12.92 if signal <= 0.04045 else ((signal + 0.055) / 1.055) ** 2.4 for signal in signals]


def rgba(value: Color | types.Rgba) -> types.Rgba:
    """A colour as the interface has it."""
    if isinstance(value, types.Rgba):
        return value
    if isinstance(value, str):
        channels = _named_color(value)
    elif isinstance(value, Iterable):
        channels = [float(channel) for channel in value]
    else:
        channels = [float(value)] * 3
    if len(channels) not in (3, 4):
        raise ValueError(f"a colour is one number, or three or four, and not {value!r}")
    return types.Rgba(*(channels if len(channels) == 4 else [*channels, 1.0]))


def _point(point: Point | types.Point) -> types.Point:
    if isinstance(point, types.Point):
        return point
    if isinstance(point, str) or not hasattr(point, "__getitem__"):
        raise TypeError(f"a point is (x, y), and not {point!r}")
    return types.Point(float(point[0]), float(point[1]))


def grating(frequency: float, phase: float = 0.0, *, drift: float = 0.0, square: bool = False) -> stimuli.Pattern:
    """Stripes, in cycles per pixel, cycles, and cycles per second."""
    waveform = stimuli.Waveform.SQUARE if square else stimuli.Waveform.SINE
    return stimuli.Pattern_Grating(stimuli.Grating(waveform, frequency, phase % 1.0, drift))


def checkerboard(side: float) -> stimuli.Pattern:
    """Squares of 1 and -1."""
    return stimuli.Pattern_Checkerboard(side)


def noise(seed: int, cell: float = 1.0, spread: stimuli.Distribution = stimuli.Distribution.UNIFORM) -> stimuli.Pattern:
    """A new value for each square cell."""
    return stimuli.Pattern_Noise(stimuli.Noise(seed, cell, spread))


def rectangle(
    center: Point,
    width: float,
    height: float,
    color: Color,
    *,
    angle: float = 0.0,
    stroke: float = 0.0,
    pattern: stimuli.Pattern | None = None,
    mask: stimuli.Mask | None = None,
    additive: bool = False,
) -> stimuli.Stimulus_Shape:
    """A rectangle. Its light is `color` times `pattern`."""
    outline, pattern, mask = stimuli.Outline.RECTANGLE, pattern or stimuli.Pattern_Solid(), mask or stimuli.Mask_Hard()
    shape = stimuli.Shape(_point(center), width, height, angle, outline, stroke, rgba(color), pattern, mask, additive)
    return stimuli.Stimulus_Shape(shape)


def ellipse(center: Point, width: float, height: float, color: Color, **options: Any) -> stimuli.Stimulus_Shape:
    """An ellipse, with the options of `rectangle`."""
    shape = rectangle(center, width, height, color, **options)
    shape.value.outline = stimuli.Outline.ELLIPSE
    return shape


def gabor(
    center: Point,
    sigma: float,
    frequency: float,
    amplitude: Color,
    *,
    phase: float = 0.0,
    angle: float = 0.0,
    drift: float = 0.0,
) -> stimuli.Stimulus_Shape:
    """A Gabor that is cut off at 4 sigma. Its amplitude is its contrast times the background's luminance."""
    pattern, mask = grating(frequency, phase, drift=drift), stimuli.Mask_Gaussian(sigma)
    return rectangle(center, 8 * sigma, 8 * sigma, amplitude, angle=angle, pattern=pattern, mask=mask, additive=True)


def line(start: Point, end: Point, width: float, color: Color) -> stimuli.Stimulus:
    """A straight line."""
    return stimuli.Stimulus_Line(stimuli.Line(_point(start), _point(end), width, rgba(color)))


def polygon(points: Iterable[Point], color: Color) -> stimuli.Stimulus:
    """A filled polygon."""
    return stimuli.Stimulus_Polygon(stimuli.Polygon([_point(point) for point in points], rgba(color)))


class _PackedDots(stimuli.Stimulus_Dots):
    """Dots whose centres stay in an array unless someone looks at `value`. A record for each is slow to make and pass."""

    def __init__(self, numbers: "array.array[float]", diameter: float, color: types.Rgba) -> None:
        self.numbers, self.diameter, self.color = numbers, diameter, color

    @functools.cached_property
    def value(self) -> stimuli.Dots:  # type: ignore[override]
        return stimuli.Dots(list(map(types.Point, self.numbers[::2], self.numbers[1::2])), self.diameter, self.color)


def dots(centers: Iterable[Point], diameter: float, color: Color) -> stimuli.Stimulus:
    """Round dots of one size and colour."""
    centers = list(centers)
    with contextlib.suppress(TypeError):
        if set(map(type, centers)) <= {tuple, list} and set(map(len, centers)) == {2}:
            return _PackedDots(array.array("f", list(itertools.chain.from_iterable(centers))), diameter, rgba(color))
    return stimuli.Stimulus_Dots(stimuli.Dots([_point(center) for center in centers], diameter, rgba(color)))


def layer(
    chain: textures.Chain,
    destination: Box | None = None,
    *,
    filter: Filter = Filter.NEAREST,
    blend: Blend = Blend.REPLACE,
    gain: float = 1.0,
) -> textures.Layer:
    """A chain's latest image, over (x, y, width, height) or else unscaled at the top left."""
    return textures.Layer(chain, None, _rect(destination) if destination else None, filter, blend, gain)


class Window:
    """A window. For more than a title, pass a `window.Request`. `handle` is what the modules' functions take."""

    def __init__(self, title: str | None = None, request: window.Request | None = None) -> None:
        request = request or window.Request()
        if title is not None:
            request.set_title(title)
        self.handle = window.Window.open(request)
        self.target: draw.Target = draw.Target_Window(self.handle)

    @property
    def size(self) -> tuple[int, int]:
        """The width and height of the next frame."""
        size = self.handle.size()
        return size.width, size.height

    @property
    def center(self) -> Point:
        """Its middle."""
        width, height = self.size
        return width / 2, height / 2

    @property
    def seconds(self) -> float:
        """When the next frame is expected to appear: the time to draw an animation at."""
        return timing.predict_onset(self.handle) / SECOND

    @property
    def viewing(self) -> "Viewing":
        """The rig's geometry, for working in degrees. It raises `Err` unless the operator has given it."""
        geometry = self.handle.viewing()
        return Viewing(geometry.distance_cm, geometry.pixels_per_cm)

    def refreshes(self, duration: float) -> int:
        """The number of refreshes, 1 or more, that is nearest to a duration. An unknown rate is taken for 60 Hz."""
        interval = timing.nominal_interval(self.handle) or timing.measured_interval(self.handle) or SECOND // 60
        return max((_nanoseconds(duration) + interval // 2) // interval, 1)

    def clear(self, color: Color) -> None:
        """Fills the next frame."""
        draw.clear(self.target, rgba(color))

    def paint(self, *shapes: stimuli.Stimulus) -> None:
        """Draws stimuli into the next frame, in order."""
        others: list[stimuli.Stimulus] = []
        for shape in shapes:
            if not isinstance(shape, _PackedDots) or "value" in vars(shape):
                others.append(shape)
                continue
            if others:
                stimuli.paint(self.target, others)
                others = []
            stimuli.paint_dots(self.target, shape.numbers.tobytes(), shape.diameter, shape.color)
        if others or not shapes:
            stimuli.paint(self.target, others)

    def scene(self, shapes: Iterable[stimuli.Stimulus]) -> stimuli.Scene:
        """Has the host keep stimuli. `scene.paint(window.target, seconds)` then draws any number in one small call."""
        return stimuli.Scene.create(self.handle, list(shapes))

    def write(self, words: object, color: Color, size: float = 24.0, center: Point | None = None) -> None:
        """Draws centred text, wrapped if it would run off the window. For more control, keep a `stimuli.Text`."""
        middle = _point(center or self.center)
        style = stimuli.TextStyle(None, size, None, stimuli.Alignment.CENTER)
        text = stimuli.Text.create(self.handle, str(words), style)
        room = 2 * min(middle.x, self.size[0] - middle.x)
        if text.measure()[0] > room > 4 * size:
            style.wrap_width = 0.95 * room
            text = stimuli.Text.create(self.handle, str(words), style)
        with text:
            text.paint(self.target, middle, rgba(color))

    def photodiode(self, area: Box, level: float) -> None:
        """Puts raw grey, from 0 to 1, over (x, y, width, height) of the next frame."""
        stimuli.photodiode(self.handle, _rect(area), level)

    def chain(self, width: int, height: int, format: Format, encoding: Encoding) -> textures.Chain:
        """A chain of plain BT.709 images, to `write` and `commit`."""
        size, primaries, shape = types.Size(width, height), types.Primaries_Bt709(), textures.ImageShape_Flat()
        description = textures.Description(size, format, encoding, primaries, shape, 1, 1, False)
        return textures.Chain.create(self.handle, description)

    def image(self, path: str) -> textures.Chain:
        """An image file from the assets folder."""
        with images.Image.load(path) as image:
            return image.to_chain(self.handle, None)

    def present(self, when: types.When, layers: Iterable[textures.Layer] = ()) -> int:
        """Queues what has been drawn, with these layers over it, and gives the frame's id."""
        return textures.present(self.handle, list(layers), when)

    def result(self, frame: int) -> timing.FrameResult:
        """Waits for a frame's fate."""
        return timing.wait_result(self.handle, frame)

    def mark(self, frame: int, text: object) -> None:
        """Names a frame in the run folder."""
        log.mark(self.handle, frame, str(text))


def _key_names(keys: Iterable[str]) -> tuple[dict[str, str], dict[str, str]]:
    """The name that was given for each code, and for each character."""
    codes, characters = {}, {}
    for name in (keys.replace(",", " ").split() or [keys]) if isinstance(keys, str) else keys:
        if not isinstance(name, str):
            raise TypeError(f"a key is named by a string, such as '1' or 'space', and not by {name!r}")
        if len(name) == 1:
            characters[name] = name
        elif name.lower() in _KEYS:
            codes.update(dict.fromkeys(_KEYS[name.lower()], name))
        else:
            nearest = difflib.get_close_matches(name.lower(), _KEYS, n=1, cutoff=0)[0]
            raise ValueError(f"there is no key {name!r}; did you mean {nearest!r}?")
    return codes, characters


def wait_key(codes: Iterable[str], since: float = 0, deadline: float | None = None) -> tuple[str, int] | None:
    """Waits for one of these keys to go down at or after `since`, and gives its name and time.

    One character, such as "a", is whichever key types that. A longer name, such as "KeyA", "left" or "space", is a
    place on the keyboard. All other events are dropped, a held key's repeats too. None if the deadline comes first.
    """
    by_code, by_character = _key_names(codes)
    last = None if deadline is None or deadline == math.inf else _nanoseconds(max(deadline, 0))
    while (event := input.wait(last)) and (last is None or event.time <= last):
        kind = event.kind
        key = kind.value if isinstance(kind, input.EventKind_KeyDown) else None
        if key and not key.repeat and event.time >= since:
            # Caps Lock should not cost a participant their answers.
            name = by_code.get(key.code) or by_character.get(key.text) or by_character.get(key.text.swapcase())
            if name:
                return name, event.time
    return None


def _plain(cell: tables.Cell | log.Value) -> Any:
    if isinstance(cell, tables.Cell_Missing | log.Value_Missing):
        return None
    return [_plain(item) for item in cell.value] if isinstance(cell, tables.Cell_Items) else cell.value


def conditions(path: str | os.PathLike[str], sheet: str | None = None) -> list[dict[str, Any]]:
    """Reads an .xlsx, .ods, CSV or TSV file from the assets folder, and gives a dict for each row.

    Numbers are numbers, an empty cell is None, and `[1, 2]` is a list. Nothing is evaluated.
    """
    table = tables.read(os.fspath(path), sheet)
    return [dict(zip(table.columns, map(_plain, row), strict=True)) for row in table.rows]


def _value(cell: Cell) -> log.Value:
    if cell is None:
        return log.Value_Missing()
    if isinstance(cell, int):
        return log.Value_Integer(int(cell))
    return log.Value_Number(cell) if isinstance(cell, float) else log.Value_Text(str(cell))


def trial(**row: Cell) -> None:
    """Logs a trial row. A name that is new adds a column."""
    log.add_row([(name, _value(cell)) for name, cell in row.items()])


@dataclass
class Viewing:
    """A flat screen that is seen square on."""

    distance_cm: float
    pixels_per_cm: float

    def size(self, degrees: float) -> float:
        """The pixels across something that is centred on the line of sight and subtends this angle."""
        return 2 * self.eccentricity(degrees / 2)

    def eccentricity(self, degrees: float) -> float:
        """The pixels from the line of sight to a point at this angle from it."""
        return self.distance_cm * self.pixels_per_cm * math.tan(math.radians(degrees))

    def frequency(self, cycles_per_degree: float) -> float:
        """Cycles per degree as cycles per pixel, at the line of sight."""
        return cycles_per_degree / (self.distance_cm * self.pixels_per_cm * math.radians(1))
