"""Sends a script's trigger codes to the outputs that the operator has named, whatever port the script names."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

import onset

Method = TypeVar("Method", bound=Callable[..., Any])
Calls = list["functools.partial[Any]"]


class Next:
    """While `flip` makes the calls that go with its frame, this is its window."""

    window: onset.Window | None = None


def goes_with_frame(method: Method) -> Method:
    """Given to `callOnFlip`, it is called before the frame is presented, so that the host can time it to the onset."""
    vars(method)["goes_with_frame"] = True
    return method


def split_calls(calls: Calls) -> tuple[Calls, Calls]:
    """Those to make before the frame is presented, and those after. One object's calls stay in their order."""
    before: Calls = []
    after: Calls = []
    owners: list[object] = []
    for call in reversed(calls):
        owner = getattr(call.func, "__self__", call)
        if hasattr(call.func, "goes_with_frame"):
            owners.append(owner)
        (before if any(owner is other for other in owners) else after).insert(0, call)
    return before, after


def send(code: int) -> None:
    """The host ends each pulse itself, so a script's 0 has nothing to do."""
    if code:
        onset.trigger(int(code), Next.window)
