"""What all stimuli have: a place, a size, an angle, colours, and `autoDraw`."""

import cmath
import math
from typing import Any

import numpy as np
from onset import types

from .. import constants
from .._onset import input
from ..tools.monitorunittools import convertToPix
from .attributes import Colored, Converted, Settable, as_pair

# Stands for a colour that a script has not given, where None would mean no colour.
UNSET: Any = False
BOX = np.array([[0.5, -0.5], [-0.5, -0.5], [-0.5, 0.5], [0.5, 0.5]])


def anchor_offset(anchor: str | None) -> tuple[float, float]:
    """From the anchor to the centre, in sizes."""
    words = (anchor or "").lower()
    return ("left" in words) / 2 - ("right" in words) / 2, ("bottom" in words) / 2 - ("top" in words) / 2


def turn(ori: float) -> complex:
    """What multiplies a point to turn it clockwise."""
    return cmath.rect(1, -math.radians(ori))


def encloses(corners: Any, x: float, y: float) -> bool:
    """By the even-odd rule."""
    points, is_inside = corners.tolist(), False
    for (x0, y0), (x1, y1) in zip(points, points[1:] + points[:1], strict=True):
        is_inside ^= (y0 > y) != (y1 > y) and x < x0 + (y - y0) * (x1 - x0) / (y1 - y0)
    return is_inside


def _cross(one: Any, other: Any) -> bool:
    """Whether any edge of one outline crosses one of the other's."""
    starts, others = one[:, None] @ (1, 1j), other[None] @ (1, 1j)
    edges, other_edges = np.roll(starts, -1, 0) - starts, np.roll(others, -1, 1) - others

    def straddles(start: Any, edge: Any, line_start: Any, line: Any) -> Any:
        return ((start - line_start) * line.conj()).imag * ((start + edge - line_start) * line.conj()).imag < 0

    return bool((straddles(starts, edges, others, other_edges) & straddles(others, other_edges, starts, edges)).any())


class Stimulus(Settable):
    pos, size = Converted(as_pair), Converted(as_pair)
    ori, contrast = Converted(float), Converted(float)
    # None leaves each colour its own alpha.
    given_opacity = Converted(float)
    color = foreColor = rgb = Colored("fore")
    draggable: Any = False
    isDragging = False
    _drag_clicks_read: int | None = None
    name: Any = None
    anchor: Any = None
    depth: Any = 0
    interpolate: Any = False
    flipHoriz: Any = False
    flipVert: Any = False
    status: Any = constants.NOT_STARTED

    def place(self, win: Any, units: str | None, pos: Any, ori: float | None, name: Any, depth: float) -> None:
        self.win, self._units = win, units or win.units
        # This refuses units that the monitor is not known well enough for.
        win.pixels_per_unit(self._units)
        self.pos, self.ori, self.name, self.depth = pos if pos is not None else (0, 0), ori or 0, name, depth

    def tint(self, colorSpace: str | None, opacity: float | None, contrast: float | None = 1) -> None:
        self.colorSpace, self.opacity, self.contrast = colorSpace or "rgb", opacity, 1 if contrast is None else contrast

    @property
    def opacity(self) -> Any:
        return 1.0 if self.given_opacity is None else self.given_opacity

    @opacity.setter
    def opacity(self, opacity: Any) -> None:
        self.given_opacity = opacity

    @property
    def units(self) -> str:
        return self._units

    @units.setter
    def units(self, units: str) -> None:
        """It stays where it is on the screen, and as large."""
        ratio = self.win.pixels_per_unit(self._units) / self.win.pixels_per_unit(units or self.win.units)
        self._units, self.pos = units or self.win.units, self.pos * ratio
        self.size = None if self.size is None else self.size * ratio

    @property
    def width(self) -> Any:
        return self.size[0]

    @width.setter
    def width(self, width: float) -> None:
        self.size = (width, self.size[1])

    @property
    def height(self) -> Any:
        return self.size[1]

    @height.setter
    def height(self, height: float) -> None:
        self.size = (self.size[0], height)

    @property
    def autoDraw(self) -> bool:
        return self in self.win.automatic

    @autoDraw.setter
    def autoDraw(self, is_on: bool) -> None:
        if is_on and not self.autoDraw:
            self.win.automatic.append(self)
            self.status = constants.STARTED
        elif not is_on and self.autoDraw:
            self.win.automatic.remove(self)
            self.isDragging, self._drag_clicks_read = False, None
            self.status = constants.STOPPED

    def signed_color(self, part: str) -> tuple[float, float, float, float]:
        """One of its colours, from -1 to 1, with its contrast and its opacity."""
        red, green, blue, alpha = self.parts.get(part, (0, 0, 0, 0))
        contrast, opacity = self.contrast, self.given_opacity
        red, green, blue = (min(max(channel * contrast, -1.0), 1.0) for channel in (red, green, blue))
        return red, green, blue, min(max(alpha if opacity is None or alpha == 0 else opacity, 0.0), 1.0)

    def paint_color(self, part: str, is_added: bool = False) -> types.Rgba:
        red, green, blue, alpha = self.signed_color(part)
        grey = 0.0 if is_added else 0.5
        return types.Rgba(grey + red / 2, grey + green / 2, grey + blue / 2, alpha)

    def frame(self) -> tuple[complex, complex, complex]:
        """Its centre, and its own width and height as vectors: all in pixels from the window's centre, with y up."""
        scale_x, scale_y = self.win.scale_of(self._units)
        (x, y), (width, height), turned = self.pos.tolist(), self.size.tolist(), turn(self.ori)
        place = complex(x * scale_x, y * scale_y)
        if self._units.startswith("degFlat"):
            place = complex(*convertToPix(np.zeros(2), self.pos, self._units, self.win))
        across, up = turned * width * scale_x, turned * 1j * height * scale_y
        right, above = anchor_offset(self.anchor)
        center = place + right * across + above * up
        return center, -across if self.flipHoriz else across, -up if self.flipVert else up

    def outline(self) -> Any:
        """Its corners, in sizes from its centre."""
        return BOX

    @property
    def verticesPix(self) -> Any:
        if self._units == "degFlat":
            turned = ((self.outline() + anchor_offset(self.anchor)) * self.size) @ (1, 1j) * turn(self.ori)
            return convertToPix(np.stack([turned.real, turned.imag], -1), self.pos, "degFlat", self.win)
        center, across, up = self.frame()
        return self.outline() @ [[across.real, across.imag], [up.real, up.imag]] + (center.real, center.imag)

    def contains(self, x: Any, y: float | None = None, units: str | None = None) -> bool:
        """Whether a point, or a `Mouse`, is within it."""
        if hasattr(x, "place_in_pixels"):
            point = x.place_in_pixels()
        else:
            point = convertToPix(np.zeros(2), as_pair(x if y is None else (x, y)), units or self._units, self.win)
        return encloses(self.verticesPix, *point.tolist())

    def overlaps(self, polygon: Any) -> bool:
        own = self.verticesPix
        other = polygon.verticesPix if isinstance(polygon, Stimulus) else np.array(polygon, float)
        return encloses(own, *other[0]) or encloses(other, *own[0]) or _cross(own, other)

    def doDragging(self) -> None:
        """`flip` calls this for each that is `draggable` and drawn automatically. One is dragged at a time."""
        input.pump()
        read = input.state.click_count if self._drag_clicks_read is None else self._drag_clicks_read
        self._drag_clicks_read = input.state.click_count
        for click in (click for click in input.clicks_since(read) if click.button == 0):
            if self.isDragging:
                self._drag_to(click.place)
            is_free = not any(getattr(other, "isDragging", False) for other in self.win.automatic)
            self.isDragging = (
                click.is_down and is_free and self.contains(self.win.from_screen(click.place), units="pix")
            )
            self._held_at = click.place
        if self.isDragging and input.state.pointer:
            self._drag_to(input.state.pointer)

    def _drag_to(self, place: tuple[float, float]) -> None:
        moved = self.win.from_screen(place) - self.win.from_screen(self._held_at)
        self.pos, self._held_at = self.pos + moved / self.win.pixels_per_unit(self._units), place

    def draw(self, win: Any = None) -> None:
        raise NotImplementedError
