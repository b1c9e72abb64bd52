"""Patterns and masks, which add and multiply as numbers do."""

from wit_world.imports import figures, stimuli, textures

from .arrays import is_array
from .scalars import plain
from .shapes import Point, as_point, ellipse


class Field:
    """A pattern or a mask, for `Window.draw_pattern`, `Window.draw_image` and `Window.aperture`.

    A field has a number at each point of a plane. Its positions are pixels from its origin, with y down, and the origin
    goes at the centre of what is drawn. As a mask, its values are limited to the range from 0 to 1.

    Only Onset makes a field directly. You get one from `onset.stripes`, `onset.rings`, `onset.spokes`,
    `onset.gaussian`, `onset.wedge`, `onset.annulus`, `Window.filtered_noise`, `Field.of` or `Field.of_image`.

    Fields can be added, subtracted and multiplied, with each other and with numbers, and divided by numbers. `a + b`
    makes a plaid, `a * b` makes checks or applies an envelope, and `1 - a` inverts a mask. Each gives a new field,
    which can have up to 32 parts.

    Attributes:
        handle: The lower-level `onset.figures.Field`, which the functions of `onset.figures` take.
    """

    # NumPy then leaves `array * field` to the field, and does not try it for each of its items.
    __array_ufunc__ = None

    def __init__(self, handle: figures.Field) -> None:
        self.handle = handle

    @staticmethod
    def of(*shapes: stimuli.Stimulus, light: bool = False) -> "Field":
        """Makes a field from stimuli, so that any shape can be a mask or a pattern.

        Args:
            *shapes: Stimuli, such as `onset.ellipse` or `onset.polygon` returns. Their positions are measured from the
                field's origin, so a shape at (0, 0) is centred.
            light: False takes their opacity, which suits a mask. True takes their grey level times their opacity, which
                suits a pattern.
        """
        return Field(figures.Field.from_stimuli(list(shapes), _channel(not light)))

    @staticmethod
    def of_image(chain: textures.Chain, size: Point | None = None, *, opacity: bool = False) -> "Field":
        """Makes a field from a picture. The picture is centred on the origin, and the field is 0 around it.

        The values are taken as they are stored, and are not converted to linear light. So a pixel of 128 in an 8-bit
        file gives 0.502.

        Args:
            chain: The picture, as a chain (a texture on the GPU) from `Window.image`.
            size: The (width, height) in pixels that it is stretched to. None is its own size.
            opacity: True takes the picture's alpha. False takes the mean of its red, green and blue, times its alpha.
        """
        own = chain.description().size
        width, height = (own.width, own.height) if size is None else size
        return Field(figures.Field.from_image(chain, width, height, _channel(opacity)))

    def at(self, center: Point = (0, 0), angle: float = 0.0) -> "Field":
        """Returns a copy of the field that is rotated about its origin, and then moved.

        Args:
            center: How far to move it, as (x, y) in pixels. This is an offset from the centre of what is drawn, and not
                a position in the window.
            angle: The rotation in degrees clockwise.
        """
        return Field(self.handle.placed(as_point(center), angle))

    def __add__(self, other: "Field | float") -> "Field":
        return Field(self.handle.plus(as_field(other).handle))

    def __mul__(self, other: "Field | float") -> "Field":
        return Field(self.handle.times(as_field(other).handle))

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Field":
        return self * -1

    def __sub__(self, other: "Field | float") -> "Field":
        return self + -plain(other)  # type: ignore[no-any-return]

    def __rsub__(self, other: float) -> "Field":
        return -self + other

    def __truediv__(self, divisor: float) -> "Field":
        return self * (1 / divisor)


def _channel(is_opacity: bool) -> figures.Channel:
    return figures.Channel.OPACITY if is_opacity else figures.Channel.LEVEL


def as_field(value: Field | float) -> Field:
    if isinstance(value, stimuli.Pattern_Grating | stimuli.Pattern_Checkerboard | stimuli.Pattern_Noise):
        raise TypeError(
            "onset.grating, onset.checkerboard and onset.noise work only as the `pattern` of a rectangle or an ellipse; "
            "here, use onset.stripes, or make such a shape and pass onset.Field.of(shape, light=True)"
        )
    if is_array(value):
        raise TypeError(
            "an array can't be combined with a field directly; "
            "convert it first, with `onset.Field.of_image(window.image(array))`"
        )
    return value if isinstance(value, Field) else Field(figures.Field.constant(value))


def _wave(frequency: float, phase: float, drift: float, square: bool) -> stimuli.Grating:
    return stimuli.Grating(stimuli.Waveform.SQUARE if square else stimuli.Waveform.SINE, frequency, phase % 1.0, drift)


def stripes(
    frequency: float, phase: float = 0.0, *, angle: float = 0.0, drift: float = 0.0, square: bool = False
) -> Field:
    """Makes a grating that runs from -1 to 1, as a `Field` to draw with `Window.draw_pattern`.

    Args:
        frequency: The spatial frequency in cycles per pixel, so `1 / 20` is a period of 20 pixels.
            `window.viewing.frequency` converts from cycles per degree.
        phase: The phase at the origin, in cycles. 0 is sine phase, and 0.25 puts a peak at the origin.
        angle: The orientation in degrees clockwise, where 0 gives vertical stripes.
        drift: The temporal frequency in cycles per second, rightwards at an angle of 0. It takes effect when you pass
            `seconds` to `Window.draw_pattern`.
        square: True gives a square wave, and False a sine wave.
    """
    upright = Field(figures.Field.stripes(_wave(frequency, phase, drift, square)))
    return upright.at(angle=angle) if angle else upright


def rings(frequency: float, phase: float = 0.0, *, drift: float = 0.0, square: bool = False) -> Field:
    """Makes concentric rings that run from -1 to 1, as a `Field` to draw with `Window.draw_pattern`.

    Args:
        frequency: The spatial frequency along the radius, in cycles per pixel.
        phase: The phase at the origin, in cycles. 0 is sine phase.
        drift: The temporal frequency in cycles per second. Above 0 the rings expand, and below 0 they contract. It
            takes effect when you pass `seconds` to `Window.draw_pattern`.
        square: True gives a square wave, and False a sine wave.
    """
    return Field(figures.Field.rings(_wave(frequency, phase, drift, square)))


def spokes(cycles: float, phase: float = 0.0, *, drift: float = 0.0, square: bool = False) -> Field:
    """Makes a radial grating, like a windmill, that runs from -1 to 1, as a `Field` to draw with `Window.draw_pattern`.

    Multiply it by `onset.rings`, with `square=True` in both, for a polar checkerboard.

    Args:
        cycles: The number of cycles in one full turn.
        phase: The phase at 3 o'clock, in cycles. 0 is sine phase.
        drift: The temporal frequency in cycles per second. Above 0 the spokes turn clockwise. It takes effect when you
            pass `seconds` to `Window.draw_pattern`.
        square: True gives a square wave, and False a sine wave.
    """
    return Field(figures.Field.spokes(_wave(cycles, phase, drift, square)))


def gaussian(sigma: float) -> Field:
    """Makes a round Gaussian envelope that is 1 at the origin, as a `Field` to use as a mask.

    Args:
        sigma: The standard deviation, in pixels.
    """
    return Field(figures.Field.gaussian(sigma))


def wedge(degrees: float, angle: float = 0.0) -> Field:
    """Makes a `Field` that is 1 inside a sector and 0 outside, to use as a mask. The sector's tip is at the origin.

    Args:
        degrees: The sector's whole angular width, from 0 to 360 degrees.
        angle: The direction of its middle, in degrees clockwise from 3 o'clock. -90 points up.
    """
    return Field(figures.Field.wedge(degrees)).at(angle=angle)


def annulus(inner: float, outer: float) -> Field:
    """Makes a `Field` that is 1 inside a ring about the origin and 0 elsewhere, to use as a mask.

    Args:
        inner: The inner radius in pixels. 0 gives a disc.
        outer: The outer radius in pixels, which must be larger than `inner`.
    """
    if not 0 <= inner < outer:
        raise ValueError(
            f"an annulus needs 0 <= inner < outer, but its inner radius is {inner} and its outer is {outer}"
        )
    return Field.of(ellipse((0, 0), 2 * outer, 2 * outer, 1.0, stroke=outer - inner if inner else 0.0))
