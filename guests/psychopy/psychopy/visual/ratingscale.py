"""The older rating scale: a slider with a description, keys and a button to accept with. Its look is not PsychoPy's."""

from typing import Any

import numpy as np

from .. import clock, constants
from .._onset import input
from .._onset.lacking import Lacking
from .attributes import Settable
from .slider import Slider
from .text import TextStim
from .textbox2 import TextBox2


def _names(keys: Any) -> list[str]:
    return [] if keys is None else [keys] if isinstance(keys, str) else list(keys)


class RatingScale(Settable):
    flipVert, respKeys = Lacking(False), Lacking([])
    markerExpansion: Any = 1
    depth: Any = 0
    low: Any
    high: Any
    _clicks_read = 0

    def __init__(
        self,
        win: Any,
        scale: Any = "<default>",
        choices: Any = None,
        low: float = 1,
        high: float = 7,
        precision: int = 1,
        labels: Any = (),
        tickMarks: Any = None,
        tickHeight: float = 1.0,
        marker: Any = "triangle",
        markerStart: Any = None,
        markerColor: Any = None,
        markerExpansion: float = 1,
        singleClick: bool = False,
        disappear: bool = False,
        textSize: float = 1.0,
        textColor: Any = "LightGray",
        textFont: str = "",
        showValue: bool = True,
        showAccept: bool = True,
        acceptKeys: Any = "return",
        acceptPreText: str = "key, click",
        acceptText: str = "accept?",
        acceptSize: float = 1.0,
        leftKeys: Any = "left",
        rightKeys: Any = "right",
        respKeys: Any = (),
        lineColor: Any = "White",
        colorSpace: str = "rgb",
        skipKeys: Any = "tab",
        mouseOnly: bool = False,
        noMouse: bool = False,
        size: float = 1.0,
        stretch: float = 1.0,
        pos: Any = None,
        minTime: float = 0.4,
        maxTime: float = 0.0,
        flipVert: bool = False,
        depth: float = 0,
        name: str | None = None,
        autoLog: bool = True,
    ) -> None:
        self.win, self.name, self.depth, self.choices = win, name, depth, None if choices is None else list(choices)
        self.markerExpansion, self.flipVert, self.respKeys = markerExpansion, flipVert, respKeys
        self.low, self.high = (min(tickMarks), max(tickMarks)) if tickMarks else (low, high)
        if self.choices:
            self.low, self.high = 0, len(self.choices) - 1
        self.markerStart = (
            self.choices.index(markerStart) if self.choices and markerStart in self.choices else markerStart
        )
        self.precision, self.singleClick, self.disappear, self.showValue = precision, singleClick, disappear, showValue
        self.showAccept, self.acceptPreText, self.acceptText = showAccept and not singleClick, acceptPreText, acceptText
        self.minTime, self.maxTime, self.mouseOnly, self.noMouse = minTime, maxTime, mouseOnly, noMouse
        self._keys = {
            key: action
            for action, keys in {"accept": acceptKeys, "left": leftKeys, "right": rightKeys, "skip": skipKeys}.items()
            for key in _names(keys)
        }
        x, y = (
            (0, -0.4) if pos is None else np.multiply(pos, win.pixels_per_unit(win.units) / win.pixels_per_unit("norm"))
        )
        em, ticks = 0.06 * size * textSize, tickMarks or np.arange(self.low, self.high + 1)
        shown = self.choices or (labels if labels is None or len(labels) else tickMarks or (self.low, self.high))
        is_triangle = isinstance(marker, str) and marker == "triangle"
        self.slider = Slider(
            win,
            ticks if len(ticks) <= 50 else ticks[[0, -1]],
            shown,
            pos=(x, y),
            size=(1.2 * size * stretch, 0.06 * size * max(abs(tickHeight), 0.7)),
            units="norm",
            styleTweaks=["triangleMarker"] * is_triangle,
            granularity=1 / precision,
            readOnly=noMouse,
            labelColor=textColor,
            markerColor=markerColor or ("DarkBlue" if is_triangle else "DarkRed"),
            lineColor=lineColor,
            colorSpace=colorSpace,
            font=textFont,
            labelHeight=em,
        )
        self.scale = (
            scale
            if scale != "<default>"
            else ""
            if self.choices or labels
            else f"{low} = not at all . . . extremely = {high}"
        )
        look = {"units": "norm", "color": textColor, "colorSpace": colorSpace, "font": textFont}
        self.scaleDescription = TextStim(win, "", pos=(x, y + 0.22 * size), height=1.5 * em, wrapWidth=2, **look)
        box = (0.4 * size * acceptSize, 0.12 * size)
        self.accept = TextBox2(
            win,
            "",
            pos=(x, y - 0.25 * size),
            size=box,
            letterHeight=em,
            padding=0,
            alignment="center",
            borderColor="gray",
            **look,
        )
        self._is_glowing = isinstance(marker, str) and marker == "glow"
        self.clock = clock.Clock()
        self.setDescription()
        self.reset()

    def reset(self, log: bool = True) -> None:
        self.noResponse, self.skipped, self.timedOut, self.status = True, False, False, constants.NOT_STARTED
        self.decisionTime, self._has_been_drawn = 0.0, False
        self.history: list[tuple[Any, float]] = []
        self.slider.reset()
        self.slider.readOnly, self.slider.markerPos = self.noMouse, self.markerStart

    def setDescription(self, scale: Any = None, log: bool = True) -> None:
        self.scaleDescription.text = (self.scale if scale is None else scale) or ""

    def setMarkerPos(self, tick: float) -> None:
        self.slider.markerPos = self.low + tick

    @property
    def markerPlaced(self) -> bool:
        return self.slider.markerPos is not None

    @property
    def autoDraw(self) -> bool:
        return self in self.win.automatic

    @autoDraw.setter
    def autoDraw(self, is_on: bool) -> None:
        self.win.automatic[:] = [other for other in self.win.automatic if other is not self] + [self] * bool(is_on)

    def getRating(self) -> Any:
        if self.skipped or (value := self.slider.markerPos) is None:
            return None
        return self.choices[round(value)] if self.choices else round(value) if self.precision == 1 else value

    def getRT(self) -> Any:
        return None if not self._has_been_drawn else self.clock.getTime() if self.noResponse else self.decisionTime

    def getHistory(self) -> Any:
        return self.history

    def _finish(self, time: float) -> None:
        self.noResponse, self.decisionTime, self.status, self.slider.readOnly = False, time, constants.FINISHED, True
        self.history.append((self.getRating(), time))

    def _choose(self, value: float, time: float) -> None:
        self.slider.markerPos = min(max(value, self.low), self.high)
        self.history.append((self.getRating(), time))
        if self.singleClick and time >= self.minTime:
            self._finish(time)

    def _follow_keys(self) -> None:
        def is_ours(key: input.Key) -> bool:
            return key.name in self._keys or (
                key.name.isdecimal() and not self.choices and self.low <= int(key.name) <= self.high < 10
            )

        for key in input.take(input.state.event_keys, is_ours):
            action, time, place = self._keys.get(key.name), self.clock.reading_at(key.down), self.slider.markerPos
            if not self.noResponse or time < 0:
                continue
            if action is None:
                self._choose(int(key.name), time)
            elif action in ("left", "right"):
                step = (1 if action == "right" else -1) / self.precision
                self.slider.markerPos = min(
                    max(round((self.low + self.high) / 2) if place is None else place + step, self.low), self.high
                )
            elif action == "skip" or (place is not None and time >= self.minTime):
                self.skipped = action == "skip"
                self._finish(time)

    def _follow_input(self) -> None:
        if (rating := self.slider.getMouseResponses()) is not None:
            self._choose(rating, self.slider.history[-1][1])
        clicks, self._clicks_read = input.clicks_since(self._clicks_read), input.state.click_count
        for click in clicks if self.showAccept and self.markerPlaced and not self.noMouse else ():
            is_on_button = click.is_down and self.accept.contains(self.win.from_screen(click.place), units="pix")
            if is_on_button and self.noResponse and (time := self.clock.reading_at(click.time)) >= self.minTime:
                self._finish(time)
        if not self.mouseOnly:
            self._follow_keys()
        if self.noResponse and self.minTime < self.maxTime < self.clock.getTime():
            self.timedOut = True
            self._finish(self.maxTime)

    def draw(self, log: bool = True) -> None:
        if not self._has_been_drawn:
            self._has_been_drawn, self.status, self._clicks_read = True, constants.STARTED, input.state.click_count
            self.history.append((self.getRating(), 0.0))
            for timer in (self.clock, self.slider.responseClock):
                timer.reset()
                self.win.callOnFlip(timer.reset)
        elif self.noResponse:
            self._follow_input()
        if self.noResponse or not self.disappear:
            value = self.getRating() if self.showValue else self.acceptText
            self.accept.text = value if self.markerPlaced else self.acceptPreText
            if self._is_glowing and self.markerPlaced:
                # It grows towards the high end, or with a negative expansion towards the low one.
                share = (self.slider.markerPos - self.low) / (self.high - self.low)
                growth = share if self.markerExpansion > 0 else 1 - share
                self.slider.marker_scale = 1 + abs(self.markerExpansion) * growth / 2
            for part in (self.scaleDescription, self.slider, *[self.accept] * self.showAccept):
                part.draw()
