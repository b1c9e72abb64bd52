"""From other colour spaces into "rgb"."""

from typing import Any

from .._onset.lacking import missing_name
from ..colors import dkl2rgb as dkl2rgb
from ..colors import hsv2rgb as hsv2rgb
from ..colors import lms2rgb as lms2rgb


def __getattr__(name: str) -> Any:
    return missing_name(__name__, name)
