"""Windows and stimuli."""

import sys
from typing import Any

from .._onset.lacking import missing_name
from . import filters as filters
from .aperture import Aperture as Aperture
from .button import ButtonStim as ButtonStim
from .dot import DotStim as DotStim
from .elementarray import ElementArrayStim as ElementArrayStim
from .form import Form as Form
from .grating import GratingStim as GratingStim
from .grating import RadialStim as RadialStim
from .image import BufferImageStim as BufferImageStim
from .image import ImageStim as ImageStim
from .movies import MovieStim as MovieStim
from .noise import NoiseStim as NoiseStim
from .ratingscale import RatingScale as RatingScale
from .secondorder import EnvelopeGrating as EnvelopeGrating
from .shape import Circle as Circle
from .shape import Line as Line
from .shape import Pie as Pie
from .shape import Polygon as Polygon
from .shape import Progress as Progress
from .shape import Rect as Rect
from .shape import ShapeStim as ShapeStim
from .slider import Slider as Slider
from .text import TextStim as TextStim
from .textbox import TextBox as TextBox
from .textbox2 import TextBox2 as TextBox2
from .window import Window as Window

PatchStim, SimpleImageStim, BaseShapeStim = GratingStim, ImageStim, ShapeStim
MovieStim2 = MovieStim3 = MovieStim

# PsychoPy has a module for each of these too.
for _name, _home in [
    *((name, "shape") for name in ("circle", "line", "pie", "polygon", "rect")),
    ("radial", "grating"),
]:
    globals()[_name] = sys.modules[f"{__name__}.{_name}"] = sys.modules[f"{__name__}.{_home}"]


def __getattr__(name: str) -> Any:
    return missing_name(__name__, name)
