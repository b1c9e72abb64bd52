"""Patterns and masks, which add and multiply as numbers do."""

from wit_world.imports import figures, stimuli, textures

from .arrays import is_array
from .scalars import plain
from .shapes import Point, as_point, ellipse


class Field:
    """A number at each point of a plane, in pixels from its origin, with y down and angles clockwise.

    `a + b` is a plaid, `a * b` makes checks or an envelope, and `1 - a` turns a mask inside out.
    """

    # NumPy then leaves `array * field` to the field, and does not try it for each of its items.
    __array_ufunc__ = None

    def __init__(self, handle: figures.Field) -> None:
        self.handle = handle

    @staticmethod
    def of(*shapes: stimuli.Stimulus, light: bool = False) -> "Field":
        """The opacity of stimuli, for a mask. With `light` it is their grey level, for a pattern."""
        return Field(figures.Field.from_stimuli(list(shapes), _channel(not light)))

    @staticmethod
    def of_image(chain: textures.Chain, size: Point | None = None, *, opacity: bool = False) -> "Field":
        """An image's values as they are stored, or else its opacity, centred on the origin."""
        own = chain.description().size
        width, height = (own.width, own.height) if size is None else size
        return Field(figures.Field.from_image(chain, width, height, _channel(opacity)))

    def at(self, center: Point = (0, 0), angle: float = 0.0) -> "Field":
        """The same, turned about its origin, which is then moved to `center`."""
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
        raise TypeError("this pattern is for a shape; use onset.stripes, or onset.Field.of(shape, light=True)")
    if is_array(value):
        raise TypeError("an array becomes a field by `onset.Field.of_image(window.image(array))`")
    return value if isinstance(value, Field) else Field(figures.Field.constant(value))


def _wave(frequency: float, phase: float, drift: float, square: bool) -> stimuli.Grating:
    return stimuli.Grating(stimuli.Waveform.SQUARE if square else stimuli.Waveform.SINE, frequency, phase % 1.0, drift)


def stripes(
    frequency: float, phase: float = 0.0, *, angle: float = 0.0, drift: float = 0.0, square: bool = False
) -> Field:
    """A grating from -1 to 1, in cycles per pixel, cycles, and cycles per second."""
    upright = Field(figures.Field.stripes(_wave(frequency, phase, drift, square)))
    return upright.at(angle=angle) if angle else upright


def rings(frequency: float, phase: float = 0.0, *, drift: float = 0.0, square: bool = False) -> Field:
    """A grating along the radius, which drifts outwards."""
    return Field(figures.Field.rings(_wave(frequency, phase, drift, square)))


def spokes(cycles: float, phase: float = 0.0, *, drift: float = 0.0, square: bool = False) -> Field:
    """A grating with this many cycles in a turn, from 3 o'clock. It drifts clockwise."""
    return Field(figures.Field.spokes(_wave(cycles, phase, drift, square)))


def gaussian(sigma: float) -> Field:
    """A bell that is 1 at the origin."""
    return Field(figures.Field.gaussian(sigma))


def wedge(degrees: float, angle: float = 0.0) -> Field:
    """1 within a sector this wide, whose middle is `angle` clockwise from 3 o'clock."""
    return Field(figures.Field.wedge(degrees)).at(angle=angle)


def annulus(inner: float, outer: float) -> Field:
    """1 between two radii. With an `inner` of 0 it is a disc."""
    if not 0 <= inner < outer:
        raise ValueError(f"an annulus's radii run from 0 up, inner first, and not {inner} and {outer}")
    return Field.of(ellipse((0, 0), 2 * outer, 2 * outer, 1.0, stroke=outer - inner if inner else 0.0))
