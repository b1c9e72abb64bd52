"""Small tools: units, coordinates, colours, arrays and files."""

import importlib
from typing import Any

from .._onset.lacking import missing_name


def __getattr__(name: str) -> Any:
    return missing_name(__name__, name) if name.startswith("__") else importlib.import_module(f"{__name__}.{name}")
