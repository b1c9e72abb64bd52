"""What can be drawn into a window's next frame."""

import contextlib
import math
import os
import reprlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

from wit_world.imports import color as colors
from wit_world.imports import draw, figures, stimuli, textures, types, window
from wit_world.imports.types import Blend, Encoding, Filter, Format

from . import lettering
from .arrays import FROM_AN_ARRAY, Array, as_array, is_array
from .fields import Field, annulus, as_field, gaussian
from .lettering import Font
from .pictures import Path, Picture, Pictures
from .shape_arrays import Shapes
from .shapes import Color, PackedDots, Point, as_point, rgba

# A field; stimuli, where they would be painted; "circle" or "gaussian", which fit the figure; or an image file or an array.
Mask = Field | stimuli.Stimulus | Sequence[stimuli.Stimulus] | Path | Array


def _size(size: Sequence[float | None] | None, own: Point) -> Point:
    """One side that is None keeps the proportions."""
    if size is None:
        return own
    if isinstance(size, str) or not hasattr(size, "__len__") or len(size) != 2:
        raise TypeError(f"a size is (width, height), of which one may be None, and not {size!r}")
    width, height = size
    if width is None:
        return own if height is None else (abs(height) * own[0] / own[1], height)
    return width, abs(width) * own[1] / own[0] if height is None else height


def _on_whole_pixels(center: types.Point, size: Point, angle: float) -> types.Point:
    """Moves a rectangle by less than a pixel, so that its corner is on one. One that is tilted stays where it is."""
    if angle % 90 != 0:
        return center
    across, down = map(abs, size if angle % 180 == 0 else size[::-1])
    return types.Point((center.x - across / 2) // 1 + across / 2, (center.y - down / 2) // 1 + down / 2)


def _enlargement(filter: Filter | str | None, image: object) -> Filter:
    if filter is None:
        return Filter.NEAREST if is_array(image) or hasattr(image, FROM_AN_ARRAY) else Filter.LINEAR
    if isinstance(filter, Filter):
        return filter
    if str(filter).upper() not in Filter.__members__:
        raise ValueError(f"filter is 'nearest' or 'linear', and not {filter!r}")
    return Filter[filter.upper()]


class Surface:
    """The drawing methods of a `Window`."""

    def __init__(self, handle: window.Window) -> None:
        self.handle = handle
        self.target: draw.Target = draw.Target_Window(handle)
        self._pictures = Pictures(handle)
        self._spare_sheets: list[textures.Chain] = []

    def _lend(self, handle: window.Window) -> None:
        """A plug-in is lent its window anew for each call."""
        self.handle, self.target, self._pictures.handle = handle, draw.Target_Window(handle), handle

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

    def _place(self, center: Point | None) -> types.Point:
        # An array has no truth value, so its length is looked at.
        if center is None or (hasattr(center, "__len__") and len(center) == 0):
            return as_point(self.center)
        return as_point(center)

    def clear(self, color: Color) -> None:
        """Fills the next frame."""
        draw.clear(self.target, rgba(color))

    def paint(self, *shapes: stimuli.Stimulus | Shapes, antialias: bool = True) -> None:
        """Draws stimuli into the next frame, in order.

        Shapes that share an edge, such as a colour wheel's sectors, need `antialias=False`. Each pixel then belongs to
        one of them, and the background does not show through.
        """
        paint_each = stimuli.paint if antialias else stimuli.paint_without_antialiasing
        others: list[stimuli.Stimulus] = []
        for shape in shapes:
            is_packed = type(shape) is Shapes or (
                type(shape) is PackedDots and antialias and "value" not in vars(shape)
            )
            if not is_packed:
                others.append(shape)  # type: ignore[arg-type]
                continue
            if others:
                paint_each(self.target, others)
                others = []
            if isinstance(shape, PackedDots):
                stimuli.paint_dots(self.target, shape.numbers.tobytes(), shape.diameter, shape.color)
            elif isinstance(shape, Shapes):
                shape.paint(self.target, antialias)
        if others or not shapes:
            paint_each(self.target, others)

    def write(
        self,
        words: object,
        color: Color,
        size: float = 24.0,
        center: Point | None = None,
        *,
        bold: bool = False,
        italic: bool = False,
        font: Font | None = None,
        fonts: Font | Iterable[Font] = (),
        anchor: str | Point = "center",
        align: str | None = None,
        wrap_width: float | None = None,
        angle: float = 0.0,
    ) -> None:
        """Draws text, wrapped if it would run off the window. `words` may be a list of strings and `Span`s.

        `font` is a file in the assets folder. `fonts` has its bold and italic files, and others for what it lacks.
        `anchor` is the point of the text that goes at `center`, such as "top-left". Lines are aligned as it is.
        """
        place, (across, down) = self._place(center), lettering.anchor_of(anchor)
        own = None if font is None else lettering.as_font(font)
        style = stimuli.TextStyle(own, size, wrap_width, lettering.alignment_of(align, across))
        room_to_left = place.x / across if across > 0 else math.inf
        room_to_right = (self.size[0] - place.x) / (1 - across) if across < 1 else math.inf
        room = min(room_to_left, room_to_right)
        wraps, others = wrap_width is None and angle % 360 == 0, lettering.as_fonts(fonts)
        with lettering.fitted(self.handle, words, style, room if wraps else None, bold, italic, others) as text:
            if down is None:
                down = text.baseline() / max(text.measure()[1], 1e-6)
            text.paint_at(self.target, place, types.Point(across, down), angle, rgba(color))

    def _array_field(self, values: Array, size: Point, is_mask: bool) -> Field:
        array = as_array(values, "a mask" if is_mask else "a pattern")
        channels = array.shape[2] if array.ndim == 3 else 1
        if channels != 1 and not is_mask:
            raise ValueError("a pattern has one number for each pixel; draw colours with `draw_image`")
        # Unlike a picture's, its integers can't be sRGB's codes.
        picture = self._pictures.of_array(array.astype(float) if array.dtype.kind == "i" else array)
        return Field.of_image(picture.chain, size, opacity=channels == 4)

    def _mask(self, mask: Mask | None, center: types.Point, size: Point, angle: float) -> figures.Field | None:
        width, height = abs(size[0]), abs(size[1])
        if mask is None:
            return None
        if isinstance(mask, Field):
            return mask.handle
        if is_array(mask):
            return self._array_field(mask, (width, height), is_mask=True).handle
        if mask == "circle":
            return annulus(0, max(min(width, height) / 2, 1e-3)).handle
        if mask == "gaussian":
            return gaussian(min(width, height) / 6).handle
        if isinstance(mask, str | os.PathLike):
            picture = self._pictures.get(mask)
            return Field.of_image(picture.chain, (width, height), opacity=not picture.is_opaque).handle
        shapes = mask if isinstance(mask, Sequence) else [mask]
        return Field.of(*shapes).at((-center.x, -center.y)).at(angle=-angle).handle

    def draw_pattern(
        self,
        pattern: Field | float | Array,
        center: Point,
        size: Point,
        amplitude: Color,
        *,
        angle: float = 0.0,
        mask: Mask | None = None,
        additive: bool = True,
        seconds: float = 0.0,
    ) -> None:
        """Adds `amplitude * pattern * mask` to a rectangle, with each grating drifted for `seconds`.

        An amplitude is a contrast times the background's luminance. Unless `additive`, it covers what is there.
        """
        middle, (width, height) = as_point(center), _size(size, (1, 1))
        # Reading between an array's pixels would take contrast from it.
        if any(getattr(array, "shape", ())[:2] == (abs(height), abs(width)) for array in (pattern, mask)):
            middle = _on_whole_pixels(middle, (width, height), angle)
        hole, blend = self._mask(mask, middle, (width, height), angle), Blend.ADD if additive else Blend.OVER
        if is_array(pattern):
            pattern = self._array_field(pattern, (abs(width), abs(height)), is_mask=False)
        field = as_field(pattern).handle
        figure = figures.Figure(middle, width, height, angle, rgba(amplitude), field, hole, None, blend)
        figures.paint(self.target, figure, seconds)

    def _picture(self, image: Path | textures.Chain | Array) -> Picture:
        if isinstance(image, str | os.PathLike):
            return self._pictures.get(image)
        if isinstance(image, textures.Chain):
            size = image.description().size
            return Picture(image, (size.width, size.height))
        if not is_array(image):
            raise TypeError(
                f"an image is a file's name, a NumPy array of rows or a chain, and not {reprlib.repr(image)}"
            )
        return self._pictures.of_array(image)

    def draw_image(
        self,
        path: Path | textures.Chain | Array,
        center: Point | None = None,
        size: Sequence[float | None] | None = None,
        *,
        angle: float = 0.0,
        tint: Color = 1.0,
        opacity: float = 1.0,
        mask: Mask | None = None,
        additive: bool = False,
        contrast: float = 1.0,
        mean: Color | None = None,
        filter: Filter | Literal["nearest", "linear"] | None = None,
    ) -> None:
        """Draws an image file from the assets folder, an array or a chain, without aliasing. A negative side mirrors it.

        An array has rows of greys, of RGB or of RGBA. Floats are linear light, and `uint8` and `uint16` are sRGB.
        `contrast` scales how far the light is from `mean`, which is 0.5 unless it is given. If `additive`, it is always 0.
        `filter` says how it is enlarged. Unless it is given, an array's pixels become squares, and all else is smoothed.

        Upright, at its own size or in whole squares, it is moved by less than a pixel so that its own pixels are sharp.
        """
        if additive and mean is not None:
            raise ValueError("an image that is added has its contrast about 0; leave out `mean`, and subtract it first")
        picture, enlargement = self._picture(path), _enlargement(filter, path)
        chain, own = picture.chain, picture.size
        middle, (width, height) = self._place(center), _size(size, own)
        has_whole_squares = enlargement is Filter.NEAREST and width % own[0] == 0 and height % own[1] == 0
        if has_whole_squares or (abs(width), abs(height)) == own:
            middle = _on_whole_pixels(middle, (width, height), angle)
        light, hole = rgba(tint), self._mask(mask, middle, (width, height), angle)
        color, blend = types.Rgba(light.r, light.g, light.b, light.a * opacity), Blend.ADD if additive else Blend.OVER
        if picture.is_premultiplied and not picture.is_opaque:
            if additive:
                raise ValueError(
                    "an image whose colours are multiplied by its alpha can't be added; save it without alpha"
                )
            blend = Blend.PREMULTIPLIED
        if mean is None:
            mean = 0.0 if additive else 0.5
        figure = figures.Figure(middle, width, height, angle, color, None, hole, chain, blend)
        figures.paint_picture(self.target, figure, 0.0, enlargement, contrast, rgba(mean))
        picture.note_drawn(width, height)

    def preload(self, paths: Iterable[Path]) -> None:
        """Names the images that will be drawn next, in order. A few at a time are decoded ahead, on another thread."""
        self._pictures.expect([paths] if isinstance(paths, str | os.PathLike) else paths)

    def filtered_noise(
        self,
        size: tuple[int, int],
        seed: int,
        *,
        exponent: float = 0.0,
        lowest: float | None = None,
        highest: float | None = None,
        frequency: float | None = None,
        octaves: float = 1.0,
        angle: float | None = None,
        spread: float = 30.0,
    ) -> Field:
        """Noise with a mean of 0 and a standard deviation of 1, as a pattern that repeats after this size.

        Its amplitude is `f ** exponent` from `lowest` to `highest` cycles per pixel, times a bell round `frequency` and
        another round `angle`. Their full widths at half height are `octaves`, and `spread` degrees.
        """
        band = None if frequency is None else figures.Band(frequency, octaves)
        spectrum = figures.Spectrum(
            exponent, lowest, highest, band, None if angle is None else figures.Band(angle, spread)
        )
        return Field.of_image(figures.filtered_noise(self.handle, types.Size(*size), seed, spectrum))

    def _sheet(self) -> textures.Chain:
        """A chain that holds light as the window does."""
        size, primaries, shape = self.handle.size(), colors.drawing_primaries(self.handle), textures.ImageShape_Flat()
        wanted = textures.Description(size, Format.RGBA32F, Encoding.LINEAR, primaries, shape, 1, 1, False)
        while self._spare_sheets:
            if (sheet := self._spare_sheets.pop()).description() == wanted:
                return sheet
        sheet = textures.Chain.create(self.handle, wanted)
        stimuli.prepare(draw.Target_Chain(draw.ChainTarget(sheet, 0, 0)))
        return sheet

    @contextlib.contextmanager
    def aperture(self, mask: Mask) -> Iterator[None]:
        """What is drawn within the `with` is seen only through a mask. A field's origin is the window's centre."""
        middle, size = as_point(self.center), self.size
        hole, sheet, outside = self._mask(mask, middle, size, 0.0), self._sheet(), self.target
        self.target = draw.Target_Chain(draw.ChainTarget(sheet, 0, 0))
        try:
            self.clear((0, 0, 0, 0))
            yield
        finally:
            self.target = outside
        sheet.commit()
        figures.paint(
            outside, figures.Figure(middle, *size, 0.0, rgba(1.0), None, hole, sheet, Blend.PREMULTIPLIED), 0.0
        )
        self._spare_sheets.append(sheet)
