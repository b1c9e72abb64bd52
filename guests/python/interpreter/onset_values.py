"""Checks and converts every value that a script passes to the host. The bindings would panic on a wrong one.

`interface.json`, which `onset` writes from the WIT, has each function's parameters. A type there is its name, or a list
that begins with its kind.
"""

import dataclasses
import functools
import inspect
import json
import math
import operator
import os
import reprlib
from collections.abc import Callable, Mapping
from typing import Any

from onset.errors import Err
from onset.paths import located
from onset.scalars import plain, without_numpy
from onset.times import refuse_overflow, whole_time
from onset_exact_types import RANGES, bound_class, exact_check, interface_module, snake_case
from onset_operator import raise_if_ending

Convert = Callable[[Any], Any]


class _MisfitError(Exception):
    """A value that won't do. It gathers the names of the fields that it was in as it is passed up."""

    def __init__(self, value: Any, wanted: str, kind: type[Exception] = TypeError) -> None:
        self.value, self.wanted, self.kind = value, wanted, kind
        self.path: list[str] = []


def _number(value: Any) -> float:
    if type(value) is float:
        return value
    if not hasattr(value, "__float__") and not hasattr(value, "__index__"):
        raise _MisfitError(value, "a number")
    return float(value)


def _whole(kind: str, is_time: bool = False) -> Convert:
    fits = RANGES[kind]

    def convert(value: Any) -> int:
        if hasattr(value, "__index__"):
            if is_time:
                refuse_overflow(value)
            whole = int(operator.index(value))
        elif math.isfinite(number := _number(value)) and (is_time or number.is_integer()):
            whole = whole_time(number) if is_time else round(number)
        else:
            raise _MisfitError(value, "a whole number", ValueError)
        if whole not in fits:
            raise _MisfitError(value, f"from {fits.start} to {fits.stop - 1}", ValueError)
        return whole

    return convert


def _flag(value: Any) -> bool:
    if not isinstance(plain(value), int):
        raise _MisfitError(value, "True or False")
    return bool(value)


def _text(value: Any) -> str:
    text = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(text, str):
        raise _MisfitError(value, "a string")
    try:
        return str.encode(text).decode()
    except UnicodeEncodeError:
        raise _MisfitError(value, "text with no lone surrogate", ValueError) from None


def _bytes(value: Any) -> bytes:
    if type(value) is bytes:
        return value
    if isinstance(plain(value), int | float | str):
        raise _MisfitError(value, "bytes")
    try:
        return bytes(value)
    except (TypeError, ValueError):
        raise _MisfitError(value, "bytes, or numbers from 0 to 255") from None


def _items(value: Any, wanted: str, count: int | None = None) -> list[Any]:
    if isinstance(value, str | Mapping) or not hasattr(value, "__iter__"):
        raise _MisfitError(value, wanted)
    items = list(without_numpy(value))
    if count not in (None, len(items)):
        raise _MisfitError(value, wanted)
    return items


def _list(item: Any) -> Convert:
    convert = _converter(item)
    return _bytes if item == "u8" else lambda value: [convert(one) for one in _items(value, "a list")]


def _option(some: Any) -> Convert:
    convert = _converter(some)
    return lambda value: None if value is None else convert(value)


def _tuple(parts: list[Any]) -> Convert:
    converts, wanted = [_converter(part) for part in parts], f"{len(parts)} values"
    return lambda value: tuple(map(operator.call, converts, _items(value, wanted, len(parts))))


def _each(names: list[str], converts: list[Convert], values: Any) -> list[Any]:
    converted: list[Any] = []
    try:
        for convert, value in zip(converts, values, strict=True):
            converted.append(convert(value))
    except _MisfitError as misfit:
        misfit.path.insert(0, names[len(converted)])
        raise
    return converted


def _record(interface: str, name: str, fields: list[Any]) -> Convert:
    record = bound_class(interface, name)
    names, converts = [field.name for field in dataclasses.fields(record)], [_converter(field) for field in fields]
    wanted = f"an onset.{interface}.{record.__name__}"

    def convert(value: Any) -> Any:
        is_record = isinstance(value, record)
        values = [getattr(value, name) for name in names] if is_record else _items(value, wanted, len(names))
        return record(*_each(names, converts, values))

    return convert


def _variant(interface: str, name: str, cases: list[tuple[str, Any]]) -> Convert:
    payloads = {bound_class(interface, name, case): kind and _converter(kind) for case, kind in cases}
    wanted = f"one of onset.{interface}'s {', '.join(case.__name__ for case in payloads)}"

    def convert(value: Any) -> Any:
        for case in type(value).__mro__:
            if case in payloads:
                payload = payloads[case]
                return case(payload(value.value)) if payload else case()
        raise _MisfitError(value, wanted)

    return convert


def _enum(interface: str, name: str) -> Convert:
    enum = bound_class(interface, name)
    wanted = f"one of onset.{interface}.{enum.__name__}'s {', '.join(enum.__members__)}"

    def convert(value: Any) -> Any:
        member = enum.__members__.get(value.upper().replace("-", "_")) if isinstance(value, str) else value
        if not isinstance(member, enum):
            raise _MisfitError(value, wanted, ValueError if isinstance(value, str) else TypeError)
        return member

    return convert


def _handle(interface: str, name: str) -> Convert:
    resource = bound_class(interface, name)

    def convert(value: Any) -> Any:
        # The SDK's own window stands for the handle that it holds.
        held = value if isinstance(value, resource) else getattr(value, "handle", None)
        if not isinstance(held, resource):
            raise _MisfitError(value, f"an onset.{interface}.{resource.__name__}")
        if not getattr(getattr(held, "finalizer", None), "alive", False):
            raise _MisfitError(value, "an object that Onset made, and that has not been closed or released", ValueError)
        return held

    return convert


_PLAIN: dict[str, Convert] = {
    "bool": _flag,
    "float": _number,
    "string": _text,
    "time": _whole("u64", is_time=True),
    **{kind: _whole(kind) for kind in RANGES},
}
_KINDS: dict[str, Callable[..., Convert]] = {
    "list": _list,
    "option": _option,
    "tuple": _tuple,
    "record": _record,
    "variant": _variant,
    "enum": _enum,
    "handle": _handle,
}


def _converter(kind: Any) -> Convert:
    if kind is None:
        return lambda value: value
    return _PLAIN[kind] if isinstance(kind, str) else _KINDS[kind[0]](*kind[1:])


def _path(value: Any) -> str:
    return located(_text(value))


def _guarded(function: Callable[..., Any], kinds: list[Any]) -> Callable[..., Any]:
    """`kinds` has the type of each parameter, or None for a `self` or a `cls` that the host is not given."""
    signature = inspect.signature(function)
    names = list(signature.parameters)
    converts = [_path if name == "path" else _converter(kind) for name, kind in zip(names, kinds, strict=True)]
    # A path may have to be made whole, however right its type.
    are_exact = None if "path" in names else exact_check(kinds)

    def converted(arguments: tuple[Any, ...]) -> list[Any]:
        try:
            return _each(names, converts, arguments)
        except _MisfitError as misfit:
            found = f"{type(misfit.value).__name__} {reprlib.repr(misfit.value)}"
            message = f"{function.__qualname__}: `{'.'.join(misfit.path)}` must be {misfit.wanted}, not {found}"
            if type(misfit.value).__name__ == "Shapes":
                message = (
                    f"{function.__qualname__} takes single shapes, but was given a `Shapes`, which holds many; "
                    "unpack it with `*shapes`, or pick one with `shapes[index]`"
                )
            raise misfit.kind(message) from None

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        if keywords or len(arguments) != len(names):
            arguments = signature.bind(*arguments, **keywords).args
        try:
            return function(*(arguments if are_exact and are_exact(*arguments) else converted(arguments)))
        except Err as failure:
            if failure.value.code.name == "CLOSED":
                raise_if_ending()
            raise

    return call


def _release_once(release: Callable[..., Any]) -> Callable[..., Any]:
    return lambda self, *cause: release(self, *cause) if self.finalizer.alive else None


def _refuse_pickling(*_: Any) -> Any:
    raise TypeError("MovingDots that have a `seed` can't be pickled; save the seed instead")


def guard_bindings() -> None:
    """Puts a check before each function of the bindings."""
    with open(os.path.join(os.path.dirname(__file__), "interface.json"), encoding="utf-8") as file:
        functions = json.load(file)
    resources = set()
    for function in functions:
        owner, name, kinds = (
            interface_module(function["interface"]),
            snake_case(function["name"]),
            function["parameters"],
        )
        if function["resource"]:
            owner = bound_class(function["interface"], function["resource"])
            resources.add(owner)
        if function["kind"] == "constructor":
            owner.__init__ = _guarded(owner.__init__, [None, *kinds])
        elif function["kind"] == "static":
            setattr(owner, name, classmethod(_guarded(getattr(owner, name).__func__, [None, *kinds])))
        else:
            setattr(owner, name, _guarded(getattr(owner, name), kinds))
    for resource in resources:
        resource.__exit__ = _release_once(resource.__exit__)
        # A copy would name the same handle, and outlive it.
        resource.__copy__ = resource.__deepcopy__ = lambda self, *_: self
    bound_class("design", "moving-dots").__reduce_ex__ = _refuse_pickling
