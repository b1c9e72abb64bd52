"""Between pixels, centimetres and degrees."""

from typing import Any

import numpy as np

from .._onset.lacking import missing_name

# PsychoPy's degree is a fixed share of the distance, wherever it is on the screen.
DEGREE = 0.017455


def _known(value: Any, what: str, monitor: Any) -> Any:
    if value is None:
        raise ValueError(
            f"the {what} of the monitor {monitor.name!r} is not known, since PsychoPy's Monitor Center is not here; "
            "give --screen-width-cm and --distance-cm"
        )
    return value


def cm2pix(cm: Any, monitor: Any) -> Any:
    return np.multiply(
        cm, _known(monitor.getSizePix(), "size", monitor)[0] / _known(monitor.getWidth(), "width", monitor)
    )


def pix2cm(pixels: Any, monitor: Any) -> Any:
    return np.divide(pixels, cm2pix(1, monitor))


def deg2cm(degrees: Any, monitor: Any, correctFlat: bool = False) -> Any:
    distance = _known(monitor.getDistance(), "distance", monitor)
    if not correctFlat:
        return np.multiply(degrees, distance * DEGREE)
    tangents = np.tan(np.radians(degrees))
    return distance * tangents * np.hypot(1, tangents[..., ::-1])


def cm2deg(cm: Any, monitor: Any, correctFlat: bool = False) -> Any:
    return np.degrees(np.arctan(np.divide(cm, monitor.getDistance()))) if correctFlat else cm / deg2cm(1, monitor)


def deg2pix(degrees: Any, monitor: Any, correctFlat: bool = False) -> Any:
    return cm2pix(deg2cm(degrees, monitor, correctFlat), monitor)


def pix2deg(pixels: Any, monitor: Any, correctFlat: bool = False) -> Any:
    return cm2deg(pix2cm(pixels, monitor), monitor, correctFlat)


def convertToPix(vertices: Any, pos: Any, units: str, win: Any) -> Any:
    if units == "degFlat":
        return deg2pix(np.add(vertices, pos), win.monitor, True)
    place = (
        deg2pix(np.asarray(pos, float), win.monitor, True)
        if units == "degFlatPos"
        else np.multiply(pos, win.pixels_per_unit(units))
    )
    return place + np.multiply(vertices, win.pixels_per_unit(units))


def posToPix(stim: Any) -> Any:
    return convertToPix((0, 0), stim.pos, stim.units, stim.win)


def __getattr__(name: str) -> Any:
    return missing_name(__name__, name)
