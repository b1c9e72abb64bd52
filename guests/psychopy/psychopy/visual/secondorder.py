"""A grating whose contrast another grating modulates."""

from typing import Any

import numpy as np

from .attributes import Alias, Converted, as_pair
from .canvas import Envelope
from .grating import GratingStim
from .stimulus import turn
from .textures import Textured


class EnvelopeGrating(GratingStim):
    """The carrier is multiplied by `(1 + moddepth * envelope) ** power`, or for a `beat` by `moddepth * envelope`."""

    carrier, envelope = Alias("tex"), Textured()
    envsf, envphase = Converted(as_pair), Converted(as_pair)
    envori, moddepth, power, beat = Converted(float), Converted(float), Converted(float), Converted(bool)

    def __init__(
        self,
        win: Any,
        carrier: Any = "noise",
        mask: Any = "none",
        envelope: Any = "sin",
        *,
        envsf: Any = None,
        envori: float = 0.0,
        envphase: Any = (0.0, 0.0),
        beat: bool = False,
        contrast: float = 0.5,
        moddepth: float = 1.0,
        power: float = 1.0,
        **grating: Any,
    ) -> None:
        if isinstance(carrier, str) and carrier == "noise":
            carrier = 2 * np.random.rand(*[grating.get("texRes", 128)] * 2) - 1
        super().__init__(win, carrier, mask, contrast=contrast, **grating)
        self.envelope, self.envori, self.envphase = envelope, envori, envphase
        self.envsf = envsf if envsf is not None else 1 / self.size if self.units.startswith("pix") else 1
        self.moddepth, self.power, self.beat = moddepth, power, beat
        win.canvas.prepare("enveloped")

    def modulation(self) -> Envelope:
        # Its angle is from the screen's upright, and not from the carrier's.
        turned = turn(self.ori - self.envori)
        rotation = np.array([[turned.real, -turned.imag], [turned.imag, turned.real]])
        mapping = (self.cycles_of(self.envsf)[:, None] * rotation).T.ravel()
        numbers = (*mapping, *self.envphase % 1, self.moddepth, 0 if self.beat else self.power)
        return Envelope(self.loaded["envelope"], numbers)
