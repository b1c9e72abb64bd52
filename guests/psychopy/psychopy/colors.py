"""Colours. In PsychoPy they are code values, from -1 to 1, and not amounts of light."""

import colorsys
import functools
import math
from typing import Any

import numpy as np
import onset

from ._onset.lacking import missing_name

# Red, green and blue from -1 to 1, and opacity from 0 to 1.
Rgba = tuple[float, float, float, float]
CLEAR: Rgba = (0.0, 0.0, 0.0, 0.0)

# What PsychoPy takes for a monitor that has not been measured: the columns are luminance, L-M and S, and L, M and S.
DKL_TO_RGB = np.array([[1.0, 1.0, -0.1462], [1.0, -0.39, 0.2094], [1.0, 0.018, -1.0]])
LMS_TO_RGB = np.array([[4.97069, -4.14354, 0.17285], [-0.90914, 2.15671, -0.24757], [-0.03977, -0.14254, 1.1823]])


@functools.cache
def _named(name: str) -> Rgba:
    if name.lower() in ("none", "transparent", ""):
        return CLEAR
    try:
        light = onset.rgba(name.lower().replace(" ", ""))
    except ValueError:
        raise ValueError(f"{name!r} is not a colour's name, or one such as '#ff8000'") from None
    red, green, blue = (_code(channel) / 127.5 - 1 for channel in (light.r, light.g, light.b))
    return red, green, blue, 1.0


def _code(light: float) -> int:
    """sRGB's code for it, since the host gives a name's colour as light."""
    return round(255 * (12.92 * light if light <= 0.0031308 else 1.055 * math.pow(light, 1 / 2.4) - 0.055))


def hsv2rgb(hsv: Any) -> Any:
    values = np.asarray(hsv, float)
    rows = [
        colorsys.hsv_to_rgb(hue / 360 % 1, saturation, value)
        for hue, saturation, value in values.reshape(-1, 3).tolist()
    ]
    return np.reshape(rows, values.shape) * 2 - 1


def dkl2rgb(dkl: Any, conversionMatrix: Any = None) -> Any:
    elevation, azimuth, radius = np.moveaxis(np.asarray(dkl, float), -1, 0)
    up, around = np.radians(elevation), np.radians(azimuth)
    axes = np.stack([np.sin(up), np.cos(up) * np.cos(around), np.cos(up) * np.sin(around)], -1) * radius[..., None]
    return axes @ np.asarray(DKL_TO_RGB if conversionMatrix is None else conversionMatrix).T


def lms2rgb(lms: Any, conversionMatrix: Any = None) -> Any:
    return np.asarray(lms, float) @ np.asarray(LMS_TO_RGB if conversionMatrix is None else conversionMatrix).T


def to_signed(values: Any, space: str) -> Any:
    """An array whose last axis has three channels, from any space into "rgb"."""
    match space.replace("rgba", "rgb").replace("hsva", "hsv"):
        case "rgb" | "named" | "hex":
            return values
        case "rgb1":
            return values * 2 - 1
        case "rgb255":
            return values / 127.5 - 1
        case "hsv":
            return hsv2rgb(values)
        case "dkl":
            return dkl2rgb(values)
        case "lms":
            return lms2rgb(values)
    raise ValueError(f"Onset lacks the colour space {space!r}; it has rgb, rgb1, rgb255, hsv, dkl, lms, named and hex")


def parse(color: Any, space: str | None) -> Rgba:
    if color is None or color is False:
        return CLEAR
    if isinstance(color, Color):
        return color.signed
    if isinstance(color, str):
        text = color.strip()
        if not text.startswith(("[", "(")) and "," not in text:
            return _named(text)
        color = text.strip("[]()").split(",")
    values = np.array(color, float).ravel()
    if values.size not in (1, 3, 4):
        raise ValueError(f"a colour is a name, or one, three or four numbers, and not {color!r}")
    channels = np.resize(values[:3], 3)
    if space in (None, "rgb") and np.abs(channels).max() > 1.001:
        raise ValueError(f"{color!r} is not a colour in the space 'rgb', which runs from -1 to 1; give a colorSpace")
    red, green, blue = to_signed(channels, space or "rgb").tolist()
    return red, green, blue, float(values[3]) if values.size == 4 else 1.0


class Color:
    def __init__(self, color: Any = None, space: str | None = None, contrast: float | None = None) -> None:
        self.contrast = 1 if contrast is None else contrast
        self.valid = True
        self.set(color, space)

    def set(self, color: Any = None, space: str | None = None) -> None:
        self.signed = parse(color, space)
        self.named = color.lower() if isinstance(color, str) and color.isalpha() else None

    @property
    def alpha(self) -> float:
        return self.signed[3]

    @alpha.setter
    def alpha(self, alpha: float) -> None:
        self.signed = (*self.signed[:3], alpha)

    @property
    def rgb(self) -> Any:
        return np.array(self.signed[:3])

    @property
    def rgb1(self) -> Any:
        return (self.rgb + 1) / 2

    @property
    def rgb255(self) -> Any:
        return np.round(self.rgb1 * 255)

    @property
    def rgba(self) -> Any:
        return np.array(self.signed)

    @property
    def rgba1(self) -> Any:
        return np.append(self.rgb1, self.alpha)

    @property
    def rgba255(self) -> Any:
        return np.append(self.rgb255, self.alpha)

    @property
    def hex(self) -> str:
        return "#" + bytes(self.rgb255.clip(0, 255).astype(int).tolist()).hex()

    @property
    def hsv(self) -> Any:
        return np.array(colorsys.rgb_to_hsv(*self.rgb1)) * (360, 1, 1)

    def render(self, space: str = "rgb") -> Any:
        return getattr(Color([*(self.rgb * self.contrast).clip(-1, 1), self.alpha]), space)

    def copy(self) -> "Color":
        return Color(self, contrast=self.contrast)

    def __add__(self, other: Any) -> "Color":
        return Color((self.rgb + Color(other).rgb).clip(-1, 1))

    def __sub__(self, other: Any) -> "Color":
        return Color((self.rgb - Color(other).rgb).clip(-1, 1))

    def __eq__(self, other: object) -> bool:
        return bool(np.allclose(self.signed, parse(other, "rgb"), atol=1 / 255))

    def __bool__(self) -> bool:
        return self.alpha > 0

    def __repr__(self) -> str:
        return f"<Color {self.named or self.hex}, alpha={self.alpha}>"


def __getattr__(name: str) -> Any:
    return missing_name(__name__, name)
