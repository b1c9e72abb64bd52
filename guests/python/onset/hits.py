"""Whether a point is on a stimulus."""

from wit_world.imports import stimuli, types

from .shapes import Point, as_point


def contains(stimulus: stimuli.Stimulus, point: Point | types.Point | None) -> bool:
    """Returns whether a point is inside a stimulus, as for testing whether the mouse or the gaze is on it.

    The whole area inside the edge counts, even if the stimulus is drawn as an outline or has a mask.

    Args:
        stimulus: One stimulus, such as `onset.rectangle`, `onset.ellipse` or `onset.polygon` returns.
        point: (x, y) in pixels. None gives False, so you can pass `onset.pointer().position` as it is.
    """
    return point is not None and stimuli.contains(stimulus, as_point(point))
