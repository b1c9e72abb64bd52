"""Noise textures. They come from `numpy.random`, so a seed gives the same ones again."""

from typing import Any

import numpy as np

from .attributes import as_pair
from .grating import GratingStim

# These are for kinds of noise that Onset lacks, and Builder passes them for every kind.
_OF_OTHER_KINDS = ("noiseBaseSf", "noiseBW", "noiseBWO", "noiseOri", "noiseImage", "imageComponent")
_OF_FILTERS = ("noiseFractalPower", "noiseFilterUpper", "noiseFilterLower", "noiseFilterOrder")


class NoiseStim(GratingStim):
    noiseType: Any = None
    noiseElementSize: Any = 16
    noiseClip: Any = 1

    def __init__(
        self,
        win: Any,
        mask: Any = "none",
        *,
        noiseType: str,
        noiseElementSize: Any = 16,
        noiseClip: float = 1,
        filter: str | None = None,
        contrast: float = 0.5,
        **grating: Any,
    ) -> None:
        if filter not in (None, "None", "none"):
            raise NotImplementedError("Onset lacks NoiseStim's filters; filter an array with numpy.fft")
        for name in (*_OF_OTHER_KINDS, *_OF_FILTERS):
            grating.pop(name, None)
        super().__init__(win, None, mask, contrast=contrast, **grating)
        if grating.get("sf") is None and self.units not in ("norm", "height"):
            self.sf = 1 / self.size
        self.noiseType, self.noiseElementSize, self.noiseClip = noiseType, noiseElementSize, noiseClip
        self.updateNoise()

    def _settings(self) -> list[Any]:
        return [self.noiseType, self.noiseClip, *as_pair(self.noiseElementSize), *self.size]

    def _sample(self) -> Any:
        columns, rows = np.maximum(self.size / as_pair(self.noiseElementSize), 2).astype(int)
        match self.noiseType.lower():
            case "binary":
                # Half are light and half dark.
                signs = np.where(np.arange(rows * columns) < rows * columns / 2, 1.0, -1.0)
                return np.random.permutation(signs).reshape(rows, columns)
            case "normal":
                return np.random.randn(rows, columns) / self.noiseClip
            case "uniform":
                return 2 * np.random.rand(rows, columns) - 1
            case "white":
                spectrum = np.exp(2j * np.pi * np.random.rand(self.texRes, self.texRes))
                spectrum[0, 0] = 0
                values = np.fft.ifft2(spectrum).real
                return values / values.std() / self.noiseClip
        raise NotImplementedError(f"Onset lacks {self.noiseType} noise; it has binary, normal, uniform and white")

    def updateNoise(self) -> None:
        self.tex, self._built_for = self._sample().clip(-1, 1), self._settings()

    buildNoise = updateNoise

    def draw(self, win: Any = None) -> None:
        if self._built_for != self._settings():
            self.updateNoise()
        super().draw(win)
