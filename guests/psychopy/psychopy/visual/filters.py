"""Gratings, masks and filters, as arrays."""

from typing import Any

import numpy as np

from .._onset.lacking import missing_name


def makeGrating(
    res: int, ori: float = 0.0, cycles: float = 1.0, phase: float = 0.0, gratType: str = "sin", contr: float = 1.0
) -> Any:
    """`ori` and `phase` are in degrees."""
    steps, angle = np.arange(res) * cycles * 2 * np.pi / res, np.radians(-ori)
    down, across = steps[:, None], steps[None]
    along = down * np.sin(angle) + across * np.cos(angle) + np.radians(phase)
    match gratType:
        case "sin":
            return contr * np.sin(along)
        case "sqr":
            return contr * np.where(np.sin(along + 1e-9) > 0, 1, -1)
        case "sinXsin":
            return np.sin(down) * np.sin(across)
        case "none":
            return np.ones((res, res))
    raise NotImplementedError(f"Onset lacks makeGrating's gratType {gratType!r}")


def makeRadialMatrix(matrixSize: Any, center: Any = (0.0, 0.0), radius: Any = 1.0) -> Any:
    """Each element's distance from the centre, in radii."""
    across, down = (
        (1 - 2 * np.arange(side) / side + middle) / scale
        for side, middle, scale in zip(np.resize(matrixSize, 2), center, np.resize(radius, 2), strict=True)
    )
    return np.hypot(across[None], down[:, None])


def makeGauss(x: Any, mean: float = 0.0, sd: float = 1.0, gain: float = 1.0, base: float = 0.0) -> Any:
    return base + gain * np.exp(-((np.asarray(x) - mean) ** 2) / (2 * sd**2))


def profile(shape: str, radii: Any, sd: float = 3, fringe: float = 0.2) -> Any:
    """A mask's weight, from 0 to 1, at these distances from its centre."""
    match shape:
        case "circle":
            return np.where(radii <= 1, 1.0, 0.0)
        case "gauss":
            return makeGauss(radii, sd=1 / sd)
        case "ramp":
            return (1 - radii).clip(0, 1)
        case "raisedCosine":
            return (1 + np.cos(np.pi * ((radii - 1 + fringe) / fringe).clip(0, 1))) / 2
    raise ValueError(f"a mask's shape is 'circle', 'gauss', 'ramp' or 'raisedCosine', and not {shape!r}")


def makeMask(
    matrixSize: Any,
    shape: str = "circle",
    radius: Any = 1.0,
    center: Any = (0.0, 0.0),
    range: Any = (-1, 1),
    fringeWidth: float = 0.2,
) -> Any:
    return range[0] + (range[1] - range[0]) * profile(
        shape, makeRadialMatrix(matrixSize, center, radius), fringe=fringeWidth
    )


def maskMatrix(matrix: Any, shape: str = "circle", radius: float = 1.0, center: Any = (0.0, 0.0)) -> Any:
    return matrix * makeMask(matrix.shape[0], shape, radius, center, (0, 1))


def getRMScontrast(matrix: Any) -> Any:
    return np.std(matrix)


def imfft(X: Any) -> Any:
    return np.fft.fftshift(np.fft.fft2(X))


def imifft(X: Any) -> Any:
    return np.abs(np.fft.ifft2(np.fft.ifftshift(X)))


def butter2d_lp(size: Any, cutoff: float, n: int = 3) -> Any:
    down, across = (np.linspace(-0.5, 0.5, side) for side in size)
    return 1 / (1 + (np.hypot(down[:, None], across[None]) / cutoff) ** (2 * n))


def butter2d_hp(size: Any, cutoff: float, n: int = 3) -> Any:
    return 1 - butter2d_lp(size, cutoff, n)


def butter2d_bp(size: Any, cutin: float, cutoff: float, n: int) -> Any:
    return butter2d_lp(size, cutoff, n) - butter2d_lp(size, cutin, n)


def __getattr__(name: str) -> Any:
    return missing_name(__name__, name)
