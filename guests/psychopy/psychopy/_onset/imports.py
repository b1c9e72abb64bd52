"""Lets a script import a package that is not here, so long as it never uses it."""

import ast
import functools
import importlib.abc
import importlib.machinery
import linecache
import sys
from collections.abc import Callable, Sequence
from types import FrameType, ModuleType

import onset_library

from .lacking import Missing


@functools.cache
def _lines_within_try(path: str) -> set[int]:
    tree = ast.parse("".join(linecache.getlines(path)))
    bodies = [
        statement for node in ast.walk(tree) if isinstance(node, ast.Try) and node.handlers for statement in node.body
    ]
    imports = [node for body in bodies for node in ast.walk(body) if isinstance(node, ast.Import | ast.ImportFrom)]
    # A `try` round a whole experiment is no test of whether a package is there.
    return {node.lineno for node in imports if len(bodies) < 40}


def _importer() -> FrameType | None:
    frame: FrameType | None = sys._getframe(2)
    while frame and frame.f_code.co_filename.startswith("<frozen importlib"):
        frame = frame.f_back
    return frame


class StandIns(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Comes after every other finder."""

    def __init__(self, is_scripts_file: Callable[[str], bool]) -> None:
        self.is_scripts_file = is_scripts_file

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> importlib.machinery.ModuleSpec | None:
        frame = _importer()
        file = frame.f_code.co_filename if frame else ""
        is_ours = fullname.startswith("psychopy.")
        if not (is_ours or (frame and self.is_scripts_file(file))):
            return None
        # The script has its own way to do without it.
        if frame and self.is_scripts_file(file) and frame.f_lineno in _lines_within_try(file):
            return None
        return importlib.machinery.ModuleSpec(fullname, self, is_package=True)

    def create_module(self, spec: importlib.machinery.ModuleSpec) -> ModuleType:
        is_ours = spec.name.partition(".")[0] in ("psychopy", "serial", "pylsl", "psychtoolbox")
        return Missing(spec.name, "" if is_ours else onset_library.advice_on_missing(spec.name))

    def exec_module(self, module: ModuleType) -> None:
        """A stand-in has no code."""
