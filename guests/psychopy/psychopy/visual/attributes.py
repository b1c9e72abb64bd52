"""The attributes that windows and stimuli share: pairs of numbers, colours, and a `set` method for each."""

import functools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import colors

_OPERATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
    "%": operator.mod,
}


def as_pair(value: Any) -> Any:
    """A new array of two floats. One number stands for both."""
    pair = np.array(value.split(",") if isinstance(value, str) else value, float).ravel()
    if pair.size not in (1, 2) or not np.isfinite(pair).all():
        raise ValueError(f"this takes one number or two, and not {value!r}")
    return pair if pair.size == 2 else pair.repeat(2)


class Converted:
    """An attribute whose value goes through a function as it is set. None stays None."""

    def __init__(self, convert: Callable[[Any], Any]) -> None:
        self.convert = convert

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, instance: Any, owner: type) -> Any:
        return self if instance is None else vars(instance).get(self.name)

    def __set__(self, instance: Any, value: Any) -> None:
        vars(instance)[self.name] = None if value is None else self.convert(value)


class Colored:
    """A colour, in its owner's `colorSpace`. Several attributes can name one `part`, and `parts` keeps each as it is drawn."""

    def __init__(self, *parts: str) -> None:
        self.parts = parts

    def __get__(self, instance: Any, owner: type) -> Any:
        if instance is None:
            return self
        rgba, space = instance.parts.get(self.parts[0], colors.CLEAR), instance.colorSpace
        if rgba == colors.CLEAR:
            return None
        return getattr(
            colors.Color(np.clip(rgba, -1, 1)), space if space in ("rgb1", "rgb255", "hsv", "hex") else "rgb"
        )

    def __set__(self, instance: Any, value: Any) -> None:
        instance.parts.update(dict.fromkeys(self.parts, colors.parse(value, instance.colorSpace)))


class Alias:
    def __init__(self, name: str) -> None:
        self.name = name

    def __get__(self, instance: Any, owner: type) -> Any:
        return self if instance is None else getattr(instance, self.name)

    def __set__(self, instance: Any, value: Any) -> None:
        setattr(instance, self.name, value)


class Settable:
    """Each attribute `foo` of the class has a method `setFoo(value, operation="")`."""

    colorSpace: Any = "rgb"
    autoLog: Any = None

    @functools.cached_property
    def parts(self) -> dict[str, colors.Rgba]:
        return {}

    @classmethod
    @functools.cache
    def attribute_of_setter(cls, setter: str) -> str | None:
        return {f"set{name.lower()}": name for name in dir(cls)}.get(setter.lower())

    def _set(self, name: str, value: Any, operation: Any = "", log: Any = None) -> None:
        if operation and isinstance(operation, str):
            value = _OPERATIONS[operation](np.asarray(getattr(self, name), float), np.asarray(value, float))
            value = value if value.ndim else float(value)
        setattr(self, name, value)

    def _set_color(
        self, name: str, color: Any, colorSpace: str | None = None, operation: Any = "", log: Any = None
    ) -> None:
        self.colorSpace = colorSpace or self.colorSpace
        self._set(name, color, operation)

    def __getattr__(self, method: str) -> Any:
        if (name := self.attribute_of_setter(method)) is None:
            raise AttributeError(f"{type(self).__name__} has no {method}, or Onset lacks it")
        is_color = isinstance(getattr(type(self), name), Colored)
        setter = self._set_color if is_color else self._set

        def call(*arguments: Any, **named: Any) -> None:
            # The value's own keyword differs from one setter to the next: `newPos`, `text`, `value` and so on.
            keyword = next((key for key in named if key not in ("operation", "log", "colorSpace")), None)
            setter(name, *([named.pop(keyword)] if keyword and not arguments else arguments), **named)

        vars(self)[method] = call
        return call

    def __getstate__(self) -> dict[str, Any]:
        """A copy must not keep setters that would change the original, nor share its colours."""
        state = {name: value for name, value in vars(self).items() if not self.attribute_of_setter(name)}
        return state | {"parts": dict(self.parts)}
