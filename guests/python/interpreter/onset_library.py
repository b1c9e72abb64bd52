"""The standard library, kept in the interpreter's memory. Its files are there only while the interpreter is made."""

import importlib.abc
import importlib.machinery
import importlib.util
import os
import sys
from collections.abc import Sequence
from types import ModuleType

HOME = "/python"
# What to use in place of the packages that people reach for, and that have no build for a sandbox.
NATIVE = {
    "numpy": "use lists with `math`, `random`, `statistics` and `array`, and let `onset.gabor` and its kin draw",
    "scipy": "use `math` and `statistics`",
    "pandas": "read tables with `onset.conditions`, and log rows with `onset.trial`",
    "matplotlib": "plot the run folder's tables afterwards, in your own Python",
    "PIL": "load pictures with `window.image`",
    "cv2": "load pictures with `window.image`",
    "psychopy": "`onset` takes its place",
    "pygame": "`onset` takes its place",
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
        stem = f"{HOME}/{fullname.replace('.', '/')}"
        for file in (f"{stem}/__init__.py", f"{stem}.py"):
            if file in _sources:
                return importlib.util.spec_from_file_location(fullname, file, loader=_Loader(file))
        return None


def keep() -> None:
    """Reads the library's files, and has later imports find them."""
    for folder, _, names in os.walk(HOME):
        for name in names:
            if name.endswith(".py"):
                with open(f"{folder}/{name}", "rb") as file:
                    _sources[f"{folder}/{name}"] = file.read()
    sys.meta_path.append(_Finder())


def advice_on_missing(module: str) -> str:
    """Why a module is not there, and what to do."""
    name = module.partition(".")[0]
    if name in NATIVE:
        return f"{name} is native code, which can't run in Onset's sandbox; {NATIVE[name]}"
    if name in sys.stdlib_module_names:
        return f"No module named {module!r}: this Python, for a sandbox, is built without it"
    return f"No module named {module!r}: put it beside the script, or name it in the script's `# /// script` header"
