"""The textures and masks that PsychoPy has names for, and those from arrays and files."""

import functools
import os
from dataclasses import dataclass
from typing import Any

import numpy as np
import onset
from onset import Encoding, Format, textures, types

from .._onset import folder
from .._onset.lacking import warn
from . import filters

_NONE = ("", "none", "None", "color")
_ENDINGS = ("", ".png", ".jpg", ".jpeg", ".bmp", ".tif", ".gif")


@dataclass
class Texture:
    """Its values run from 0 to 1. An array's first row is at the bottom, as in PsychoPy, and a file's at the top."""

    chain: textures.Chain
    size: tuple[int, int]
    is_top_first: bool = False


def from_fractions(surface: onset.Window, values: Any) -> Texture:
    height, width = values.shape[:2]
    if values.ndim == 3 and values.shape[2] == 3:
        values = np.dstack([values, np.ones((height, width), values.dtype)])
    format, flat = Format.RGBA32F if values.ndim == 3 else Format.GRAY32F, textures.ImageShape_Flat()
    description = textures.Description(
        types.Size(width, height), format, Encoding.RAW, types.Primaries_Bt709(), flat, 1, 1, True
    )
    chain = textures.Chain.create(surface.handle, description)
    chain.write(values.astype("<f4").tobytes(), 0, None)
    chain.commit()
    return Texture(chain, (width, height))


@functools.cache
def plain(surface: onset.Window) -> Texture:
    return from_fractions(surface, np.ones((1, 1)))


def _wave(name: str, side: int) -> Any:
    sine = np.sin(np.linspace(0, 2 * np.pi, side) - np.pi / 2)
    if name == "tri":
        ramp = np.linspace(-1, 3, side)
        return np.where(np.arange(side) > side // 2, 2 - ramp, ramp).clip(-1, 1)
    return {"sin": sine, "sqr": np.where(sine > 0, 1.0, -1.0), "saw": np.linspace(-1, 1, side)}[name]


def named_values(name: str, side: int, sd: float = 3, fringeWidth: float = 0.2) -> Any:
    """From -1 to 1, or None if no texture has the name."""
    if name in ("sin", "sqr", "saw", "tri"):
        return _wave(name, side)[None]
    if name in ("sinXsin", "sqrXsqr"):
        return np.outer(_wave(name[:3], side), _wave(name[:3], side))
    if name == "cross":
        is_in_bar = np.abs(np.linspace(-1, 1, side)) < 0.2
        return np.where(is_in_bar[None] | is_in_bar[:, None], 1.0, -1.0)
    shapes = {"circle": "circle", "gauss": "gauss", "radRamp": "ramp", "raisedCos": "raisedCosine"}
    if name not in shapes:
        return None
    return filters.profile(shapes[name], filters.makeRadialMatrix(side), sd, fringeWidth) * 2 - 1


@functools.lru_cache(maxsize=64)
def _named(surface: onset.Window, name: str, side: int, **settings: float) -> Texture | None:
    values = named_values(name, side, **settings)
    return None if values is None else from_fractions(surface, (values + 1) / 2)


def _of_file(surface: onset.Window, name: Any) -> Texture:
    names = [f"{os.fspath(name)}{ending}" for ending in _ENDINGS]
    path = next((one for one in names if os.path.isfile(one)), None)
    if path is None and names[0] == "default.png":
        # Builder gives this to a picture whose real file is set later, on each repeat.
        return Texture(plain(surface).chain, (256, 256))
    others = [os.path.splitext(names[0])[0] + ending for ending in _ENDINGS[1:]]
    if path is None and (path := next(filter(os.path.isfile, others), None)):
        warn("other-file", f"there is no {names[0]}, so {path} is shown")
    with onset.images.Image.load(folder.real_path(path or names[0])) as image:
        return Texture(image.to_chain(surface.handle, Encoding.RAW), (image.size().width, image.size().height), True)


def load(
    surface: onset.Window, source: Any, side: int = 128, settings: Any = None, is_image: bool = False
) -> Texture | None:
    if source is None or (isinstance(source, str) and source in _NONE):
        return None
    if isinstance(source, str | os.PathLike):
        return (isinstance(source, str) and _named(surface, source, int(side), **(settings or {}))) or _of_file(
            surface, source
        )
    if hasattr(source, "codes"):
        return from_fractions(surface, source.codes[::-1] / 255)
    values = np.atleast_2d(np.asarray(source, np.float32))
    if values.ndim > 3 or (values.ndim == 3 and values.shape[2] not in (3, 4)):
        raise ValueError(f"a texture has rows of greys, of RGB or of RGBA, but this array's shape is {values.shape}")
    if not (values.min() >= -1.001 and values.max() <= 1.001):
        raise ValueError(
            f"a texture's values run from -1 to 1, but this array's run from {values.min()} to {values.max()}"
        )
    # An ImageStim takes a coloured array as running from 0 to 1, and a grey one from -1.
    return from_fractions(surface, values.clip(0, 1) if is_image and values.ndim == 3 else (values + 1) / 2)


class Textured:
    """An attribute that takes a name, a file or an array. What it becomes is in its owner's `loaded`."""

    def __init__(self, is_image: bool = False) -> None:
        self.is_image = is_image

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, instance: Any, owner: type) -> Any:
        return self if instance is None else vars(instance).get(self.name)

    def __set__(self, instance: Any, source: Any) -> None:
        texture = load(instance.win.surface, source, instance.texRes, instance.maskParams, self.is_image)
        vars(instance).update({self.name: source, "loaded": vars(instance).get("loaded", {}) | {self.name: texture}})
