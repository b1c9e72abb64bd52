"""Onset's own package of PsychoPy's name, which `onset run --psychopy` gives to a script.

It is written from PsychoPy's documented interface and from what PsychoPy is seen to do. Its modules and their names are
PsychoPy's. What is Onset's own is in `_onset`.
"""

import importlib
from typing import Any

from ._onset.lacking import missing_name
from .preferences import prefs as prefs

# The release whose behaviour is followed.
__version__ = "2026.2.5"


def useVersion(requestedVersion: str) -> str:
    """There is one version here, whichever is asked for, and that is said."""
    if requestedVersion and requestedVersion != __version__:
        importlib.import_module("psychopy.logging").warning(
            f"this behaves as PsychoPy {__version__}, not {requestedVersion}"
        )
    return __version__


def __getattr__(name: str) -> Any:
    """`import psychopy` is enough for `psychopy.visual`."""
    return missing_name(__name__, name) if name.startswith("__") else importlib.import_module(f"{__name__}.{name}")
