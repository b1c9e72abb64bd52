"""Lets the SDK be imported by a plain Python, for `help`, pydoc and tests. Only a call that needs the host fails there.

This is imported before the rest of the SDK.
"""

import contextlib
import functools
import importlib
import importlib.util
import inspect
import pkgutil
import sys
import typing
from collections.abc import Callable, Iterator
from types import ModuleType
from typing import Any, NoReturn

# Whether this Python is the one that `onset run` starts.
IS_GUEST = "componentize_py_runtime" in sys.modules or importlib.util.find_spec("componentize_py_runtime") is not None


def _how_to_run() -> str:
    script = sys.argv[0] if sys.argv[0].endswith(".py") and not sys.argv[0].endswith("__main__.py") else "experiment.py"
    return f"Onset runs scripts in its own built-in Python. Run this script with:\n    onset run {script}"


def _refusing(function: Callable[..., Any]) -> Callable[..., NoReturn]:
    @functools.wraps(function)
    def refuse(*_: Any, **__: Any) -> NoReturn:
        raise RuntimeError(f"{function.__qualname__} works only while Onset is running the script. {_how_to_run()}")

    return refuse


def _refuse_calls(interface: ModuleType) -> None:
    """The bindings here are only for type checkers, and each of their functions raises a bare NotImplementedError."""
    classes = [value for value in vars(interface).values() if isinstance(value, type)]
    for owner in (interface, *classes):
        for name, value in list(vars(owner).items()):
            function = value.__func__ if isinstance(value, classmethod) else value
            if inspect.isfunction(function) and "NotImplementedError" in function.__code__.co_names:
                refuse: Any = _refusing(function)
                setattr(owner, name, classmethod(refuse) if isinstance(value, classmethod) else refuse)


@contextlib.contextmanager
def _with_typing_self() -> Iterator[None]:
    """The bindings import `typing.Self`, which Python 3.10 lacks."""
    names = vars(typing)
    is_lacking = "Self" not in names
    names.setdefault("Self", Any)
    try:
        yield
    finally:
        if is_lacking:
            del names["Self"]


def _prepare_bindings() -> None:
    if importlib.util.find_spec("wit_world") is None:
        raise ImportError(f"Onset's package is not installed in this Python. {_how_to_run()}")
    with _with_typing_self():
        for interface in pkgutil.iter_modules(importlib.import_module("wit_world.imports").__path__):
            _refuse_calls(importlib.import_module(f"wit_world.imports.{interface.name}"))


if not IS_GUEST:
    _prepare_bindings()
