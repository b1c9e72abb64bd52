"""Textures that repeat: straight, or round a centre."""

from typing import Any

import numpy as np

from .._onset.lacking import Lacking
from . import filters, textures
from .attributes import Converted, as_pair
from .canvas import Envelope
from .stimulus import Stimulus
from .textures import Textured


class GratingStim(Stimulus):
    tex, mask = Textured(), Textured()
    sf, phase = Converted(as_pair), Converted(as_pair)
    rgbPedestal = Lacking([0, 0, 0])
    blendmode: Any = "avg"
    maskParams: Any = None
    texRes: Any = 128

    def __init__(
        self,
        win: Any,
        tex: Any = "sin",
        mask: Any = "none",
        units: str | None = None,
        anchor: str = "center",
        pos: Any = (0.0, 0.0),
        size: Any = None,
        sf: Any = None,
        ori: float = 0.0,
        phase: Any = (0.0, 0.0),
        texRes: int = 128,
        rgb: Any = None,
        color: Any = (1.0, 1.0, 1.0),
        colorSpace: str = "rgb",
        contrast: float = 1.0,
        opacity: float | None = None,
        depth: float = 0,
        rgbPedestal: Any = (0.0, 0.0, 0.0),
        interpolate: bool = False,
        draggable: bool = False,
        blendmode: str = "avg",
        name: str | None = None,
        autoLog: bool | None = None,
        autoDraw: bool = False,
        maskParams: dict[str, float] | None = None,
    ) -> None:
        self.place(win, units, pos, ori, name, depth)
        self.tint(colorSpace if rgb is None else "rgb", opacity, contrast)
        self.color, self.rgbPedestal, self.blendmode = color if rgb is None else rgb, rgbPedestal, blendmode
        self.anchor, self.interpolate, self.draggable, self.texRes, self.maskParams = (
            anchor,
            interpolate,
            draggable,
            texRes,
            maskParams,
        )
        self.size = win.size[1] / win.pixels_per_unit(self.units) if size is None else size
        self.sf = sf if sf is not None else 1 / self.size if self.units.startswith("pix") and self.size.all() else 1
        self.tex, self.mask, self.phase, self.autoDraw = tex, mask, 0 if phase is None else phase, autoDraw
        win.canvas.prepare()

    def cycles_of(self, frequency: Any) -> Any:
        """In units that are fractions of the window, a frequency is the cycles across the stimulus itself."""
        frequency = as_pair(1 / self.size if self.units.startswith("pix") else 1) if frequency is None else frequency
        return frequency if self.units in ("norm", "height") else frequency * self.size

    def modulation(self) -> Envelope | None:
        return None

    def draw(self, win: Any = None) -> None:
        mapping, color = (*self.cycles_of(self.sf).tolist(), *(self.phase % 1).tolist()), self.signed_color("fore")
        picture, mask, is_added = self.loaded["tex"], self.loaded["mask"], self.blendmode == "add"
        (win or self.win).canvas.draw_rectangle(
            self.frame(), picture, mask, color, self.interpolate, is_added, mapping, envelope=self.modulation()
        )


class RadialStim(Stimulus):
    tex = Textured()
    radialCycles, angularCycles, radialPhase, angularPhase = (Converted(float) for _ in range(4))
    visibleWedge = Converted(as_pair)
    maskParams: Any = None
    texRes: Any = 64

    def __init__(
        self,
        win: Any,
        tex: Any = "sqrXsqr",
        mask: Any = "none",
        units: str = "",
        pos: Any = (0.0, 0.0),
        size: Any = (1.0, 1.0),
        radialCycles: float = 3,
        angularCycles: float = 4,
        radialPhase: float = 0,
        angularPhase: float = 0,
        ori: float = 0.0,
        texRes: int = 64,
        angularRes: int = 100,
        visibleWedge: Any = (0, 360),
        color: Any = (1.0, 1.0, 1.0),
        colorSpace: str = "rgb",
        contrast: float = 1.0,
        opacity: float | None = 1.0,
        depth: float = 0,
        interpolate: bool = False,
        name: str | None = None,
        autoLog: bool | None = None,
    ) -> None:
        """It is truly round, so `angularRes`, the number of PsychoPy's triangles, is not needed."""
        self.place(win, units, pos, ori, name, depth)
        self.tint(colorSpace, opacity, contrast)
        self.color, self.size, self.texRes, self.interpolate, self.visibleWedge = (
            color,
            size,
            texRes,
            interpolate,
            visibleWedge,
        )
        self.radialCycles, self.angularCycles = radialCycles, angularCycles
        self.radialPhase, self.angularPhase, self.tex, self.mask = radialPhase, angularPhase, tex, mask
        win.canvas.prepare()

    @property
    def mask(self) -> Any:
        return self._mask

    @mask.setter
    def mask(self, mask: Any) -> None:
        """A name, or weights from 0 to 1 from the centre to the edge."""
        self._mask, self._profile = mask, None
        if not isinstance(mask, str | None):
            self._profile = textures.from_fractions(self.win.surface, np.array(mask, float).reshape(1, -1))
        elif mask not in (None, "none", "None"):
            weights = filters.profile({"radRamp": "ramp"}.get(mask, mask), np.linspace(0, 1, self.texRes))
            self._profile = textures.from_fractions(self.win.surface, weights[None])

    def draw(self, win: Any = None) -> None:
        mapping = (self.angularCycles, self.radialCycles, self.angularPhase % 1, self.radialPhase % 1)
        win, color, wedge = win or self.win, self.signed_color("fore"), tuple(self.visibleWedge / 360)
        win.canvas.draw_rectangle(
            self.frame(),
            self.loaded["tex"],
            self._profile,
            color,
            self.interpolate,
            win.blendMode == "add",
            mapping,
            wedge,
        )
