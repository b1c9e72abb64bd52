"""Many copies of one texture and one mask, in one draw."""

from typing import Any

import numpy as np
from onset import draw

from .. import colors
from ..tools.monitorunittools import convertToPix
from .attributes import Alias
from .canvas import FLOATS
from .stimulus import Stimulus
from .textures import Textured


class _Each:
    """An attribute with a row of this many numbers for each element. Fewer stand for all."""

    def __init__(self, width: int) -> None:
        self.width = width

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, instance: Any, owner: type) -> Any:
        return self if instance is None else vars(instance)[self.name]

    def __set__(self, instance: Any, value: Any) -> None:
        if isinstance(value, str) or (isinstance(value, list | tuple) and isinstance(value[0], str)):
            value, instance.colorSpace = [colors.parse(name, None)[:3] for name in np.ravel(value).tolist()], "rgb"
        values, count = np.array(value, float), instance.nElements
        if values.shape == (count,) and (count != self.width or self.width == 1):
            values = values[:, None]
        try:
            rows = np.broadcast_to(values, (count, self.width)).copy()
        except ValueError:
            raise ValueError(
                f"{self.name} takes one value, or one for each of {count} elements, and not {values.shape}"
            ) from None
        vars(instance)[self.name] = rows if self.width > 1 else rows[:, 0]


class ElementArrayStim(Stimulus):
    fieldPos, fieldSize = Alias("pos"), Alias("size")
    xys, sizes, sfs, phases, colors = _Each(2), _Each(2), _Each(2), _Each(2), _Each(3)
    oris, opacities, contrs = _Each(1), _Each(1), _Each(1)
    elementTex, elementMask, tex, mask = Textured(), Textured(), Alias("elementTex"), Alias("elementMask")
    maskParams: Any = None
    texRes: Any = 48

    def __init__(
        self,
        win: Any,
        units: str | None = None,
        fieldPos: Any = (0.0, 0.0),
        fieldSize: Any = (1.0, 1.0),
        fieldShape: str = "circle",
        nElements: int = 100,
        sizes: Any = 2.0,
        xys: Any = None,
        colors: Any = (1.0, 1.0, 1.0),
        colorSpace: str = "rgb",
        opacities: Any = 1.0,
        fieldDepth: float = 0,
        oris: Any = 0,
        sfs: Any = 1.0,
        contrs: Any = 1,
        phases: Any = 0,
        elementTex: Any = "sin",
        elementMask: Any = "gauss",
        texRes: int = 48,
        interpolate: bool = True,
        name: str | None = None,
        autoLog: bool | None = None,
        maskParams: dict[str, float] | None = None,
    ) -> None:
        self.place(win, units, fieldPos, 0, name, fieldDepth)
        self.tint(colorSpace, None)
        self.nElements, self.size, self.fieldShape = int(nElements), fieldSize, fieldShape
        self.texRes, self.interpolate, self.maskParams = texRes, interpolate, maskParams
        self.xys = self._scattered() if xys is None else xys
        self.sizes, self.colors, self.opacities, self.oris = sizes, colors, opacities, oris
        self.sfs, self.contrs, self.phases, self.elementTex, self.elementMask = (
            sfs,
            contrs,
            phases,
            elementTex,
            elementMask,
        )
        self._buffer = draw.Buffer.create(win.surface.handle, 4 * FLOATS * max(self.nElements, 1))
        win.canvas.prepare("many")

    def _scattered(self) -> Any:
        if self.fieldShape != "circle":
            return (np.random.random((self.nElements, 2)) - 0.5) * self.size
        places = np.sqrt(np.random.random(self.nElements)) * np.exp(2j * np.pi * np.random.random(self.nElements))
        return np.stack([places.real, places.imag], -1) * self.size / 2

    def setColors(self, color: Any, colorSpace: str | None = None, operation: str = "", log: Any = None) -> None:
        self._set_color("colors", color, colorSpace, operation)

    def _set(self, name: str, value: Any, operation: Any = "", log: Any = None) -> None:
        is_column = np.shape(value) == (self.nElements,) and np.ndim(getattr(self, name)) == 2 and operation
        super()._set(name, np.reshape(value, (-1, 1)) if is_column else value, operation)

    def draw(self, win: Any = None) -> None:
        win, rows = win or self.win, np.zeros((self.nElements, FLOATS), "<f4")
        picture, mask, is_added = self.loaded["elementTex"], self.loaded["elementMask"], win.blendMode == "add"
        to_clip, angles = (2, -2) / win.size, np.radians(self.oris)
        scale, cosines, sines = win.pixels_per_unit(self.units) * to_clip, np.cos(angles), np.sin(angles)
        units = "degFlat" if self.units == "degFlatPos" else self.units
        rows[:, 0:2] = convertToPix(self.xys, self.pos, units, win) * to_clip
        rows[:, 2:4] = np.stack([cosines, -sines], -1) * self.sizes[:, :1] * scale
        rows[:, 4:6] = np.stack([sines, cosines], -1) * self.sizes[:, 1:] * scale
        rows[:, 6:8] = self.sfs if self.units in ("norm", "pix", "height") else self.sfs * self.sizes
        rows[:, 8:10] = self.phases % 1
        rows[:, 12:15] = (colors.to_signed(self.colors, self.colorSpace) * self.contrs[:, None]).clip(-1, 1)
        rows[:, 15] = self.opacities.clip(0, 1)
        rows[:, 16:19] = [bool(texture and texture.is_top_first) for texture in (picture, mask)] + [is_added]
        self._buffer.write(0, rows.tobytes())
        win.canvas.draw_rectangles(self._buffer, self.nElements, picture, mask, self.interpolate, is_added)
