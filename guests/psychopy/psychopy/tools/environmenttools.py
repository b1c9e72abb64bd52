"""What Builder's scripts use to run code from a conditions file."""

from collections.abc import Callable
from typing import Any


def setExecEnvironment(env: dict[str, Any]) -> Callable[[str], None]:
    return lambda code: exec(code, env)  # noqa: S102 - that is what it is for


def getFromNames(names: Any, namespace: dict[str, Any]) -> list[Any]:
    """The objects of these names. What is no name stands for itself."""
    listed = names if isinstance(names, list | tuple) else [names]
    return [namespace.get(name, name) if isinstance(name, str) else name for name in listed]
