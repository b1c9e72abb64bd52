"""Tells quickly whether a call's values already have the very types that the bindings take.

Nearly all do, and they need none of the work of `onset_values`. So for each function of the interface, one expression
is written out and compiled as the interpreter is made. Whatever fails it is converted, or refused, the slow way.
"""

import dataclasses
import importlib
import keyword
from collections.abc import Callable
from typing import Any

RANGES = {
    "u8": range(2**8),
    "u16": range(2**16),
    "u32": range(2**32),
    "u64": range(2**64),
    "s8": range(-(2**7), 2**7),
    "s16": range(-(2**15), 2**15),
    "s32": range(-(2**31), 2**31),
    "s64": range(-(2**63), 2**63),
}

# The classes and functions that the expressions name.
_namespace: dict[str, Any] = {}


def snake_case(name: str) -> str:
    name = name.replace("-", "_")
    return f"{name}_" if keyword.iskeyword(name) else name


def interface_module(interface: str) -> Any:
    return importlib.import_module(f"wit_world.imports.{snake_case(interface)}")


def bound_class(interface: str, *names: str) -> Any:
    """The bindings' class for a type of the WIT, or with a second name, for a case of a variant."""
    camel_case = ["".join(word.capitalize() for word in name.split("-")) for name in names]
    return getattr(interface_module(interface), "_".join(camel_case))


def _named(thing: object) -> str:
    name = f"thing_{id(thing)}"
    _namespace[name] = thing
    return name


def _is_whole(value: str, fits: range) -> str:
    return f"type({value}) is int and {fits.start} <= {value} < {fits.stop}"


def _is_a(value: str, interface: str, *names: str) -> str:
    return f"type({value}) is {_named(bound_class(interface, *names))}"


def _conditions(kind: Any, value: str) -> list[str]:
    """Expressions that must all hold of the expression `value`. `kind` is a type as `interface.json` has it."""
    match kind:
        case "bool":
            return [f"type({value}) is bool"]
        case "float":
            return [f"type({value}) is float or {_is_whole(value, RANGES['s64'])}"]
        case "string":
            return [f"type({value}) is str", f"{value}.isascii()"]
        case "time":
            return [_is_whole(value, RANGES["u64"])]
        case str():
            return [_is_whole(value, RANGES[kind])]
        case ["list", "u8"]:
            return [f"type({value}) is bytes"]
        case ["list", item]:
            return [f"type({value}) is list", f"all(map({_named(exact_check([item]))}, {value}))"]
        case ["option", some]:
            return [f"{value} is None or {_expression(some, value)}"]
        case ["tuple", parts]:
            each = [_expression(part, f"{value}[{index}]") for index, part in enumerate(parts)]
            return [f"type({value}) is tuple", f"len({value}) == {len(parts)}", *each]
        case ["record", interface, name, kinds]:
            fields = zip(kinds, dataclasses.fields(bound_class(interface, name)), strict=True)
            return [_is_a(value, interface, name), *(_expression(of, f"{value}.{field.name}") for of, field in fields)]
        case ["variant", interface, name, cases]:
            payloads = {case: _expression(of, f"{value}.value") if of else "True" for case, of in cases}
            return [" or ".join(f"{_is_a(value, interface, name, case)} and {fits}" for case, fits in payloads.items())]
        case ["enum", interface, name]:
            return [_is_a(value, interface, name)]
        case ["handle", interface, name]:
            return [_is_a(value, interface, name), f"hasattr({value}, 'finalizer')", f"{value}.finalizer.alive"]
    raise ValueError(f"the interface has a type that is not known here: {kind}")


def _expression(kind: Any, value: str) -> str:
    return " and ".join(f"({condition})" for condition in _conditions(kind, value))


def exact_check(kinds: list[Any]) -> Callable[..., bool]:
    """A function of one value for each of these types. A type of None takes anything."""
    values = [f"value_{index}" for index in range(len(kinds))]
    expressions = [_expression(kind, value) for kind, value in zip(kinds, values, strict=True) if kind]
    # The source is made from the interface alone. Its file's name keeps it out of a script's tracebacks.
    source = f"lambda {', '.join(values)}: {' and '.join(expressions) or True}"
    check: Callable[..., bool] = eval(compile(source, __file__, "eval"), _namespace)
    return check
