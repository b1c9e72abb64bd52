"""A window, and its geometry."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from wit_world.imports import draw, images, log, stimuli, textures, timing, types, window
from wit_world.imports.types import Blend, Encoding, Filter, Format

from .shapes import Color, PackedDots, Point, as_point, rgba
from .times import SECOND, nanoseconds

Box = tuple[int, int, int, int]


def _rect(area: Box | types.Rect) -> types.Rect:
    return area if isinstance(area, types.Rect) else types.Rect(*area)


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
        return max((nanoseconds(duration) + interval // 2) // interval, 1)

    def clear(self, color: Color) -> None:
        """Fills the next frame."""
        draw.clear(self.target, rgba(color))

    def paint(self, *shapes: stimuli.Stimulus) -> None:
        """Draws stimuli into the next frame, in order."""
        others: list[stimuli.Stimulus] = []
        for shape in shapes:
            if not isinstance(shape, PackedDots) or "value" in vars(shape):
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
        middle = as_point(center or self.center)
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
