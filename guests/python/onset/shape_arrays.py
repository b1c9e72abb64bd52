"""Many shapes of one kind, from arrays of their numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, overload

from wit_world.imports import draw, stimuli, types

from .arrays import Array, as_array, is_array, numpy
from .shapes import Color, grating, rgba

# One number for all the shapes, or an array with one for each.
Numbers = float | Sequence[float] | Array
# One colour for all the shapes, or a list or an array with one for each.
Colors = Color | Sequence[Color] | Array

# The columns of `paint-shapes`.
_CENTER, _WIDTH, _HEIGHT, _ANGLE, _COLOR, _FREQUENCY, _PHASE, _MASK_SIZE = slice(0, 2), 2, 3, 4, slice(5, 9), 9, 10, 11
_COLUMNS = 12


@dataclass(eq=False)
class Shapes(Sequence[stimuli.Stimulus_Shape]):
    """Many shapes of one kind, which `window.paint(shapes)` draws much faster than it would draw them one by one.

    Only Onset makes these: `onset.rectangles`, `onset.ellipses` and `onset.gabors` return them. They also work as a
    sequence of single shapes, which you can index, slice, or pass to `Window.scene` or `onset.wait_click`. A single
    shape that you take out is a copy, so changing it has no effect on the rest.
    """

    _rows: Array
    _outline: stimuli.Outline
    _stroke: float
    _pattern: stimuli.Pattern
    _mask: stimuli.Mask
    _additive: bool

    def paint(self, target: draw.Target, antialias: bool = True) -> None:
        """Draws the shapes into a target. `window.paint(shapes)` is the usual way to call this.

        Args:
            target: Where to draw, such as `window.target`.
            antialias: Whether edges are smoothed, as in `Window.paint`.
        """
        rows = self._rows.tobytes()
        stimuli.paint_shapes(
            target, rows, self._outline, self._stroke, self._pattern, self._mask, self._additive, antialias
        )

    def __len__(self) -> int:
        return len(self._rows)

    @overload
    def __getitem__(self, index: int) -> stimuli.Stimulus_Shape: ...
    @overload
    def __getitem__(self, index: slice) -> "Shapes": ...
    def __getitem__(self, index: int | slice) -> "stimuli.Stimulus_Shape | Shapes":
        rows = self._rows[index]
        if rows.ndim == 2:
            return replace(self, _rows=rows)
        x, y, width, height, angle, red, green, blue, alpha, frequency, phase, mask_size = rows.tolist()
        pattern, mask = self._pattern, self._mask
        if isinstance(pattern, stimuli.Pattern_Grating):
            pattern = stimuli.Pattern_Grating(replace(pattern.value, frequency=frequency, phase=phase))
        if not isinstance(mask, stimuli.Mask_Hard):
            mask = type(mask)(mask_size)
        center, color = types.Point(x, y), types.Rgba(red, green, blue, alpha)
        return stimuli.Stimulus_Shape(
            stimuli.Shape(
                center, width, height, angle, self._outline, self._stroke, color, pattern, mask, self._additive
            )
        )


def _rows_at(centers: Array) -> Array:
    """A row for each centre, with the rest of it still to be filled."""
    if not is_array(centers):
        centers = [(center.x, center.y) if isinstance(center, types.Point) else center for center in centers]
    places = as_array(centers, "`centers`")
    if places.size == 0:
        places = places.reshape(0, 2)
    if places.shape[1:] != (2,):
        advice = "`np.column_stack([x, y])` makes such an array"
        raise ValueError(
            f"`centers` must have a row of (x, y) for each shape, but it is an array of shape {places.shape}; {advice}"
        )
    rows = numpy().zeros((len(places), _COLUMNS), "<f4")
    rows[:, _CENTER] = places
    return rows


def _numbers(values: Numbers, name: str, count: int) -> Array:
    numbers = as_array(values, f"`{name}`")
    if numbers.shape not in ((), (count,)):
        raise ValueError(
            f"`{name}` is one number for all the shapes, or one for each of the {count} shapes, "
            f"but you gave an array of shape {numbers.shape}"
        )
    return numbers


def _channels(color: Any) -> tuple[float, float, float, float]:
    light = rgba(color)
    return light.r, light.g, light.b, light.a


def _colors(colors: Colors, name: str, count: int) -> Array:
    """Rows of 1, 3 or 4 channels: one row for all the shapes, or one for each."""
    if not isinstance(colors, list | tuple) and not is_array(colors):
        return numpy().array([_channels(colors)])
    given: Any = colors
    has_names = is_array(given) and numpy().asarray(given).dtype.kind in "UO"
    if has_names or (not is_array(given) and any(isinstance(one, str | list | tuple | types.Rgba) for one in given)):
        given = [_channels(one) for one in given]
    values = as_array(given, f"`{name}`")
    if values.ndim == 1:
        may_be_one, may_be_grays = len(values) in (3, 4), len(values) == count and not isinstance(colors, tuple)
        if may_be_one and may_be_grays:
            raise ValueError(
                f"`{name}` could be one colour, or a grey for each of the {count} shapes; give one colour as a tuple, "
                "or greys as a column, such as `np.c_[greys]`"
            )
        if may_be_one:
            return values[None, :]
        values = values[:, None]
    if values.ndim != 2 or len(values) != count or values.shape[1] not in (1, 3, 4):
        raise ValueError(
            f"`{name}` must be one colour, or a row of 1, 3 or 4 numbers for each of the {count} shapes, "
            f"but you gave an array of shape {numpy().shape(given)}"
        )
    return values


def _fill_colors(rows: Array, colors: Colors, name: str) -> None:
    values, channels = _colors(colors, name, len(rows)), rows[:, _COLOR]
    channels[:, :3] = values[:, :3]
    channels[:, 3] = values[:, 3] if values.shape[1] == 4 else 1.0


def rectangles(
    centers: Array,
    width: Numbers,
    height: Numbers,
    color: Colors,
    *,
    angle: Numbers = 0.0,
    stroke: float = 0.0,
    pattern: stimuli.Pattern | None = None,
    mask: stimuli.Mask | None = None,
    additive: bool = False,
) -> Shapes:
    """Makes many rectangles at once, as for a visual search display, to draw with `Window.paint`.

    All of them share one `stroke`, `pattern`, `mask` and `additive`.

    Args:
        centers: The centres, in pixels: a list of (x, y), or a NumPy array with a row of (x, y) for each shape.
        width: The width in pixels: one number for all, or a list or an array with one for each.
        height: The height in pixels: one number for all, or a list or an array with one for each.
        color: One colour for all, or a list or an array with a colour or a grey for each. A tuple of three or four
            numbers is always one colour.
        angle: The rotation in degrees clockwise: one number for all, or a list or an array with one for each.
        stroke: The thickness in pixels of an outline, which lies just inside the edge. 0 fills the shape.
        pattern: A pattern from `onset.grating`, `onset.checkerboard` or `onset.noise`, by which `color` is multiplied.
            Patterns go below 0, so they usually need `additive`. None is a plain colour.
        mask: A soft edge. `onset.stimuli.Mask_Gaussian(sigma)` is a Gaussian envelope with that standard deviation in
            pixels. `onset.stimuli.Mask_RaisedCosine(width)` fades out over that many pixels inside the edge. None is a
            hard edge.
        additive: True adds the light to what is there, as for a pattern on a grey background. False covers what is
            there.
    """
    rows = _rows_at(centers)
    rows[:, _WIDTH] = _numbers(width, "width", len(rows))
    rows[:, _HEIGHT] = _numbers(height, "height", len(rows))
    rows[:, _ANGLE] = _numbers(angle, "angle", len(rows))
    _fill_colors(rows, color, "color")
    if isinstance(pattern, stimuli.Pattern_Grating):
        rows[:, _FREQUENCY], rows[:, _PHASE] = pattern.value.frequency, pattern.value.phase
    if isinstance(mask, stimuli.Mask_Gaussian | stimuli.Mask_RaisedCosine):
        rows[:, _MASK_SIZE] = mask.value
    pattern, mask = pattern or stimuli.Pattern_Solid(), mask or stimuli.Mask_Hard()
    return Shapes(rows, stimuli.Outline.RECTANGLE, stroke, pattern, mask, additive)


def ellipses(centers: Array, width: Numbers, height: Numbers, color: Colors, **options: Any) -> Shapes:
    """Makes many ellipses or discs at once, to draw with `Window.paint`.

    Args:
        centers: The centres, in pixels: a list of (x, y), or a NumPy array with a row of (x, y) for each shape.
        width: The whole width in pixels: one number for all, or a list or an array with one for each.
        height: The whole height in pixels: one number for all, or a list or an array with one for each.
        color: One colour for all, or a list or an array with a colour or a grey for each. A tuple of three or four
            numbers is always one colour.
        **options: The keywords of `onset.rectangles`. `angle` is degrees clockwise, for all or for each, and is 0 by
            default. `stroke` is an outline's thickness in pixels, and the default of 0 fills them. `pattern` and `mask`
            are None by default. `additive=True` adds their light to what is there.
    """
    return replace(rectangles(centers, width, height, color, **options), _outline=stimuli.Outline.ELLIPSE)


def gabors(
    centers: Array,
    sigma: Numbers,
    frequency: Numbers,
    amplitude: Colors,
    *,
    phase: Numbers = 0.0,
    angle: Numbers = 0.0,
    drift: float = 0.0,
) -> Shapes:
    """Makes many Gabor patches at once, each as `onset.gabor` would, to draw with `Window.paint`.

    Args:
        centers: The centres, in pixels: a list of (x, y), or a NumPy array with a row of (x, y) for each shape.
        sigma: The standard deviation of the envelope, in pixels: one number for all, or a list or an array with one for
            each.
        frequency: The spatial frequency in cycles per pixel: one number for all, or a list or an array with one for
            each.
        amplitude: The contrast times the background's luminance, in linear light. Give one number or colour for all, or
            a list or an array with one for each. A tuple of three or four numbers is always one colour.
        phase: The phase at the centre, in cycles: one number for all, or a list or an array with one for each.
        angle: The orientation in degrees clockwise, where 0 gives vertical stripes: one number for all, or a list or an
            array with one for each.
        drift: The temporal frequency of all of them, in cycles per second. It takes effect in a `Window.scene`. With
            `Window.paint`, change `phase` on each frame instead.
    """
    rows = _rows_at(centers)
    rows[:, _MASK_SIZE] = _numbers(sigma, "sigma", len(rows))
    rows[:, _WIDTH] = rows[:, _HEIGHT] = 8 * rows[:, _MASK_SIZE]
    rows[:, _ANGLE] = _numbers(angle, "angle", len(rows))
    rows[:, _FREQUENCY] = _numbers(frequency, "frequency", len(rows))
    # Whole cycles are taken off first, since a phase that has grown for an hour is too large for 32 bits.
    rows[:, _PHASE] = _numbers(phase, "phase", len(rows)) % 1.0
    _fill_colors(rows, amplitude, "amplitude")
    return Shapes(rows, stimuli.Outline.RECTANGLE, 0.0, grating(0.0, drift=drift), stimuli.Mask_Gaussian(1.0), True)
