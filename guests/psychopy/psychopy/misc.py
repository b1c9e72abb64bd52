"""The old home of the tools."""

from typing import Any

from ._onset.lacking import missing_name
from .tools.arraytools import createXYs as createXYs
from .tools.colorspacetools import dkl2rgb as dkl2rgb
from .tools.colorspacetools import hsv2rgb as hsv2rgb
from .tools.colorspacetools import lms2rgb as lms2rgb
from .tools.coordinatetools import cart2pol as cart2pol
from .tools.coordinatetools import pol2cart as pol2cart
from .tools.filetools import fromFile as fromFile
from .tools.filetools import toFile as toFile
from .tools.monitorunittools import cm2deg as cm2deg
from .tools.monitorunittools import cm2pix as cm2pix
from .tools.monitorunittools import deg2cm as deg2cm
from .tools.monitorunittools import deg2pix as deg2pix
from .tools.monitorunittools import pix2cm as pix2cm
from .tools.monitorunittools import pix2deg as pix2deg


def __getattr__(name: str) -> Any:
    return missing_name(__name__, name)
