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
    """What a pattern must be drawn with to swing from a background to `peak`, and as far the other way."""
    top, rest = rgba(peak), rgba(background)
    swing = (top.r - rest.r, top.g - rest.g, top.b - rest.b)
    trough = [middle - step for middle, step in zip((rest.r, rest.g, rest.b), swing, strict=True)]
    if not all(-1e-6 <= channel <= 1 + 1e-6 for channel in trough):
        shown = ", ".join(f"{channel:.3f}" for channel in trough)
        raise ValueError(f"the display can't make the opposite peak, which is ({shown}); take a lower contrast")
    return swing
