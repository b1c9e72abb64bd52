"""Colours for the cones, by the primaries that the operator has measured."""

import math

from wit_world.imports import color, window

from .shapes import Color, rgba

Light = tuple[float, float, float]


def dkl(handle: window.Window, elevation: float, azimuth: float, contrast: float, background: Color) -> Light:
    up, around = math.radians(elevation), math.radians(azimuth)
    level = contrast * math.cos(up)
    step = color.Dkl(contrast * math.sin(up), level * math.cos(around), level * math.sin(around))
    light = color.from_dkl(handle, rgba(background), step)
    return light.r, light.g, light.b


def lms(handle: window.Window, contrasts: Light, background: Color) -> Light:
    rest = color.to_cones(handle, rgba(background))
    wanted = (own * (1 + contrast) for own, contrast in zip((rest.l, rest.m, rest.s), contrasts, strict=True))
    light = color.from_cones(handle, color.Cones(*wanted))
    return light.r, light.g, light.b


def amplitude(peak: Color, background: Color) -> Light:
    """Returns the amplitude that makes a pattern swing from a background to a peak colour, and equally far the other
    way.

    Use it to draw a chromatic grating: get the peak from `Window.dkl` or `Window.lms`, and pass the result as
    `amplitude` to `onset.gabor` or `Window.draw_pattern`.

    Args:
        peak: The colour at the pattern's peak, where its value is 1.
        background: The colour of the background, where the pattern's value is 0.

    Returns:
        `peak` minus `background`, as (red, green, blue) in linear light. A channel may be negative.

    Raises:
        ValueError: The colour at the pattern's trough would be outside the display's range of 0 to 1.
    """
    top, rest = rgba(peak), rgba(background)
    swing = (top.r - rest.r, top.g - rest.g, top.b - rest.b)
    trough = [middle - step for middle, step in zip((rest.r, rest.g, rest.b), swing, strict=True)]
    if not all(-1e-6 <= channel <= 1 + 1e-6 for channel in trough):
        shown = ", ".join(f"{channel:.3f}" for channel in trough)
        raise ValueError(
            f"the display can't make the opposite peak of this pattern, since its colour ({shown}) is outside 0 to 1; "
            "use a lower contrast"
        )
    return swing
