"""Shapes with a fill and an outline."""

import cmath
import math
from typing import Any

import numpy as np
import onset
from onset import figures, stimuli, types

from .. import colors
from .._onset.lacking import Lacking
from .attributes import Alias, Colored, Converted, as_pair
from .stimulus import BOX, UNSET, Stimulus


def regular(edges: int) -> Any:
    """The corners of a polygon of radius 1, from the top."""
    angles = np.arange(edges) * 2 * np.pi / edges
    return np.stack([np.sin(angles), np.cos(angles)], -1)


def _star(points: int) -> Any:
    return (regular(2 * points) * np.tile([0.5, 0.2], points)[:, None]).round(2)


_ROUND = 360
_SIXTH = 1 / 6
NAMED = {
    "triangle": [(0, 0.5), (-0.5, -0.5), (0.5, -0.5)],
    "rectangle": BOX,
    "square": BOX,
    "circle": regular(_ROUND) / 2,
    "cross": [
        (x * side, y * side)
        for side in (1, -1)
        for x, y in [(-0.1, 0.5), (0.1, 0.5), (0.1, 0.1), (0.5, 0.1), (0.5, -0.1), (0.1, -0.1)]
    ],
    "star": _star(7),
    "star7": _star(7),
    "arrow": [(0, 0.5), (-0.5, 0), (-_SIXTH, 0), (-_SIXTH, -0.5), (_SIXTH, -0.5), (_SIXTH, 0), (0.5, 0)],
}
_MOST_CORNERS = 1024


def as_vertices(vertices: Any) -> Any:
    """Several loops become one, by edges that go there and back, which enclose nothing."""
    if isinstance(vertices, str):
        if vertices not in NAMED:
            raise ValueError(f"a shape's name is one of {', '.join(NAMED)}, and not {vertices!r}")
        return np.array(NAMED[vertices], float)
    if isinstance(vertices, int):
        return regular(vertices) / 2
    if np.ndim(vertices[0]) == 2:
        return np.array([point for loop in vertices for point in [*loop, loop[0], vertices[0][0]]], float)
    return np.array(vertices, float).reshape(-1, 2)


def on_screen(win: Any, corners: Any) -> Any:
    return corners * (1, -1) + win.size / 2


def polygon(corners: Any, color: Any) -> stimuli.Stimulus:
    """More corners than the host takes are thinned evenly, which suits the smooth curves that have so many."""
    return onset.polygon(corners[:: math.ceil(len(corners) / _MOST_CORNERS)].tolist(), color)


def _given(*colors: Any) -> Any:
    return next((color for color in colors if color is not UNSET), colors[-1])


class ShapeStim(Stimulus):
    color = foreColor = Colored("fill", "line")
    fillColor = backColor = fillRGB = Colored("fill")
    lineColor = borderColor = lineRGB = Colored("line")
    vertices, lineWidth, borderWidth = Converted(as_vertices), Converted(float), Alias("lineWidth")
    windingRule = Lacking()
    closeShape: Any = True
    # The host has rectangles and ellipses of its own, which are quicker to draw than their corners.
    host_outline: stimuli.Outline | None = None

    def __init__(
        self,
        win: Any,
        units: str | None = "",
        colorSpace: str | None = "rgb",
        fillColor: Any = UNSET,
        lineColor: Any = UNSET,
        lineWidth: float | None = 1.5,
        vertices: Any = ((-0.5, 0), (0, 0.5), (0.5, 0)),
        windingRule: Any = None,
        closeShape: bool = True,
        pos: Any = (0, 0),
        size: Any = 1,
        anchor: str | None = None,
        ori: float = 0.0,
        opacity: float | None = None,
        contrast: float = 1.0,
        depth: float = 0,
        interpolate: bool = True,
        draggable: bool = False,
        name: str | None = None,
        autoLog: bool | None = None,
        autoDraw: bool = False,
        color: Any = UNSET,
        lineRGB: Any = UNSET,
        fillRGB: Any = UNSET,
        fillColorSpace: str | None = None,
        lineColorSpace: str | None = None,
    ) -> None:
        self.place(win, units, pos, ori, name, depth)
        self.tint(colorSpace, opacity, contrast)
        fill, line = self.default_colors
        self.parts["fill"] = colors.parse(_given(fillRGB, fillColor, color, fill), fillColorSpace or colorSpace)
        self.parts["line"] = colors.parse(_given(lineRGB, lineColor, color, line), lineColorSpace or colorSpace)
        self.lineWidth, self.vertices, self.windingRule, self.closeShape = lineWidth, vertices, windingRule, closeShape
        self.size, self.anchor, self.interpolate = 1 if size is None else size, anchor, interpolate
        self.draggable, self.autoDraw = draggable, autoDraw

    # Those of its fill and its line, where the script gives none.
    default_colors: tuple[Any, Any] = (None, "gray")

    def outline(self) -> Any:
        return self.vertices

    def _host_shape(self, win: Any, color: types.Rgba, stroke: float, is_added: bool) -> stimuli.Stimulus:
        center, across, up = self.frame()
        span = 2 * self._radius if self.host_outline == stimuli.Outline.ELLIPSE else (1, 1)
        width, height = abs(across * span[0]) + stroke, abs(up * span[1]) + stroke
        place, angle = types.Point(*win.to_screen(center.real, center.imag)), -math.degrees(cmath.phase(across))
        outline, solid, hard = (
            self.host_outline or stimuli.Outline.RECTANGLE,
            stimuli.Pattern_Solid(),
            stimuli.Mask_Hard(),
        )
        return stimuli.Stimulus_Shape(
            stimuli.Shape(place, width, height, angle, outline, stroke, color, solid, hard, is_added)
        )

    def _fill(self, win: Any, color: types.Rgba, is_added: bool, corners: Any) -> None:
        if corners is None:
            stimuli.paint_without_antialiasing(win.canvas.target, [self._host_shape(win, color, 0.0, is_added)])
        elif is_added:
            hole, (width, height) = onset.Field.of(polygon(corners - win.size / 2, 1.0)), win.canvas.size
            figure = figures.Figure(
                types.Point(width / 2, height / 2), width, height, 0, color, None, hole.handle, None, onset.Blend.ADD
            )
            figures.paint(win.canvas.target, figure, 0.0)
        else:
            stimuli.paint_without_antialiasing(win.canvas.target, [polygon(corners, color)])

    def _stroke(self, win: Any, color: types.Rgba, is_added: bool, corners: Any) -> None:
        if corners is None:
            return stimuli.paint(win.canvas.target, [self._host_shape(win, color, self.lineWidth, is_added)])
        points = corners @ (1, 1j)
        edges = (np.roll(points, -1) - points)[: None if self.closeShape and len(points) > 2 else -1]
        middles, rows = points[: len(edges)] + edges / 2, np.zeros((len(edges), 12), "<f4")
        rows[:, 0], rows[:, 1], rows[:, 2], rows[:, 3] = middles.real, middles.imag, abs(edges), self.lineWidth
        rows[:, 4], rows[:, 5:9] = np.degrees(np.angle(edges)), (color.r, color.g, color.b, color.a)
        plain = stimuli.Outline.RECTANGLE, 0.0, stimuli.Pattern_Solid(), stimuli.Mask_Hard()
        stimuli.paint_shapes(win.canvas.target, rows.tobytes(), *plain, is_added, bool(self.interpolate))

    def draw(self, win: Any = None, keepMatrix: bool = False) -> None:
        win = win or self.win
        is_added = win.blendMode == "add"
        fill, line = self.paint_color("fill", is_added), self.paint_color("line", is_added)
        corners = None if self.host_outline and self.units != "degFlat" else on_screen(win, self.verticesPix)
        if fill.a and (corners is None or (len(corners) > 2 and self.closeShape)):
            self._fill(win, fill, is_added, corners)
        if line.a and self.lineWidth:
            self._stroke(win, line, is_added, corners)


class Rect(ShapeStim):
    host_outline, default_colors = stimuli.Outline.RECTANGLE, ("white", None)

    def __init__(
        self,
        win: Any,
        width: float = 0.5,
        height: float = 0.5,
        units: str | None = "",
        size: Any = None,
        **options: Any,
    ) -> None:
        super().__init__(win, units, vertices=BOX, size=(width, height) if size is None else size, **options)


class Polygon(ShapeStim):
    default_colors: tuple[Any, Any] = ("white", "white")

    def __init__(self, win: Any, edges: Any = 3, radius: Any = 0.5, units: str | None = "", **options: Any) -> None:
        self._edges, self._radius = edges, as_pair(radius)
        super().__init__(win, units, **options)
        self.edges = edges

    @property
    def edges(self) -> Any:
        return self._edges

    @edges.setter
    def edges(self, edges: Any) -> None:
        self._edges, self.host_outline = edges, stimuli.Outline.ELLIPSE if edges == "circle" else None
        self.vertices = regular(_ROUND if edges == "circle" else int(edges)) * self._radius

    @property
    def radius(self) -> Any:
        return self._radius[0] if self._radius[0] == self._radius[1] else self._radius

    @radius.setter
    def radius(self, radius: Any) -> None:
        self._radius, self.edges = as_pair(radius), self._edges


class Circle(Polygon):
    default_colors = ("white", None)

    def __init__(
        self, win: Any, radius: Any = 0.5, edges: Any = "circle", units: str | None = "", **options: Any
    ) -> None:
        super().__init__(win, edges, radius, units, **options)


class Line(ShapeStim):
    default_colors = (None, "white")

    def __init__(
        self, win: Any, start: Any = (-0.5, -0.5), end: Any = (0.5, 0.5), units: str | None = None, **options: Any
    ) -> None:
        super().__init__(win, units, vertices=[start, end], closeShape=False, **options)

    @property
    def start(self) -> Any:
        return self.vertices[0]

    @start.setter
    def start(self, start: Any) -> None:
        self.vertices = [start, self.end]

    @property
    def end(self) -> Any:
        return self.vertices[1]

    @end.setter
    def end(self, end: Any) -> None:
        self.vertices = [self.start, end]


class Pie(ShapeStim):
    start, end, radius = Converted(float), Converted(float), Converted(float)
    default_colors = (None, None)

    def __init__(
        self,
        win: Any,
        radius: float = 0.5,
        start: float = 0.0,
        end: float = 90.0,
        edges: int = 32,
        units: str = "",
        **options: Any,
    ) -> None:
        self.radius, self.start, self.end, self.edges = radius, start, end, edges
        super().__init__(win, units, **options)

    def outline(self) -> Any:
        angles = np.radians(np.linspace(self.start, self.end, self.edges))
        return np.vstack([(0, 0), self.radius * np.stack([np.sin(angles), np.cos(angles)], -1)])


class Progress(Rect):
    """A bar that fills from the left, or from the bottom."""

    progress, barColor = Converted(float), Colored("bar")

    def __init__(
        self,
        win: Any,
        name: str = "pb",
        progress: float = 0,
        direction: str = "horizontal",
        pos: Any = (-0.5, 0),
        size: Any = (1, 0.1),
        anchor: str = "center-left",
        barColor: Any = "white",
        backColor: Any = None,
        borderColor: Any = "white",
        **options: Any,
    ) -> None:
        super().__init__(
            win, size=size, pos=pos, anchor=anchor, name=name, fillColor=backColor, lineColor=borderColor, **options
        )
        self.progress, self.direction, self.barColor = progress, direction, barColor

    def draw(self, win: Any = None, keepMatrix: bool = False) -> None:
        super().draw(win)
        share, win = min(max(self.progress, 0), 1), win or self.win
        center, across, up = self.frame()
        corners = ((BOX + 0.5) * ((share, 1) if self.direction == "horizontal" else (1, share)) - 0.5) @ (
            across,
            up,
        ) + center
        stimuli.paint(
            win.canvas.target,
            [polygon(on_screen(win, np.stack([corners.real, corners.imag], -1)), self.paint_color("bar"))],
        )
