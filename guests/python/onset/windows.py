"""A window, and its geometry."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Enum
from typing import Literal, TypeVar

from wit_world.imports import draw, images, log, responses, stereo, stimuli, study, textures, timing, types, window
from wit_world.imports.types import Blend, Encoding, Filter, Format

from . import cones
from .arrays import Array, ArrayPicture, from_pixels, is_array
from .errors import checked
from .responses import Keys, Response, response_to
from .shapes import Color, Point, as_point
from .surface import Surface
from .times import MILLISECOND, NEXT, SECOND, given, nanoseconds

Box = tuple[int, int, int, int]


Member = TypeVar("Member", bound=Enum)


def _member(enum: type[Member], value: Member | str) -> Member:
    """An enum's member, which may be given by its name, such as "rgba8"."""
    if not isinstance(value, str):
        return value
    if (member := enum.__members__.get(value.upper().replace("-", "_"))) is None:
        raise ValueError(f"{value!r} is not one of onset.{enum.__name__}'s {', '.join(enum.__members__)}")
    return member


def _simulated(answer: str | Point) -> study.SimulatedAnswer:
    return (
        study.SimulatedAnswer_Key(answer) if isinstance(answer, str) else study.SimulatedAnswer_Click(as_point(answer))
    )


def _rect(area: Box | types.Rect) -> types.Rect:
    return area if isinstance(area, types.Rect) else types.Rect(*area)


def layer(
    chain: textures.Chain,
    destination: Box | None = None,
    *,
    filter: Filter | str = Filter.NEAREST,
    blend: Blend | str = Blend.REPLACE,
    gain: float = 1.0,
) -> textures.Layer:
    """A chain's latest image, over (x, y, width, height) or else unscaled at the top left."""
    is_placed = isinstance(destination, types.Rect) or (destination is not None and len(destination) > 0)
    area = _rect(destination) if destination is not None and is_placed else None
    return textures.Layer(chain, None, area, _member(Filter, filter), _member(Blend, blend), gain)


class Window(Surface):
    """A window. For more than a title, pass a `window.Request`. `handle` is what the modules' functions take.

    With `views` it has one for each eye: of a flat "screen", or of the "world" as `stereo.locate` gives it.
    """

    def __init__(
        self,
        title: str | None = None,
        request: window.Request | None = None,
        *,
        views: Literal["screen", "world"] | None = None,
    ) -> None:
        request = request or window.Request()
        if title is not None:
            request.set_title(title)
        if views is not None:
            if views not in ("screen", "world"):
                raise ValueError(f"views is 'screen' or 'world', and not {views!r}")
            stereo.set_views(request, stereo.Views[views.upper()])
        super().__init__(window.Window.open(request))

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
        """The number of refreshes, 1 or more, that is nearest to a duration, at the rate that `after` counts in."""
        return timing.refreshes_in(self.handle, nanoseconds(duration))

    def dkl(self, elevation: float, azimuth: float, contrast: float, background: Color = 0.5) -> cones.Light:
        """The colour at a pooled cone contrast from a background. It needs the rig's `primaries`.

        An elevation of 90 degrees is luminance alone. At 0, an azimuth of 0 is +L-M, and one of 90 is +S.
        """
        return cones.dkl(self.handle, elevation, azimuth, contrast, background)

    def lms(self, contrasts: cones.Light, background: Color = 0.5) -> cones.Light:
        """The colour that has these L, M and S cone contrasts against a background. It needs the rig's `primaries`."""
        return cones.lms(self.handle, contrasts, background)

    def eyes(self) -> Iterator[Literal["left", "right"]]:
        """In `for eye in window.eyes():`, what is drawn goes to that eye. Outside the loop it goes to both."""
        is_in_aperture = isinstance(self.target, draw.Target_Chain)
        if is_in_aperture:
            raise RuntimeError(
                "an aperture holds one picture; put `with window.aperture` inside the loop over the eyes"
            )
        try:
            stereo.select(self.handle, stereo.Eye.LEFT)
            yield "left"
            stereo.select(self.handle, stereo.Eye.RIGHT)
            yield "right"
        finally:
            stereo.select(self.handle, None)

    def scene(self, shapes: Iterable[stimuli.Stimulus]) -> stimuli.Scene:
        """Has the host keep stimuli. `scene.paint(window.target, seconds)` then draws any number in one small call."""
        return stimuli.Scene.create(self.handle, list(shapes))

    def photodiode(self, area: Box, level: float) -> None:
        """Puts raw grey, from 0 to 1, over (x, y, width, height) of the next frame."""
        stimuli.photodiode(self.handle, _rect(area), level)

    def chain(self, width: int, height: int, format: Format | str, encoding: Encoding | str) -> textures.Chain:
        """A chain of plain BT.709 images, to `write` and `commit`."""
        size, primaries, shape = types.Size(width, height), types.Primaries_Bt709(), textures.ImageShape_Flat()
        description = textures.Description(
            size, _member(Format, format), _member(Encoding, encoding), primaries, shape, 1, 1, False
        )
        return textures.Chain.create(self.handle, description)

    def image(self, path: str | Array) -> textures.Chain:
        """An image file from the assets folder, or an array as it is now, kept on the GPU."""
        if is_array(path):
            return ArrayPicture.of(path).to_chain(self.handle)
        with images.Image.load(path) as image:
            return image.to_chain(self.handle, None)

    def grab(self, layers: Iterable[textures.Layer] = ()) -> Array:
        """The code values that `present` would send now, as an array of (height, width, 3). Nothing is shown.

        They are `uint8` in a window of 8 bits, `uint16` in one of 10 or 16, and `float16` in one of half floats. Of two
        views it is the left, or within `eyes` that eye's.
        """
        return from_pixels(textures.grab(self.handle, list(layers)))[..., :3]

    def present(self, when: types.When, layers: Iterable[textures.Layer] = ()) -> int:
        """Queues what has been drawn, with these layers over it, and gives the frame's id."""
        return textures.present(self.handle, list(layers), when)

    def show(self, when: types.When = NEXT, layers: Iterable[textures.Layer] = ()) -> timing.FrameResult:
        """Presents a frame, and waits for it to appear. The result has its `frame` and its `onset`.

        Use it in a loop that follows gaze or the pointer: what is read next is on the screen one refresh later. A loop
        of `present` runs ahead of the screen, which keeps an animation smooth but puts it three refreshes behind.
        """
        return self.result(self.present(when, layers))

    def result(self, frame: int) -> timing.FrameResult:
        """Waits for a frame's fate."""
        result = timing.wait_result(self.handle, frame)
        given(result.onset or 0)
        return result

    def wait_response(self, frame: int, keys: Keys = None, timeout: float | None = None) -> Response:
        """Waits for a frame to appear, and then for the first of these keys. `timeout` counts from the frame's onset."""
        return response_to(self.handle, frame, keys, timeout)

    def simulate(
        self,
        frame: int,
        right: str | Point,
        wrong: str | Iterable[str | Point] = (),
        *,
        chance: float = 1.0,
        delay: float = 400 * MILLISECOND,
    ) -> None:
        """In a dry run, has a simulated participant answer a frame, `delay` after its onset. Otherwise it does nothing.

        An answer is a key's name, or a point to click. It is `right` with the chance given, and else any one of `wrong`,
        or none at all if there are none.
        """
        others = [_simulated(answer) for answer in ([wrong] if isinstance(wrong, str) else wrong)]
        checked(study.simulate, self.handle, frame, nanoseconds(delay), _simulated(right), others, chance)

    def show_gaze(self, position: Point | None) -> None:
        """Puts a ring at this point of the experimenter's mirror. The participant does not see it. None takes it away."""
        study.show_gaze(None if position is None else as_point(position))

    def place_pointer(self, position: Point) -> None:
        """Moves the pointer to a place in the window. `window.handle.set_cursor_visible(False)` hides it."""
        responses.place_pointer(self.handle, as_point(position))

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
