"""A window, and its geometry."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Enum
from numbers import Real
from typing import Any, Literal, TypeVar

from wit_world.imports import draw, images, log, responses, stereo, stimuli, study, textures, timing, types, window
from wit_world.imports.types import Blend, Encoding, Filter, Format

from . import cones
from .arrays import Array, ArrayPicture, from_pixels, is_array
from .errors import checked
from .responses import Keys, Response, response_to
from .shapes import Color, Point, as_point
from .surface import Surface
from .times import ASAP, MILLISECOND, NEXT, SECOND, given, nanoseconds

Box = tuple[int, int, int, int]
"""A rectangle of whole pixels, as (x, y, width, height). x and y are its top left corner, and not its centre."""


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


def _list_of_answers(answers: str | Point | Iterable[str | Point]) -> list[Any]:
    """Takes one key or one position as a list of one answer."""
    listed: list[Any] = [answers] if isinstance(answers, str) else list(answers)
    is_one_position = bool(listed) and all(isinstance(item, Real) for item in listed)
    return [listed] if is_one_position else listed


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
    """Makes a layer, which puts a texture over a frame when you pass it in `layers` to `Window.show` or
    `Window.present`.

    For an ordinary picture, `Window.draw_image` is simpler. Use a layer to send a texture's pixels to the display as
    they are.

    Args:
        chain: The chain (a texture on the GPU) to show, such as `Window.image` or `Window.chain` returns. The layer
            shows the image that was last committed to it.
        destination: The rectangle to stretch it over, as (x, y, width, height) in pixels. None puts it at the window's
            top left corner, at its own size.
        filter: How it is scaled: "nearest" repeats its pixels, and "linear" interpolates between them.
        blend: How it combines with what is below: "replace", "over" (by its alpha), "premultiplied", "add", "subtract"
            or "multiply".
        gain: A factor for its linear light. A texture whose encoding is "raw" needs the defaults of `filter`, `blend`
            and `gain`.
    """
    is_placed = isinstance(destination, types.Rect) or (destination is not None and len(destination) > 0)
    area = _rect(destination) if destination is not None and is_placed else None
    return textures.Layer(chain, None, area, _member(Filter, filter), _member(Blend, blend), gain)


class Window(Surface):
    """Opens a window, in which you draw stimuli and show them one frame at a time.

    Drawing goes into the next frame, which starts black. Nothing appears until you call `show` or `present`. A frame
    then stays on the screen until another replaces it.

    ```py
    window = onset.Window("Detection")
    window.clear(0.5)
    window.paint(onset.gabor(window.center, 30, 1 / 20, 0.25))
    frame = window.present(onset.ASAP)
    response = window.wait_response(frame, ["f", "j"])
    ```

    Args:
        title: The text in the title bar. None keeps the title of `request`, or else the default title.
        request: An `onset.window.Request` with further settings, such as the size, fullscreen or the bit depth. None
            asks for 800 by 600 pixels of 8-bit sRGB. Options of `onset run`, such as `--fullscreen`, can also set
            these.
        views: Gives the window a view for each eye, for stereo. "screen" is two views of one flat screen. "world" is
            two views of a 3D scene, from the eye positions that `onset.stereo.locate` gives. None is one ordinary view.

    Raises:
        onset.Err: This computer can't open such a window. The message says why.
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
                raise ValueError(f"`views` must be 'screen' or 'world', not {views!r}")
            stereo.set_views(request, stereo.Views[views.upper()])
        super().__init__(window.Window.open(request))

    @property
    def seconds(self) -> float:
        """The time at which the next frame is expected to appear, in seconds (not nanoseconds) on the run's clock.

        Compute an animation from it, as in `phase=-2 * window.seconds`, so that its speed stays right if a refresh is
        missed.
        """
        return timing.predict_onset(self.handle) / SECOND

    @property
    def viewing(self) -> "Viewing":
        """The viewing geometry, as a `Viewing` that converts degrees of visual angle to pixels.

        Raises:
            onset.Err: The screen's width and distance are not known. Give `--screen-width-cm` and `--distance-cm` to
                `onset run`, or put them in the rig file.
        """
        geometry = self.handle.viewing()
        return Viewing(geometry.distance_cm, geometry.pixels_per_cm)

    def refreshes(self, duration: float) -> int:
        """Converts a duration to the nearest whole number of refreshes, for use with `onset.after`.

        It uses the measured refresh rate. Until there is one it uses the rate that the system claims, or else 60 Hz.

        Args:
            duration: The duration in nanoseconds, such as `200 * onset.MILLISECOND`.

        Returns:
            The number of refreshes, which is at least 1.
        """
        return timing.refreshes_in(self.handle, nanoseconds(duration))

    def dkl(self, elevation: float, azimuth: float, contrast: float, background: Color = 0.5) -> cones.Light:
        """Returns a colour from its direction and contrast in DKL (Derrington-Krauskopf-Lennie) space.

        The rig file must give the display's measured `primaries`.

        Args:
            elevation: Degrees out of the isoluminant plane. 0 is isoluminant, and 90 is an increase of luminance alone.
            azimuth: Degrees within the isoluminant plane. 0 is +L-M, 90 is +S, 180 is -L+M and 270 is -S.
            contrast: The pooled cone contrast, as a fraction. Along each axis, that is the square root of the sum of
                the three cones' squared contrasts.
            background: The colour that the contrast is measured from.

        Returns:
            (red, green, blue) in linear light. `onset.amplitude` turns it into the amplitude of a grating.

        Raises:
            onset.Err: The primaries are not known, or the display can't make this colour.
        """
        return cones.dkl(self.handle, elevation, azimuth, contrast, background)

    def lms(self, contrasts: cones.Light, background: Color = 0.5) -> cones.Light:
        """Returns the colour that has given L, M and S cone contrasts against a background.

        The rig file must give the display's measured `primaries`.

        Args:
            contrasts: The (L, M, S) cone contrasts, as fractions. (0.1, 0, 0) excites the L cones 10% more than the
                background does, and leaves the other two as they are.
            background: The colour that the contrasts are measured from.

        Returns:
            (red, green, blue) in linear light. `onset.amplitude` turns it into the amplitude of a grating.

        Raises:
            onset.Err: The primaries are not known, or the display can't make this colour.
        """
        return cones.lms(self.handle, contrasts, background)

    def eyes(self) -> Iterator[Literal["left", "right"]]:
        """Lets you draw for each eye in turn, in a stereo window that was opened with `views`.

        Within `for eye in window.eyes():`, what you draw goes to that eye only. Outside the loop it goes to both.

        Yields:
            "left" and then "right".
        """
        is_in_aperture = isinstance(self.target, draw.Target_Chain)
        if is_in_aperture:
            raise RuntimeError(
                "`window.eyes()` can't be used within an aperture, which holds only one eye's picture; "
                "put `with window.aperture(...)` inside the loop over the eyes"
            )
        try:
            stereo.select(self.handle, stereo.Eye.LEFT)
            yield "left"
            stereo.select(self.handle, stereo.Eye.RIGHT)
            yield "right"
        finally:
            stereo.select(self.handle, None)

    def scene(self, shapes: Iterable[stimuli.Stimulus]) -> stimuli.Scene:
        """Stores stimuli on the GPU, so that any number of them can be drawn again quickly.

        Draw the result with `scene.paint(window.target, seconds)`. Each grating in it is then moved on by its `drift`
        times `seconds`. Pass `window.seconds` to animate them, or 0 to leave them still.

        Args:
            shapes: The stimuli, in the order in which they are drawn, such as a list of `onset.gabor`s or the result of
                `onset.gabors`.
        """
        return stimuli.Scene.create(self.handle, list(shapes))

    def photodiode(self, area: Box, level: float) -> None:
        """Puts a grey patch for a photodiode over everything else in the next frame. A frame can have up to 16 patches.

        Args:
            area: The patch, as (x, y, width, height) in pixels, where x and y are its top left corner.
            level: Its pixel value, from 0 for black to 1 for white. This is not linear light: it is sent to the display
                with no gamma correction.
        """
        stimuli.photodiode(self.handle, _rect(area), level)

    def chain(self, width: int, height: int, format: Format | str, encoding: Encoding | str) -> textures.Chain:
        """Makes an empty chain, which is a texture on the GPU whose pixels you can replace for each frame.

        Fill it with `chain.write(data, 0, None)`, where `data` is bytes or a NumPy array with the rows from the top.
        Then call `chain.commit()`, and show it with `draw_image` or `onset.layer`. Its primaries are those of sRGB
        (BT.709). For a picture that does not change, `image` is simpler.

        Args:
            width: Its width in pixels.
            height: Its height in pixels.
            format: How a pixel is stored. Colour can be "rgba8", "bgra8", "rgb10a2", "bgr10a2", "rgba16", "rgba16f" or
                "rgba32f", and grey can be "gray8", "gray16" or "gray32f". The numbers are bits in a channel, and "f"
                means floats.
            encoding: What the values mean: "linear" light, "srgb" values as in an image file, "pq" or "hlg" for HDR, or
                "raw" pixel values, which go to the display with no conversion, calibration or dither.
        """
        size, primaries, shape = types.Size(width, height), types.Primaries_Bt709(), textures.ImageShape_Flat()
        description = textures.Description(
            size, _member(Format, format), _member(Encoding, encoding), primaries, shape, 1, 1, False
        )
        return textures.Chain.create(self.handle, description)

    def image(self, path: str | Array) -> textures.Chain:
        """Loads a picture onto the GPU once, so that drawing it later needs no reading or decoding.

        Args:
            path: The name of an image file in the assets folder, or a NumPy array as `draw_image` takes it. Later
                changes to the array have no effect.

        Returns:
            A chain (a texture on the GPU) to pass to `draw_image`, `onset.layer` or `Field.of_image`.
        """
        if is_array(path):
            return ArrayPicture.of(path).to_chain(self.handle)
        with images.Image.load(path) as image:
            return image.to_chain(self.handle, None)

    def grab(self, layers: Iterable[textures.Layer] = ()) -> Array:
        """Returns a screenshot of the frame that is being drawn, as a NumPy array.

        Call it before `show` or `present`. Nothing is shown, and what has been drawn stays for the next frame. A stereo
        window gives the left eye's view, or within `eyes` the view of the current eye.

        Args:
            layers: Up to 16 layers from `onset.layer` or `Film.layer`, which go over what has been drawn, in order. The
                default is none.

        Returns:
            An array of the shape (height, width, 3), with the red, green and blue pixel values that would go to the
                display, after gamma encoding and calibration. Its type is `uint8` in a window of 8 bits, `uint16` in
                one of 10 or 16 bits, and `float16` in one of half floats.
        """
        return from_pixels(textures.grab(self.handle, list(layers)))[..., :3]

    def present(self, when: types.When, layers: Iterable[textures.Layer] = ()) -> int:
        """Queues what has been drawn as a frame, and returns without waiting for the frame to appear.

        The next frame then starts black. The call waits only while the queue of frames is full. Use `show` to wait for
        the frame, or `result` to get its onset later.

        Args:
            when: When the frame is to appear: `onset.ASAP`, `onset.NEXT`, `onset.at(time)` or
                `onset.after(frame, refreshes)`.
            layers: Up to 16 layers from `onset.layer` or `Film.layer`, which go over what has been drawn, in order. The
                default is none.

        Returns:
            The frame's number, counted from 0, for `onset.after`, `result`, `wait_response` and `mark`.
        """
        return textures.present(self.handle, list(layers), when)

    def show(self, when: types.When | None = None, layers: Iterable[textures.Layer] = ()) -> timing.FrameResult:
        """Shows what has been drawn, waits for it to appear, and returns its timing. It is like PsychoPy's `flip`.

        Use it in a loop that follows gaze or the pointer: what you read next is on the screen one refresh later. A loop
        of `present` runs ahead of the screen, which keeps an animation smooth but puts it three refreshes behind its
        input.

        Args:
            when: When the frame is to appear: `onset.ASAP`, `onset.NEXT`, `onset.at(time)` or
                `onset.after(frame, refreshes)`. None means `onset.NEXT`, as in an animation, unless the script has
                waited for a refresh or longer since the previous frame, for example for a key. It then means
                `onset.ASAP`, so that the wait is not counted as missed refreshes, and nor is any other delay before
                this frame. Computing, loading files or polling in a loop is not a wait.
            layers: Up to 16 layers from `onset.layer` or `Film.layer`, which go over what has been drawn, in order. The
                default is none.

        Returns:
            The frame's timing, with its number in `frame` and its timestamp in `onset`. `Window.result` lists the rest.
        """
        if when is None:
            when = ASAP if timing.has_waited(self.handle) else NEXT
        return self.result(self.present(when, layers))

    def result(self, frame: int) -> timing.FrameResult:
        """Waits for a frame to appear or to be dropped, and returns its timing.

        The result has these attributes:

        - `frame`: the frame's number.
        - `onset`: the time at which it reached the display, in nanoseconds on the run's clock. It is None unless the
          frame is known to have been shown.
        - `status`: `SHOWN`, `DISCARDED` or `UNKNOWN`, from `onset.timing.Status`.
        - `missed`: how many refreshes late it was. This is exact on a fixed-rate display that counts its refreshes, and
          a lower bound elsewhere.
        - `requested`: the time before which it was not to appear, in nanoseconds, or 0 if there was none.
        - `source`: where the timestamp came from, as an `onset.timing.Source`. `ESTIMATE` and `SIMULATED` are not
          measurements.
        - `uncertainty`: how far `onset` may be off, in nanoseconds. The monitor's own lag is not included.
        - `refresh`: the display's count of refreshes at the onset, or None if it gives none.

        Args:
            frame: The frame's number, as `present` returns it. It must be one of the latest 4,096.
        """
        result = timing.wait_result(self.handle, frame)
        given(result.onset or 0)
        return result

    def wait_response(self, frame: int, keys: Keys = None, timeout: float | None = None) -> Response:
        """Waits for a frame to appear and then for a key press, and returns the key and the reaction time.

        Keys that were pressed before the frame's onset do not count. The reaction time comes from the key's own
        timestamp, so you can present more frames, such as a mask, before you call this. If the frame was never shown,
        it returns at once with no key, and the run gets a warning.

        Args:
            frame: The number of the frame that shows the stimulus, as `present` returns it. After `show`, use the
                result's `frame`.
            keys: The names of the keys that count, such as `["f", "j"]`. `onset.wait_key` explains the names. None
                means any key.
            timeout: How long the participant has, in nanoseconds from the frame's onset. None waits without limit.

        Returns:
            A `Response`. If no key came in time, its `key` is None and it counts as false in an `if`.
        """
        return response_to(self.handle, frame, keys, timeout)

    def simulate(
        self,
        frame: int,
        right: str | Point,
        wrong: str | Point | Iterable[str | Point] = (),
        *,
        chance: float = 1.0,
        delay: float = 400 * MILLISECOND,
    ) -> None:
        """Makes a simulated participant answer a frame, in a dry run with `--display virtual`.

        On a real display it does nothing, so it can stay in the script. Call it before you wait for the response.

        Args:
            frame: The frame's number, as `present` returns it.
            right: The correct answer: the name of a key to press, or an (x, y) position in pixels to click.
            wrong: A wrong answer in the same form, or a list of them, from which one is picked at random. If there are
                none, the participant does not respond when they are not correct.
            chance: The probability of the correct answer, from 0 to 1.
            delay: The reaction time, in nanoseconds from the frame's onset.
        """
        others = [_simulated(answer) for answer in _list_of_answers(wrong)]
        checked(study.simulate, self.handle, frame, nanoseconds(delay), _simulated(right), others, chance)

    def show_gaze(self, position: Point | None) -> None:
        """Marks the gaze position with a ring in the experimenter's window, which `--mirror` opens.

        The participant does not see the ring.

        Args:
            position: (x, y) in pixels of the participant's window. None removes the ring.
        """
        study.show_gaze(None if position is None else as_point(position))

    def place_pointer(self, position: Point) -> None:
        """Moves the mouse pointer to a position in the window.

        To hide the pointer, call `window.handle.set_cursor_visible(False)`.

        Args:
            position: (x, y) in pixels.

        Raises:
            onset.Err: The window is a stereo window, or the display has no pointer that can be moved.
        """
        responses.place_pointer(self.handle, as_point(position))

    def mark(self, frame: int, text: object) -> None:
        """Labels a frame, so that the run folder's `events.csv` has a row with the label and the frame's onset.

        Args:
            frame: The frame's number, as `present` returns it.
            text: The label, such as "target", of up to 4,096 bytes. Any other object is converted with `str`.
        """
        log.mark(self.handle, frame, str(text))


@dataclass
class Viewing:
    """Converts degrees of visual angle to pixels, for a flat screen that is viewed straight on.

    `window.viewing` gives the one for the rig, so you seldom need to make your own.

    Args:
        distance_cm: The distance from the eye to the screen, in centimetres.
        pixels_per_cm: The screen's width in pixels, divided by its width in centimetres.
    """

    distance_cm: float
    pixels_per_cm: float

    def size(self, degrees: float) -> float:
        """Returns the size in pixels of a stimulus that is centred on the line of sight.

        Args:
            degrees: The visual angle that the whole stimulus subtends, in degrees.
        """
        return 2 * self.eccentricity(degrees / 2)

    def eccentricity(self, degrees: float) -> float:
        """Returns the distance in pixels from the line of sight to a point at a given eccentricity.

        Args:
            degrees: The eccentricity, in degrees of visual angle.
        """
        return self.distance_cm * self.pixels_per_cm * math.tan(math.radians(degrees))

    def frequency(self, cycles_per_degree: float) -> float:
        """Converts a spatial frequency to cycles per pixel, as it is at the line of sight.

        Args:
            cycles_per_degree: The spatial frequency, in cycles per degree of visual angle.
        """
        return cycles_per_degree / (self.distance_cm * self.pixels_per_cm * math.radians(1))
