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

Color = float | Sequence[float] | str
"""A colour, in any of these forms:

- One number, for a grey in linear light. 0 is black, 1 is white, and 0.5 has half the luminance of white.
- (red, green, blue) in linear light, each from 0 to 1.
- (red, green, blue, opacity), where an opacity of 0 is invisible and 1 is opaque.
- One of CSS's names, such as "red" or "darkgreen", or "#rrggbb" or "#rgb". These are sRGB, and are converted to linear
  light, so "#808080" is about 0.22.

In an HDR window, the numbers are nits (cd/m²).
"""
Point = tuple[float, float]
"""A position, as (x, y) in pixels. (0, 0) is the window's top left corner, x points right, and y points down.

The centre of the top left pixel is (0.5, 0.5). `window.center` is the middle of the window.
"""


@functools.lru_cache(maxsize=1024)
def _named_color(name: str) -> list[float]:
    try:
        light = colors.named(name)
    except Err as refusal:
        raise ValueError(str(refusal)) from None
    return [light.r, light.g, light.b]


def rgba(value: Color | types.Rgba) -> types.Rgba:
    """Converts a colour to the form that the lower-level modules take.

    Args:
        value: The colour, in any form that `onset.Color` lists.

    Returns:
        An `onset.types.Rgba`, with the linear light in `r`, `g` and `b`, and the opacity in `a`.

    Raises:
        ValueError: The name is not known, or a sequence does not have three or four numbers.
    """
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
        raise ValueError(
            "a colour must be one number for a grey, (red, green, blue), (red, green, blue, opacity) or a name, "
            f"not {value!r}"
        )
    return types.Rgba(*(channels if len(channels) == 4 else [*channels, 1.0]))


def as_point(point: Point | types.Point) -> types.Point:
    if isinstance(point, types.Point):
        return point
    if isinstance(point, str) or not hasattr(point, "__getitem__"):
        raise TypeError(f"a position must be a pair of numbers (x, y), not {point!r}")
    return types.Point(float(point[0]), float(point[1]))


def grating(frequency: float, phase: float = 0.0, *, drift: float = 0.0, square: bool = False) -> stimuli.Pattern:
    """Makes a grating that runs from -1 to 1, to pass as `pattern` to `onset.rectangle` or `onset.ellipse`.

    Its stripes are vertical until the shape is rotated. For `Window.draw_pattern`, use `onset.stripes` instead.

    Args:
        frequency: The spatial frequency in cycles per pixel, so `1 / 20` is a period of 20 pixels.
            `window.viewing.frequency` converts from cycles per degree.
        phase: The phase at the shape's centre, in cycles. 0 is sine phase, and 0.25 puts a peak at the centre. A rising
            phase moves the stripes to the left.
        drift: The temporal frequency in cycles per second, rightwards at an angle of 0. It takes effect in a
            `Window.scene`. With `Window.paint`, change `phase` on each frame instead.
        square: True gives a square wave, and False a sine wave.
    """
    waveform = stimuli.Waveform.SQUARE if square else stimuli.Waveform.SINE
    return stimuli.Pattern_Grating(stimuli.Grating(waveform, frequency, phase % 1.0, drift))


def checkerboard(side: float) -> stimuli.Pattern:
    """Makes a checkerboard of 1 and -1, to pass as `pattern` to `onset.rectangle` or `onset.ellipse`.

    The square at the shape's top left corner is 1. To reverse the contrast, negate the shape's `color`.

    Args:
        side: The side of one square, in pixels.
    """
    return stimuli.Pattern_Checkerboard(side)


def noise(seed: int, cell: float = 1.0, spread: stimuli.Distribution = stimuli.Distribution.UNIFORM) -> stimuli.Pattern:
    """Makes white noise of square cells, to pass as `pattern` to `onset.rectangle` or `onset.ellipse`.

    For pink or band-pass noise, use `Window.filtered_noise`.

    Args:
        seed: A whole number from 0 to `2**32 - 1`. The same seed gives the same noise on every computer. For dynamic
            noise, give a new seed on each frame.
        cell: The side of one cell, in pixels.
        spread: How the values are distributed, as a member of `onset.stimuli.Distribution`. `UNIFORM` is evenly from -1
            to 1, `BINARY` is -1 or 1, and `NORMAL` is Gaussian with a standard deviation of 1.
    """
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
    """Makes a rectangle, filled or in outline, to draw with `Window.paint`.

    Args:
        center: The position of its centre, as (x, y) in pixels.
        width: Its whole width in pixels, before it is rotated.
        height: Its whole height in pixels, before it is rotated.
        color: Its colour: a grey or (red, green, blue) in linear light, a name such as "red", or any other
            `onset.Color`. With a `pattern`, this is the pattern's amplitude.
        angle: The rotation about its centre, in degrees clockwise.
        stroke: The thickness in pixels of an outline, which lies just inside the edge. 0 fills the shape.
        pattern: A pattern from `onset.grating`, `onset.checkerboard` or `onset.noise`, by which `color` is multiplied.
            Patterns go below 0, so they usually need `additive`. None is a plain colour.
        mask: A soft edge. `onset.stimuli.Mask_Gaussian(sigma)` is a Gaussian envelope with that standard deviation in
            pixels. `onset.stimuli.Mask_RaisedCosine(width)` fades out over that many pixels inside the edge. None is a
            hard edge.
        additive: True adds the light to what is there, as for a pattern on a grey background. False covers what is
            there.
    """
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
    """Makes an ellipse, filled or in outline, to draw with `Window.paint`. For a circle, give its diameter twice.

    Args:
        center: The position of its centre, as (x, y) in pixels.
        width: Its whole width in pixels, before it is rotated.
        height: Its whole height in pixels, before it is rotated.
        color: Its colour: a grey or (red, green, blue) in linear light, a name such as "red", or any other
            `onset.Color`. With a `pattern`, this is the pattern's amplitude.
        angle: The rotation about its centre, in degrees clockwise.
        stroke: The thickness in pixels of an outline, which lies just inside the edge. 0 fills the shape.
        pattern: A pattern from `onset.grating`, `onset.checkerboard` or `onset.noise`, by which `color` is multiplied.
            Patterns go below 0, so they usually need `additive`. None is a plain colour.
        mask: A soft edge. `onset.stimuli.Mask_Gaussian(sigma)` is a Gaussian envelope with that standard deviation in
            pixels. `onset.stimuli.Mask_RaisedCosine(width)` fades out over that many pixels inside the edge. None is a
            hard edge.
        additive: True adds the light to what is there, as for a pattern on a grey background. False covers what is
            there.
    """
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
    """Makes a Gabor patch, which is a sine grating in a Gaussian envelope, to draw with `Window.paint`.

    Its light is added to what is there, so `clear` the frame to the mean luminance first. It is cut off at a square
    that reaches 4 `sigma` from its centre.

    Args:
        center: The position of its centre, as (x, y) in pixels.
        sigma: The standard deviation of the envelope, in pixels.
        frequency: The spatial frequency in cycles per pixel, so `1 / 20` is a period of 20 pixels.
            `window.viewing.frequency` converts from cycles per degree.
        amplitude: The Michelson contrast times the background's luminance, in linear light. On a background of 0.5, a
            contrast of 20% is 0.1. Give (red, green, blue) for a chromatic patch.
        phase: The phase at the centre, in cycles. 0 is sine phase, and 0.25 puts a peak at the centre. A rising phase
            moves vertical stripes to the left.
        angle: The orientation in degrees clockwise, where 0 gives vertical stripes.
        drift: The temporal frequency in cycles per second, rightwards at an angle of 0. It takes effect in a
            `Window.scene`. With `Window.paint`, change `phase` on each frame instead.
    """
    pattern, mask = grating(frequency, phase, drift=drift), stimuli.Mask_Gaussian(sigma)
    return rectangle(center, 8 * sigma, 8 * sigma, amplitude, angle=angle, pattern=pattern, mask=mask, additive=True)


def line(start: Point, end: Point, width: float, color: Color) -> stimuli.Stimulus:
    """Makes a straight line with square ends, to draw with `Window.paint`.

    Args:
        start: One end, as (x, y) in pixels.
        end: The other end, as (x, y) in pixels.
        width: Its thickness in pixels.
        color: Its colour: a grey or (red, green, blue) in linear light, a name such as "red", or any other
            `onset.Color`.
    """
    return stimuli.Stimulus_Line(stimuli.Line(as_point(start), as_point(end), width, rgba(color)))


def polygon(points: Iterable[Point], color: Color) -> stimuli.Stimulus:
    """Makes a filled polygon, to draw with `Window.paint`. Where it crosses itself, it is filled by the even-odd rule.

    Args:
        points: Its 3 to 1,024 corners in order, each as (x, y) in pixels. A NumPy array has a row for each corner.
        color: Its colour: a grey or (red, green, blue) in linear light, a name such as "red", or any other
            `onset.Color`.
    """
    return stimuli.Stimulus_Polygon(stimuli.Polygon(list(map(as_point, without_numpy(points))), rgba(color)))


def cross(center: Point, size: float, thickness: float, color: Color, *, angle: float = 0.0) -> stimuli.Stimulus:
    """Makes a fixation cross, to draw with `Window.paint`.

    Its edges are sharp when its size and thickness are even numbers, and its centre is on whole pixels.

    Args:
        center: The position of its centre, as (x, y) in pixels.
        size: The length of each bar from end to end, in pixels.
        thickness: The thickness of each bar, in pixels.
        color: Its colour: a grey or (red, green, blue) in linear light, a name such as "red", or any other
            `onset.Color`.
        angle: The rotation in degrees clockwise. 0 gives a plus sign, and 45 gives an X.
    """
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
    """Makes any number of round dots of one size and colour, to draw with `Window.paint`.

    For a random-dot kinematogram, use `MovingDots`. For dots that differ in size or colour, use `onset.ellipses`.

    Args:
        centers: Each dot's centre, as (x, y) in pixels. A NumPy array has a row for each dot.
        diameter: The diameter of a dot, in pixels.
        color: Their colour: a grey or (red, green, blue) in linear light, a name such as "red", or any other
            `onset.Color`.
    """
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
