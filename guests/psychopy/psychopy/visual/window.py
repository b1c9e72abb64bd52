"""A window. Its colours go to the display as code values, unless it has a gamma or the rig has a calibration."""

import contextlib
import functools
import os
import re
import weakref
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any, Self

import numpy as np
import onset
from onset import timing, types

from .. import logging, monitors
from .._onset import running, timebase, triggers
from .._onset.lacking import Lacking, lacks, warn
from ..preferences import prefs
from ..tools.monitorunittools import cm2pix, deg2pix
from . import textures
from .attributes import Colored, Settable
from .canvas import Canvas
from .image import ImageStim
from .screenshot import Screenshot

# A frame that follows the last one this soon, with no wait between, was meant for the next refresh, and is late if it misses it.
_LONGEST_FRAME_NS = 100 * onset.MILLISECOND

openWindows: list["weakref.ref[Window]"] = []


def _request(size: Any, pos: Any, fullscr: bool, screen: int, bpc: Any) -> onset.window.Request:
    request = onset.window.Request()
    if fullscr:
        request.set_fullscreen(True)
    else:
        request.set_size(types.Size(*(round(float(side)) for side in size)))
    if pos is not None and not fullscr:
        request.set_position(*map(round, pos))
    if 0 < screen < len(onset.devices.screens()):
        request.set_screen(screen)
    elif screen > 0 and not timebase.is_simulated():
        warn("screen-missing", f"there is no screen {screen}, so the window is on the first; --screen names another")
    if np.max(bpc) > 8:
        request.set_precision(onset.window.Precision.UNORM10)
    return request


class Window(Settable):
    color = rgb = Colored("background")
    viewScale, viewPos, viewOri = Lacking(1, [1, 1]), Lacking([0, 0]), Lacking(0)
    stereo, bitsMode, gammaRamp = Lacking(False), Lacking(), Lacking()
    waitBlanking, multiSample = Lacking(True), Lacking(False)
    units: Any = "norm"
    blendMode: Any = "avg"
    backgroundFit: Any = "cover"
    currentEditable: Any = None
    _haveShaders = True
    flips = 0

    def __init__(
        self,
        size: Any = (800, 600),
        pos: Any = None,
        color: Any = (0, 0, 0),
        colorSpace: str = "rgb",
        backgroundImage: Any = None,
        backgroundFit: str = "cover",
        rgb: Any = None,
        fullscr: bool | None = None,
        allowGUI: bool | None = None,
        monitor: Any = None,
        bitsMode: str | None = None,
        winType: str | None = None,
        units: str | None = None,
        gamma: Any = None,
        blendMode: str = "avg",
        screen: int = 0,
        viewScale: Any = None,
        viewPos: Any = None,
        viewOri: float = 0.0,
        waitBlanking: bool = True,
        allowStencil: bool = False,
        multiSample: bool = False,
        numSamples: int = 2,
        stereo: bool = False,
        name: str = "window1",
        title: str = "PsychoPy",
        checkTiming: bool = True,
        useFBO: bool = False,
        useRetina: bool = True,
        autoLog: bool = True,
        gammaErrorPolicy: str = "raise",
        bpc: Any = (8, 8, 8),
        depthBits: int = 8,
        stencilBits: int = 8,
        infoMsg: str | None = None,
    ) -> None:
        self.fullscr = self._isFullScr = bool(prefs.general["fullscr"] if fullscr is None else fullscr)
        self.surface = onset.Window(title, _request(size, pos, self.fullscr, screen, bpc))
        self.canvas = Canvas(self.surface)
        self.monitor = self._monitor(monitor)
        self.name, self.pos, self.screen, self.winType, self.allowGUI = name, pos, screen, winType or "pyglet", allowGUI
        self.allowStencil, self.useFBO, self.useRetina, self.blendMode = allowStencil, useFBO, False, blendMode
        self.viewScale, self.viewPos, self.viewOri, self.stereo, self.bitsMode = (
            viewScale,
            viewPos,
            viewOri,
            stereo,
            bitsMode,
        )
        self.units, self.waitBlanking, self.multiSample = units or prefs.general["units"], waitBlanking, multiSample
        self.colorSpace = colorSpace if rgb is None else "rgb"
        self.color, self.gamma = color if rgb is None else rgb, self.monitor.getGamma() if gamma is None else gamma
        self.mouseVisible = allowGUI is not False
        self._hw_handle = self.surface.handle.id() + 1
        self.winHandle = SimpleNamespace(activate=lambda: None, set_mouse_visible=self.setMouseVisible)
        # The stimuli whose `autoDraw` is on, and the calls for the next frame.
        self.automatic: list[Any] = []
        self._stashed: list[Any] = []
        self._calls: list[functools.partial[Any]] = []
        self.frameIntervals: list[float] = []
        self.movieFrames: list[Screenshot] = []
        self._is_recording, self.nDroppedFrames, self.refreshThreshold = False, 0, 1.2 * self.monitorFramePeriod
        self._monitorFrameRate = 1 / self.monitorFramePeriod if checkTiming else None
        self._last_onset: int | None = None
        self._counted, self._counted_since, self.lastFrameT = 0, timebase.now(), 0.0
        # A frame can be read only before it is shown, which takes time. So that is done only for a script that may ask.
        self._keeps_front = bool(re.search(r"getMovieFrame\((?![^)]*back)|\.screenshot|_getFrame", running.source))
        self._front: Screenshot | None = None
        self.backgroundFit, self.backgroundImage = backgroundFit, backgroundImage
        self.clearBuffer()
        running.windows.append(self)
        openWindows.append(weakref.ref(self))

    def _monitor(self, given: Any) -> monitors.Monitor:
        """What the script says of its monitor comes first, and then the rig's geometry."""
        monitor = (
            given
            if isinstance(given, monitors.Monitor)
            else monitors.Monitor("" if isinstance(given, dict) else given or "")
        )
        monitor.currentCalib |= given if isinstance(given, dict) else {}
        monitor.consult_rig = self._fill_in
        return monitor

    def _fill_in(self, monitor: monitors.Monitor) -> None:
        monitor.consult_rig = None
        try:
            rig, said = self.surface.viewing, monitor.currentCalib
        except onset.Err:
            if self.fullscr:
                monitor.fallback.setdefault("sizePix", list(self.canvas.size))
            return
        across = said.get("sizePix", [self.canvas.size[0]])[0]
        monitor.fallback = {
            "distance": rig.distance_cm,
            "width": across / rig.pixels_per_cm,
            "sizePix": [across, self.canvas.size[1]],
        }
        if "width" in said and "sizePix" not in said:
            monitor.fallback["sizePix"][0] = said["width"] * rig.pixels_per_cm
        if abs(deg2pix(1, monitor) / rig.size(1) - 1) > 0.02:
            warn(
                "monitor-differs",
                "the script's Monitor and the rig disagree on pixels per degree, and the Monitor is used",
            )

    @property
    def size(self) -> Any:
        return np.array(self.canvas.size)

    clientSize = frameBufferSize = size

    @property
    def aspect(self) -> float:
        return self.canvas.size[0] / self.canvas.size[1]

    def scale_of(self, units: str) -> tuple[float, float]:
        """The pixels in one unit, across and up."""
        width, height = self.canvas.size
        match units:
            case "norm":
                return width / 2, height / 2
            case "height":
                return height, height
            case "pix" | "pixels":
                return 1, 1
            case "cm" | "deg" | "degs" | "degFlat" | "degFlatPos":
                pixels = float((cm2pix if units == "cm" else deg2pix)(1, self.monitor))
                return pixels, pixels
        raise ValueError(
            f"units are 'norm', 'height', 'pix', 'cm', 'deg', 'degFlat' or 'degFlatPos', and not {units!r}"
        )

    def pixels_per_unit(self, units: str) -> Any:
        return np.array(self.scale_of(units), float)

    def to_screen(self, x: float, y: float) -> tuple[float, float]:
        """From PsychoPy's pixels, which count from the centre with y up, to Onset's."""
        return self.canvas.size[0] / 2 + x, self.canvas.size[1] / 2 - y

    def from_screen(self, place: tuple[float, float] | None) -> Any:
        return np.zeros(2) if place is None else (place - self.size / 2) * (1, -1)

    @property
    def gamma(self) -> Any:
        return self._gamma

    @gamma.setter
    def gamma(self, gamma: Any) -> None:
        """With a gamma of 1, Onset's light is the code value itself."""
        self._gamma, powers = gamma, np.ravel(1.0 if gamma is None else gamma)[-3:].tolist()
        try:
            onset.color.set_calibration(self.surface.handle, onset.color.Calibration_Gamma(powers))
            self._is_linearised = set(powers) != {1}
        except onset.Err as refusal:
            if refusal.value.code != types.ErrorCode.DENIED:
                raise
            self._is_linearised = True
            if set(powers) != {1}:
                warn("monitor-differs", "the script sets a gamma, but the rig's calibration is used instead")

    @contextlib.contextmanager
    def without_gamma(self) -> Iterator[None]:
        """For reading back what has been drawn, so as to draw it again."""
        gamma, self.gamma = self.gamma, None
        if self._is_linearised:
            lacks(
                "BufferImageStim and flip(clearBuffer=False) under the rig's calibration",
                "their pixels are calibrated twice",
            )
        try:
            yield
        finally:
            self.gamma = gamma

    @property
    def mouseVisible(self) -> bool:
        return self._is_mouse_visible

    @mouseVisible.setter
    def mouseVisible(self, is_visible: bool) -> None:
        self._is_mouse_visible = bool(is_visible)
        self.surface.handle.set_cursor_visible(self._is_mouse_visible)

    @property
    def backgroundImage(self) -> Any:
        return self._background_image

    @backgroundImage.setter
    def backgroundImage(self, image: Any) -> None:
        is_none = image is None or (isinstance(image, str) and image in ("", "None", "none"))
        self._background_image = None if is_none else ImageStim(self, image, units="pix", interpolate=True)

    def clearBuffer(self, color: bool = True) -> None:
        red, green, blue, _ = (min(max(channel / 2 + 0.5, 0.0), 1.0) for channel in self.parts["background"])
        self.canvas.clear(types.Rgba(red, green, blue, 1.0))
        if picture := self._background_image:
            own = np.array(picture.loaded["image"].size)
            ratios = self.size / own
            fits = {"cover": ratios.max(), "contain": ratios.min(), "fill": ratios, "scaleDown": min(ratios.min(), 1)}
            picture.size = own * fits.get(self.backgroundFit, 1)
            picture.draw()

    @property
    def monitorFramePeriod(self) -> float:
        handle = self.surface.handle
        return (timing.measured_interval(handle) or timing.nominal_interval(handle) or 1e9 / 60) / 1e9

    @property
    def recordFrameIntervals(self) -> bool:
        return self._is_recording

    @recordFrameIntervals.setter
    def recordFrameIntervals(self, is_on: bool) -> None:
        # The first interval is from the next frame.
        self._interval_start = self._interval_start if is_on and self._is_recording else None
        self._is_recording = is_on

    _interval_start: float | None = None

    def callOnFlip(self, function: Callable[..., Any], *args: Any, **kwargs: Any) -> None:
        """While it is called, every clock reads the frame's onset. A trigger or a sound is timed to that by the host."""
        self._calls.append(functools.partial(function, *args, **kwargs))

    def timeOnFlip(self, obj: Any, attrib: str, format: Any = float) -> None:
        store = obj.__setitem__ if isinstance(obj, dict) else functools.partial(setattr, obj)
        self.callOnFlip(lambda: store(attrib, logging.defaultClock.getTime(format=format)))

    def logOnFlip(self, msg: str, level: int, obj: Any = None) -> None:
        self.callOnFlip(logging.log, msg, level)

    def getFutureFlipTime(self, targetTime: float = 0, clock: Any = None) -> Any:
        due = timing.predict_onset(self.surface.handle) / 1e9
        if targetTime:
            period = self.monitorFramePeriod
            due += period * max(round((timebase.now() + targetTime - due) / period), 0)
        if isinstance(clock, str):
            return due - timebase.now() if clock == "now" else due
        return (clock or logging.defaultClock).reading_at(due, float)

    def _present(self, calls: list["functools.partial[Any]"]) -> int:
        """Gives the frame's onset."""
        triggers.Next.window = self.surface
        try:
            for call in calls:
                call()
        finally:
            triggers.Next.window = None
        follows = (
            not timebase.note_frame()
            and self._last_onset is not None
            and timing.now() - self._last_onset < _LONGEST_FRAME_NS
        )
        shown = self.surface.show(onset.NEXT if follows and self.waitBlanking else onset.ASAP).onset
        if shown is None:
            warn(
                "unseen-frame",
                "a frame was not seen, so `flip` gave the time at which it returned; keep the window in sight",
            )
        self._last_onset = timing.now() if shown is None else shown
        return self._last_onset

    def flip(self, clearBuffer: bool = True) -> Any:
        """Shows what has been drawn, and gives its measured onset, on the clock of `logging`."""
        back_to_front = sorted(self.automatic, key=lambda stimulus: -stimulus.depth)
        for stimulus in reversed(back_to_front):
            if getattr(stimulus, "draggable", False):
                stimulus.doDragging()
        for stimulus in back_to_front:
            stimulus.draw()
        self.canvas.settle()
        self._front, kept = self._grab() if self._keeps_front else None, None
        if not clearBuffer:
            with self.without_gamma():
                kept = textures.load(self.surface, self._grab())
        (before, after), self._calls = triggers.split_calls(self._calls), []
        shown = self._present(before)
        for call in after:
            with timebase.held_at(shown):
                call()
        self.clearBuffer()
        if kept:
            self.canvas.draw_rectangle((0, kept.size[0], kept.size[1] * 1j), kept, None, (1, 1, 1, 1), False, False)
        self._count_frame(shown / 1e9)
        self.lastFrameT = logging.defaultClock.reading_at(shown / 1e9, float)
        return self.lastFrameT

    update = flip

    def _count_frame(self, shown: float) -> None:
        self._counted += 1
        self.flips += 1
        if self._is_recording:
            if self._interval_start is not None:
                self.frameIntervals.append(shown - self._interval_start)
                self.nDroppedFrames += self.frameIntervals[-1] > self.refreshThreshold
            self._interval_start = shown

    def _grab(self) -> Screenshot:
        self.canvas.settle()
        codes = self.surface.grab()
        full = {"uint8": 255, "float16": 1}.get(codes.dtype.name) or (
            1023 if "10" in self.surface.handle.format().name else 65535
        )
        return Screenshot(codes if full == 255 else (codes / full * 255).round().clip(0, 255).astype(np.uint8))

    def _getFrame(self, rect: Any = None, buffer: str = "front") -> Screenshot:
        """`rect` is the left, top, right and bottom, in norm."""
        if buffer == "front" and self._front is None and self._last_onset is not None:
            lacks(
                "reading of a frame that has been shown",
                "the first screenshot of the front buffer shows the back buffer",
            )
            self._keeps_front = True
        frame = self._front if buffer == "front" and self._front else self._grab()
        if rect is None:
            return frame
        left, top, right, bottom = ((np.multiply(rect, (1, -1, 1, -1)) + 1) / 2 * np.tile(self.size, 2)).astype(int)
        return Screenshot(frame.codes[top:bottom, left:right])

    @property
    def screenshot(self) -> Screenshot:
        return self._getFrame()

    def getMovieFrame(self, buffer: str = "front") -> Screenshot:
        self.movieFrames.append(self._getFrame(buffer=buffer))
        return self.movieFrames[-1]

    def saveMovieFrames(self, fileName: Any, codec: str = "libx264", fps: float = 30, clearFrames: bool = True) -> None:
        (stem, ending), count = os.path.splitext(fileName), len(self.movieFrames)
        for number, frame in enumerate(self.movieFrames, 1):
            frame.save(fileName if count == 1 else f"{stem}{number:0{len(str(count))}}{ending}")
            timebase.wait_until(timebase.now())
        if clearFrames:
            self.movieFrames = []

    def saveFrameIntervals(self, fileName: Any = None, clear: bool = True) -> None:
        with open(fileName or "lastFrameIntervals.log", "w", encoding="utf-8") as file:
            file.write(", ".join(map(str, self.frameIntervals)))
        if clear:
            self.frameIntervals = []

    def fps(self) -> float:
        """Since the last call."""
        now = timebase.now()
        rate, self._counted, self._counted_since = self._counted / (now - self._counted_since), 0, now
        return rate

    def _intervals(self, frames: int) -> Any:
        return np.diff([self.flip() for _ in range(frames + 1)])

    def getActualFrameRate(
        self,
        nIdentical: int = 10,
        nMaxFrames: int = 100,
        nWarmUpFrames: int = 10,
        threshold: float = 1,
        infoMsg: str | None = None,
    ) -> float | None:
        """None if no `nIdentical` intervals in a row are within `threshold` milliseconds of each other."""
        intervals = list(self._intervals(nWarmUpFrames))[-1:]
        for _ in range(nMaxFrames):
            before = self.lastFrameT
            intervals = [*intervals, self.flip() - before][-nIdentical:]
            if len(intervals) == nIdentical and np.std(intervals) < threshold / 1000:
                return float(1 / np.mean(intervals))
        return None

    def getMsPerFrame(
        self, nFrames: int = 60, showVisual: bool = False, msg: str = "", msDelay: float = 0.0
    ) -> tuple[float, ...]:
        intervals = 1000 * self._intervals(nFrames)
        return float(intervals.mean()), float(intervals.std()), float(np.median(intervals))

    def clearAutoDraw(self) -> None:
        for stimulus in list(self.automatic):
            stimulus.autoDraw = False

    def stashAutoDraw(self) -> None:
        self._stashed, self.automatic = self._stashed + self.automatic, []

    def retrieveAutoDraw(self) -> None:
        self._stashed, self.automatic = [], self.automatic + self._stashed

    def showMessage(self, msg: str) -> None:
        """It goes to the operator's terminal."""
        print(msg)

    def hideMessage(self) -> None:
        """None is ever in the window."""

    def showPilotingIndicator(self) -> None:
        self.showMessage("This run is a pilot.")

    def close(self) -> None:
        if self in running.windows:
            running.windows.remove(self)
            openWindows.remove(weakref.ref(self))
            self.surface.handle.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
