"""A scale to click on or to drag along."""

from typing import Any

import numpy as np

from .. import clock, constants
from .._onset import input
from .._onset.lacking import lacks
from .attributes import Alias, Colored, as_pair
from .shape import Circle, Rect, ShapeStim
from .stimulus import UNSET, Stimulus
from .text import TextStim

_STYLES = {"rating", "slider", "radio", "scrollbar", "choice", "triangleMarker", "labels45"}
# In pixels.
_LINE_WIDTH = 3


class Slider(Stimulus):
    ticks: Any
    rt: Any
    _rating: Any
    markerPos: Any = None
    marker_scale = 1.0
    color = labelColor = foreColor = Colored("fore")
    markerColor = fillColor = Colored("marker")
    lineColor = borderColor = Colored("line")
    value = Alias("rating")
    readOnly: Any = False
    granularity: Any = 0
    startValue: Any = None

    def __init__(
        self,
        win: Any,
        ticks: Any = (1, 2, 3, 4, 5),
        labels: Any = None,
        startValue: float | None = None,
        pos: Any = (0, 0),
        size: Any = None,
        units: str | None = None,
        flip: bool = False,
        ori: float = 0,
        style: Any = "rating",
        styleTweaks: Any = (),
        granularity: float = 0,
        readOnly: bool = False,
        labelColor: Any = "White",
        markerColor: Any = "Red",
        lineColor: Any = "White",
        colorSpace: str = "rgb",
        opacity: float | None = None,
        font: str = "",
        depth: float = 0,
        name: str | None = None,
        labelHeight: float | None = None,
        labelWrapWidth: float | None = None,
        autoDraw: bool = False,
        autoLog: bool = True,
        color: Any = UNSET,
        fillColor: Any = UNSET,
        borderColor: Any = UNSET,
    ) -> None:
        self.place(win, units, pos, ori, name, depth)
        self.tint(colorSpace, opacity)
        scale = win.pixels_per_unit(self.units)
        self.size = win.size[1] * np.array([1, 0.1]) / scale if size is None else size
        self.color = labelColor if color is UNSET else color
        self.markerColor = markerColor if fillColor is UNSET else fillColor
        self.lineColor = lineColor if borderColor is UNSET else borderColor
        self.style = {*([style] if isinstance(style, str) else style or ()), *(styleTweaks or ())}
        for unknown in self.style - _STYLES:
            lacks(f"slider style {unknown}")
        self.labels = None if labels is None else [labels] if isinstance(labels, str) else list(labels)
        self.categorical = ticks is None or "radio" in self.style
        self.ticks = np.arange(len(self.labels or ()) or len(ticks)) if self.categorical else np.array(ticks, float)
        self.granularity, self.flip = 1 if self.categorical else granularity, flip
        self.readOnly, self.startValue, self.responseClock = readOnly, startValue, clock.Clock()
        self.labelHeight = min(self.size * scale) / 2 / scale[1] if labelHeight is None else labelHeight
        self._make_parts(font, None if labelWrapWidth is None else labelWrapWidth * scale[0])
        self._drawn_after: int | None = None
        self.reset()
        self.autoDraw = autoDraw

    @property
    def horiz(self) -> bool:
        width, height = self.size * self.win.pixels_per_unit(self.units)
        return bool(width > height)

    def _make_parts(self, font: str, wrap_width: float | None) -> None:
        win, em = self.win, self.labelHeight * self.win.scale_of(self.units)[1]
        self.line, self.tickLines = (
            Rect(win, units="pix"),
            Circle(win, units="pix") if "radio" in self.style else Rect(win, units="pix"),
        )
        self.marker: ShapeStim = (
            Rect(win, units="pix") if self.style & {"slider", "scrollbar"} else Circle(win, units="pix")
        )
        if "triangleMarker" in self.style:
            self.marker = ShapeStim(win, "pix", vertices=[(0, 0), (-0.5, 1), (0.5, 1)], lineColor=None)
        side = "center" if self.horiz else "left" if self.flip else "right"
        vertical = "center" if not self.horiz else "bottom" if self.flip else "top"
        options: dict[str, Any] = {
            "alignText": side,
            "anchorHoriz": side,
            "anchorVert": vertical,
            "wrapWidth": wrap_width or 1000,
        }
        self.labelObjs = [TextStim(win, label, font, units="pix", height=em, **options) for label in self.labels or ()]

    def _axes(self) -> tuple[complex, complex, complex]:
        """Its centre, and the vectors along it and across it, in pixels."""
        center, across, up = self.frame()
        return (center, across, up) if self.horiz else (center, up, across)

    def _place_of(self, rating: float) -> complex:
        center, along, _ = self._axes()
        span = self.ticks[-1] - self.ticks[0]
        return complex(center + along * ((rating - self.ticks[0]) / span - 0.5 if span else 0))

    def _rating_at(self, place: Any) -> tuple[float, bool]:
        """The rating nearest to a place on the screen, and whether that place is on the slider."""
        center, along, across = self._axes()
        share = (complex(*self.win.from_screen(place)) - center) / along
        reach = abs(across / along)
        is_on = abs(share.real) <= 0.5 + reach and abs(share.imag) <= reach
        return self._rounded(self.ticks[0] + (share.real + 0.5) * (self.ticks[-1] - self.ticks[0])), is_on

    def _rounded(self, rating: float) -> float:
        if self.granularity:
            rating = round(round(rating / self.granularity) * self.granularity, 8)
        return float(np.clip(rating, self.ticks.min(), self.ticks.max()))

    def reset(self) -> None:
        self.markerPos, self._rating, self.rt, self.status = self.startValue, None, None, constants.NOT_STARTED
        self.history: list[tuple[Any, float]] = []
        self._is_dragging, self._clicks_read = False, input.state.click_count
        self.responseClock.reset()

    @property
    def rating(self) -> Any:
        is_label = self.categorical and self.labels and self._rating is not None
        return (self.labels or [])[int(self._rating)] if is_label else self._rating

    @rating.setter
    def rating(self, rating: Any) -> None:
        number = (self.labels or []).index(rating) if isinstance(rating, str) else rating
        self._rating = None if number is None else self._rounded(number)
        self.markerPos = self._rating

    def recordRating(self, rating: Any, rt: float | None = None, log: Any = None) -> Any:
        self.rating, self.rt = rating, self.responseClock.getTime() if rt is None else rt
        self.history.append((self.rating, self.rt))
        return self.rating

    def getRating(self) -> Any:
        return self.rating

    def getRT(self) -> Any:
        return self.rt

    def getMarkerPos(self) -> Any:
        return self.markerPos

    def getHistory(self) -> Any:
        return self.history

    def getMouseResponses(self) -> Any:
        """A rating is made as the button comes up, and has that moment's own time."""
        input.pump()
        clicks, self._clicks_read, made = input.clicks_since(self._clicks_read), input.state.click_count, None
        for click in (click for click in clicks if click.button == 0 and not self.readOnly):
            rating, is_on = self._rating_at(click.place)
            if self._is_dragging and not click.is_down:
                made = self.recordRating(rating, self.responseClock.reading_at(click.time))
            self._is_dragging = click.is_down and is_on
        if self._is_dragging:
            self.markerPos = self._rating_at(input.state.pointer)[0]
        return made

    def _draw_part(self, part: Any, place: complex, size: Any, color: str, alpha: float = 1) -> None:
        red, green, blue, opacity = self.signed_color(color)
        part.parts["fill"], part.pos, part.ori = (red, green, blue, opacity * alpha), (place.real, place.imag), self.ori
        part.size = as_pair(size if self.horiz else size[::-1])
        part.draw()

    def draw(self, win: Any = None) -> None:
        if self._drawn_after is None or self.win.flips - self._drawn_after > 1:
            # Clicks from before it was shown are no answers to it, and its clock starts with its first frame.
            input.pump()
            self._clicks_read = input.state.click_count
            if not self.history:
                self.win.callOnFlip(self.responseClock.reset)
        self._drawn_after = self.win.flips
        self.getMouseResponses()
        center, along, across = self._axes()
        length, breadth, is_bar = abs(along), abs(across), bool(self.style & {"slider", "scrollbar"})
        if "radio" not in self.style:
            self._draw_part(
                self.line, center, (length, breadth if is_bar else _LINE_WIDTH), "line", 0.2 if is_bar else 1
            )
        for tick in () if "scrollbar" in self.style else self.ticks:
            self._draw_part(
                self.tickLines,
                self._place_of(tick),
                (breadth if "radio" in self.style else _LINE_WIDTH, breadth),
                "line",
            )
        outward = across / breadth * (1 if self.flip else -1) * (breadth / 2 + 8)
        ratings = (
            self.ticks
            if len(self.ticks) == len(self.labelObjs)
            else np.linspace(self.ticks[0], self.ticks[-1], len(self.labelObjs))
        )
        for label, rating in zip(self.labelObjs, ratings, strict=True):
            place = self._place_of(rating) + outward
            label.parts["fore"], label.pos, label.opacity = self.signed_color("fore"), (place.real, place.imag), None
            label.ori = self.ori - 45 * ("labels45" in self.style)
            label.draw()
        if self.markerPos is not None:
            sizes = {
                "radio": (0.7 * breadth,) * 2,
                "slider": (0.01 * length, 0.8 * breadth),
                "scrollbar": (0.2 * length, breadth),
            }
            size = next((size for style, size in sizes.items() if style in self.style), (breadth, breadth))
            self._draw_part(
                self.marker,
                self._place_of(self._rounded(self.markerPos)),
                np.multiply(size, self.marker_scale),
                "marker",
            )
