"""Whether a point is on a stimulus."""

import math

from wit_world.imports import stimuli, types

from .shapes import Point, as_point


def _in_shape(shape: stimuli.Shape, point: types.Point) -> bool:
    x, y, turn = point.x - shape.center.x, point.y - shape.center.y, math.radians(shape.angle)
    if shape.width <= 0 or shape.height <= 0:
        return False
    along = 2 * (x * math.cos(turn) + y * math.sin(turn)) / shape.width
    across = 2 * (y * math.cos(turn) - x * math.sin(turn)) / shape.height
    if shape.outline == stimuli.Outline.ELLIPSE:
        return math.hypot(along, across) <= 1
    return max(abs(along), abs(across)) <= 1


def _in_line(line: stimuli.Line, point: types.Point) -> bool:
    run, rise = line.end.x - line.start.x, line.end.y - line.start.y
    x, y, length = point.x - line.start.x, point.y - line.start.y, math.hypot(run, rise)
    return length > 0 and 0 <= x * run + y * rise <= length**2 and abs(x * rise - y * run) <= length * line.width / 2


def _in_polygon(corners: list[types.Point], point: types.Point) -> bool:
    crossings = 0
    for start, end in zip(corners, corners[1:] + corners[:1], strict=True):
        if (start.y > point.y) != (end.y > point.y):
            crossings += point.x < start.x + (point.y - start.y) * (end.x - start.x) / (end.y - start.y)
    return crossings % 2 == 1


def contains(stimulus: stimuli.Stimulus, point: Point | types.Point | None) -> bool:
    """Whether a point is within a stimulus's outline, whatever its stroke or its mask. None is within nothing."""
    if point is None:
        return False
    place = as_point(point)
    if isinstance(stimulus, stimuli.Stimulus_Shape):
        return _in_shape(stimulus.value, place)
    if isinstance(stimulus, stimuli.Stimulus_Line):
        return _in_line(stimulus.value, place)
    if isinstance(stimulus, stimuli.Stimulus_Polygon):
        return _in_polygon(stimulus.value.points, place)
    if isinstance(stimulus, stimuli.Stimulus_Dots):
        radius = stimulus.value.diameter / 2
        return any(math.hypot(place.x - dot.x, place.y - dot.y) <= radius for dot in stimulus.value.centers)
    raise TypeError(f"a stimulus is what onset.rectangle and its kin give, and not {stimulus!r}")
