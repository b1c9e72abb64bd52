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
        raise TypeError(f"`size` must be (width, height) in pixels, of which one may be None, not {size!r}")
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
        raise ValueError(f"`filter` must be 'nearest' or 'linear', not {filter!r}")
    return Filter[filter.upper()]


class Surface:
    """The drawing methods of a `Window`."""

    def __init__(self, handle: window.Window) -> None:
        self.handle = handle
        """The lower-level `onset.window.Window`, which the functions of modules such as `onset.timing` take.

        It has a few methods of its own, such as `set_cursor_visible(False)`, which hides the mouse pointer, and
        `close()`.
        """
        self.target: draw.Target = draw.Target_Window(handle)
        """Where drawing goes at present: the next frame, or within `aperture` the aperture's contents.

        Pass it to calls that take a `target`, such as a scene's `paint`.
        """
        self._pictures = Pictures(handle)
        self._spare_sheets: list[textures.Chain] = []

    def _lend(self, handle: window.Window) -> None:
        """A plug-in is lent its window anew for each call."""
        self.handle, self.target, self._pictures.handle = handle, draw.Target_Window(handle), handle

    @property
    def size(self) -> tuple[int, int]:
        """The window's (width, height) in pixels. In a stereo window it is the size of one eye's view."""
        size = self.handle.size()
        return size.width, size.height

    @property
    def center(self) -> Point:
        """The middle of the window, as (x, y) in pixels from its top left corner."""
        width, height = self.size
        return width / 2, height / 2

    def _place(self, center: Point | None) -> types.Point:
        # An array has no truth value, so its length is looked at.
        if center is None or (hasattr(center, "__len__") and len(center) == 0):
            return as_point(self.center)
        return as_point(center)

    def clear(self, color: Color) -> None:
        """Fills the whole of the next frame with one colour.

        Each frame starts black, so call this first for every frame that needs another background.

        Args:
            color: The background: a grey or (red, green, blue) in linear light, a name such as "red", or any other
                `onset.Color`. 0.5 has half the luminance of white.
        """
        draw.clear(self.target, rgba(color))

    def paint(self, *shapes: stimuli.Stimulus | Shapes, antialias: bool = True) -> None:
        """Draws stimuli into the next frame, with later ones on top of earlier ones.

        Args:
            *shapes: Any number of stimuli, from functions such as `onset.gabor`, `onset.rectangle`, `onset.cross`,
                `onset.dots` and `onset.gabors`. To draw a list of them, write `window.paint(*stimuli)`.
            antialias: Whether edges are smoothed. Pass False for shapes that share an edge, such as the sectors of a
                colour wheel. Each pixel then belongs to one of them, and the background does not show through.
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
        """Draws text into the next frame.

        Args:
            words: The text, which may have line breaks. To mix styles, give a list of strings and `Span`s. Any other
                object is converted with `str`.
            color: The text's colour: a grey or (red, green, blue) in linear light, a name such as "red", or any other
                `onset.Color`.
            size: The font size in pixels. This is the em, so a capital letter is somewhat less tall. Lines are 1.25
                times this apart.
            center: Where the text's `anchor` goes, as (x, y) in pixels. None is the middle of the window.
            bold: Whether to use the font's bold face.
            italic: Whether to use the font's italic face.
            font: The name of a TrueType or OpenType file in the assets folder. None is the built-in DejaVu Sans.
            fonts: More font files: the bold and italic files of `font`, and fonts for the characters that it lacks.
            anchor: The point of the text that is put at `center`. It is "center", "left", "right", "top", "bottom" or
                "baseline" (of the first line), or a pair such as "top-left". It can also be (x, y) in fractions of the
                text's box, from (0, 0) at the top left to (1, 1).
            align: How the lines are aligned: "left", "center", "right", or "natural" for the side on which the language
                begins. None aligns them left or right if the anchor is at that side, and otherwise centres them.
            wrap_width: The width in pixels at which lines wrap. None wraps them only if they would run off the window,
                and never wraps rotated text.
            angle: The rotation about the anchor, in degrees clockwise.

        Raises:
            onset.Err: A font file is missing, or no font has one of the characters in the style that was asked for.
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
            raise ValueError(
                "a pattern's array must have one number for each pixel, but this one has colour channels; "
                "use `draw_image` to draw colours"
            )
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
        """Draws a pattern, such as a grating, a plaid or noise, in a rectangle of the next frame.

        It adds `amplitude * pattern * mask` to the light that is there, so `clear` the frame to the mean luminance
        first. This draws a grating of 50% contrast in a circle:

        ```py
        window.clear(0.5)
        window.draw_pattern(onset.stripes(1 / 20), window.center, (200, 200), 0.25, mask="circle")
        ```

        Args:
            pattern: A `Field`, such as `onset.stripes` or `filtered_noise` returns, whose origin goes at `center`. It
                can also be one number, or a NumPy array of the shape (height, width), which is stretched over the
                rectangle.
            center: The rectangle's centre, as (x, y) in pixels.
            size: The rectangle's (width, height) in pixels.
            amplitude: The linear light that is added where the pattern is 1. It is the contrast times the background's
                luminance. Give one number, or (red, green, blue) for a chromatic pattern.
            angle: The rotation of the rectangle and its pattern, in degrees clockwise.
            mask: A weight from 0 to 1 for each point. "circle" is the largest disc that fits. "gaussian" has a standard
                deviation of a sixth of the shorter side. A `Field` has its origin at `center`, and turns with the
                rectangle. A stimulus, or a list of them, lets the pattern through where it would be painted in the
                window. An image file's name or an array is stretched over the rectangle, and its alpha is used if it
                has any, or else its grey level. None shows the whole rectangle.
            additive: True adds the light to what is there. False covers what is there, so the pattern needs a mean of
                its own, as in `0.5 + 0.25 * onset.stripes(1 / 20)`.
            seconds: The time for drifting gratings, in seconds. Each is moved on by its `drift` times this. Pass
                `window.seconds` to animate them.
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
                "an image must be a file's name, a NumPy array or the result of `window.image`, "
                f"not {reprlib.repr(image)}"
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
        """Draws an image file or a NumPy array into the next frame.

        A picture that is shrunk is filtered, so that it does not alias. One that is upright, and at its own size or
        enlarged into whole squares, is moved by less than a pixel so that it stays sharp. A file is read when it is
        first drawn, so use `preload` or `image` to keep that out of a trial.

        Args:
            path: The picture. It can be the name of an image file in the assets folder, or a chain (a texture on the
                GPU) such as `image` returns. It can also be an array of the shape (height, width) for greys, (height,
                width, 3) for RGB or (height, width, 4) for RGBA. Floats are linear light from 0 to 1, and `uint8` and
                `uint16` are sRGB values.
            center: Where its centre goes, as (x, y) in pixels. None is the middle of the window.
            size: Its (width, height) on the screen, in pixels. None is its own size. If one of the two is None, its
                proportions are kept. A negative width or height mirrors it.
            angle: The rotation about its centre, in degrees clockwise.
            tint: A colour that its linear light is multiplied by. 1 leaves it as it is.
            opacity: From 0 for invisible to 1 for opaque.
            mask: "circle", "gaussian", a `Field`, stimuli, an image file's name or an array, as in `draw_pattern`. None
                shows the whole picture.
            additive: True adds its light to what is there, and an array of floats may then be negative. False covers
                what is there.
            contrast: A factor for its contrast. Each pixel's light becomes `mean + contrast * (light - mean)`.
            mean: The colour about which `contrast` scales, in linear light. None is 0.5, or 0 with `additive`. It can't
                be given together with `additive`.
            filter: How it is enlarged: "nearest" shows each pixel as a square, and "linear" interpolates. None is
                "nearest" for an array, and "linear" for a file.
        """
        if additive and mean is not None:
            raise ValueError(
                "`mean` can't be used with additive=True, where contrast is always scaled about 0; "
                "leave out `mean`, and subtract it from the image before you draw it"
            )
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
                    "this image has premultiplied alpha, so it can't be added to the frame; "
                    "save it without alpha, or leave out additive=True"
                )
            blend = Blend.PREMULTIPLIED
        if mean is None:
            mean = 0.0 if additive else 0.5
        figure = figures.Figure(middle, width, height, angle, color, None, hole, chain, blend)
        figures.paint_picture(self.target, figure, 0.0, enlargement, contrast, rgba(mean))
        picture.note_drawn(width, height)

    def preload(self, paths: Iterable[Path]) -> None:
        """Starts decoding image files in the background, so that `draw_image` need not wait for them.

        Give all of a block's files at once. The next four are always being decoded. A second call replaces the first
        list.

        Args:
            paths: The names of image files in the assets folder, in the order in which they will be drawn.
        """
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
        """Makes noise with a chosen spectrum, such as pink or band-pass noise, to draw with `draw_pattern`.

        Its amplitude spectrum is the product of all the filters that you give. Making it takes time, so do so before
        the trial.

        Args:
            size: Its (width, height) in whole pixels, up to 4,096 each, so `round` a size that comes from degrees. In a
                larger rectangle it repeats.
            seed: A whole number from 0 to `2**32 - 1`. The same seed gives the same noise.
            exponent: The amplitude is the spatial frequency to this power, from -8 to 8. 0 is white noise, and -1 is
                pink (1/f) noise.
            lowest: Frequencies below this are removed, in cycles per pixel. None removes none.
            highest: Frequencies above this are removed, in cycles per pixel. None removes none.
            frequency: The peak of a band-pass filter that is Gaussian in log frequency, in cycles per pixel. None is no
                such filter.
            octaves: That filter's full width at half height, in octaves.
            angle: The peak of a Gaussian orientation filter, in degrees clockwise, where 0 gives vertical stripes. None
                keeps all orientations.
            spread: That filter's full width at half height, in degrees.

        Returns:
            A `Field` with a mean of 0 and a standard deviation of 1. The `amplitude` to draw it with is therefore the
                RMS contrast times the background's luminance.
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
        """Shows what is drawn inside a `with` block only through a mask, as for a gaze-contingent window.

        ```py
        with window.aperture(onset.ellipse(gaze, 200, 200, 1)):
            window.draw_image("scene.png")
        ```

        Args:
            mask: The opening. A stimulus, or a list of them, opens the area where it would be painted. A `Field` has
                its origin at the middle of the window. "circle", "gaussian", an image file's name and an array are as
                in `draw_pattern`, with the whole window as the rectangle.
        """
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
