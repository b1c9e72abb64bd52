"""The standard library and NumPy, kept in the interpreter's memory. Their files are there only while the interpreter is made."""

import importlib.abc
import importlib.machinery
import importlib.util
import itertools
import os
import sys
from collections.abc import Sequence
from types import ModuleType

HOME = "/python"
# componentize-py numbers the folders that it is given, and NumPy is in the second.
_HOMES = (HOME, "/1")
# What to use in place of the packages that people reach for, and that have no build for a sandbox.
NATIVE = {
    "scipy": "use NumPy, `math` and `statistics`",
    "pandas": "read tables with `onset.conditions`, and log rows with `onset.trial`",
    "matplotlib": "plot the run folder's tables afterwards, in your own Python",
    "PIL": "load pictures with `window.image`",
    "cv2": "load pictures with `window.image`",
    "pygame": "use `onset` for windows, input and sound instead",
}

_sources: dict[str, bytes] = {}


class _Loader(importlib.abc.SourceLoader):
    def __init__(self, path: str) -> None:
        self.path = path

    def get_filename(self, fullname: str | None = None) -> str:
        return self.path

    def get_data(self, path: str) -> bytes:
        if path not in _sources:
            raise FileNotFoundError(path)
        return _sources[path]


class _Finder(importlib.abc.MetaPathFinder):
    """Comes after the finder of the script's own modules."""

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> importlib.machinery.ModuleSpec | None:
        stem = fullname.replace(".", "/")
        for file in (f"{home}/{stem}{ending}" for home in _HOMES for ending in ("/__init__.py", ".py")):
            if file in _sources:
                return importlib.util.spec_from_file_location(fullname, file, loader=_Loader(file))
        return None


def keep() -> None:
    """Reads the library's files, and has later imports find them."""
    for folder, _, names in itertools.chain.from_iterable(map(os.walk, _HOMES)):
        for name in names:
            if name.endswith(".py"):
                with open(f"{folder}/{name}", "rb") as file:
                    _sources[f"{folder}/{name}"] = file.read()
    sys.meta_path.append(_Finder())


def _has_lost_native_code(package: str) -> bool:
    try:
        with open("/site-packages/without-native-code.txt", encoding="utf-8") as packages:
            return package in packages.read().split()
    except OSError:
        return False


def advice_on_missing(module: str) -> str:
    """Why a module is not there, and what to do."""
    name = module.partition(".")[0]
    if name in ("numpy", "zlib") and name not in sys.modules:
        return (
            "this build of Onset has no NumPy or zlib; install Onset from its wheel or its archive, which have both "
            "(in a source tree, `cargo xtask dist` builds them)"
        )
    if name in sys.modules and name == "numpy":
        return f"No module named {module!r}"
    if name == "psychopy":
        return f"this is a script for PsychoPy, so run it with:\n    onset run --psychopy {sys.argv[0]}"
    if name in NATIVE:
        return f"{name} is native code, which can't run in Onset's sandbox; {NATIVE[name]}"
    if _has_lost_native_code(name):
        return f"{module} is native code, which can't run in Onset's sandbox, and {name} does not work without it"
    if name in sys.stdlib_module_names:
        return f"No module named {module!r}: this part of the standard library is not available in Onset's sandbox"
    return f"No module named {module!r}: put it beside the script or in a folder of --lib, or name it in the script's `# /// script` header"
