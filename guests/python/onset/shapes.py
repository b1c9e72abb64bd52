"""Short ways to make colours and stimuli."""

import array
import cmath
import contextlib
import functools
import itertools
import math
import struct
from collections.abc import Iterable, Sequence
from typing import Any

from wit_world.imports import color as colors
from wit_world.imports import stimuli, types

from .errors import Err
from .scalars import plain, without_numpy

# A grey; red, green, blue and perhaps opacity; or as CSS has it, a name or "#rrggbb".
Color = float | Sequence[float] | str
Point = tuple[float, float]


@functools.lru_cache(maxsize=1024)
def _named_color(name: str) -> list[float]:
    try:
        light = colors.named(name)
    except Err as refusal:
        raise ValueError(str(refusal)) from None
    return [light.r, light.g, light.b]


def rgba(value: Color | types.Rgba) -> types.Rgba:
    """A colour as the interface has it."""
    if isinstance(value, types.Rgba):
        return value
    if type(value) is float:
        return types.Rgba(value, value, value, 1.0)
    given = plain(value)
    if isinstance(given, str):
        channels = _named_color(given)
    elif hasattr(given, "__iter__"):
        channels = [float(channel) for channel in given]
    else:
        channels = [float(given)] * 3
    if len(channels) not in (3, 4):
        raise ValueError(f"a colour is one number, or three or four, and not {value!r}")
    return types.Rgba(*(channels if len(channels) == 4 else [*channels, 1.0]))


def as_point(point: Point | types.Point) -> types.Point:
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
    shape = stimuli.Shape(as_point(center), width, height, angle, outline, stroke, rgba(color), pattern, mask, additive)
    return stimuli.Stimulus_Shape(shape)


def ellipse(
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
    """An ellipse. Its light is `color` times `pattern`."""
    shape = rectangle(
        center, width, height, color, angle=angle, stroke=stroke, pattern=pattern, mask=mask, additive=additive
    )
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
    return stimuli.Stimulus_Line(stimuli.Line(as_point(start), as_point(end), width, rgba(color)))


def polygon(points: Iterable[Point], color: Color) -> stimuli.Stimulus:
    """A filled polygon."""
    return stimuli.Stimulus_Polygon(stimuli.Polygon(list(map(as_point, without_numpy(points))), rgba(color)))


def cross(center: Point, size: float, thickness: float, color: Color, *, angle: float = 0.0) -> stimuli.Stimulus:
    """A fixation cross. It is sharp when its size and thickness are even and its centre is on whole pixels."""
    middle, long, short = as_point(center), size / 2, min(thickness, size) / 2
    arm = [complex(short, -short), complex(long, -short), complex(long, short)]
    turn = cmath.rect(1, math.radians(angle))
    corners = [corner * quarter * turn for quarter in (1, 1j, -1, -1j) for corner in arm]
    return polygon([(middle.x + corner.real, middle.y + corner.imag) for corner in corners], color)


class PackedDots(stimuli.Stimulus_Dots):
    """Dots whose centres stay in an array unless someone looks at `value`. A record for each is slow to make and pass."""

    def __init__(self, numbers: "array.array[float]", diameter: float, color: types.Rgba) -> None:
        self.numbers, self.diameter, self.color = numbers, diameter, color

    @functools.cached_property
    def value(self) -> stimuli.Dots:  # type: ignore[override]
        return stimuli.Dots(list(map(types.Point, self.numbers[::2], self.numbers[1::2])), self.diameter, self.color)


def dots(centers: Iterable[Point], diameter: float, color: Color) -> stimuli.Stimulus:
    """Round dots of one size and colour."""
    # An array's rows are taken all at once.
    given: Any = centers
    if hasattr(given, "astype") and given.shape[1:] == (2,):
        return PackedDots(array.array("f", given.astype("<f4").tobytes()), diameter, rgba(color))
    centers = list(centers)
    with contextlib.suppress(struct.error):
        if set(map(type, centers)) <= {tuple, list} and set(map(len, centers)) == {2}:
            packed = struct.pack(f"{2 * len(centers)}f", *itertools.chain.from_iterable(centers))
            return PackedDots(array.array("f", packed), diameter, rgba(color))
    return stimuli.Stimulus_Dots(stimuli.Dots([as_point(center) for center in centers], diameter, rgba(color)))


def contains(stimulus: stimuli.Stimulus, point: Point | types.Point | None) -> bool:
    """Whether a point is within a stimulus's outline, whatever its stroke or its mask. None is within nothing."""
    return point is not None and stimuli.contains(stimulus, as_point(point))
