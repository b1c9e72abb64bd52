"""Keys and the pointer.

These calls share one queue, so that looking at the pointer loses no key. An event that is taken with `input.poll` or
`input.wait` goes past them.
"""

import collections
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from wit_world.imports import input, stimuli

from .hits import contains
from .key_names import KeyNames
from .shapes import Point
from .times import nanoseconds


@dataclass
class Press:
    """A key going down. `name` is the one that it was asked for by, and `released` is set once it has come up."""

    name: str
    code: str
    text: str
    time: int
    released: int | None = None

    @property
    def duration(self) -> int | None:
        """How long it was held. None while it still is."""
        _take_arrivals()
        return None if self.released is None else self.released - self.time


class Pointer(NamedTuple):
    """Where the pointer is, if it has moved yet, and the buttons that are down: 1 is left, 2 middle and 3 right."""

    position: Point | None
    buttons: frozenset[int]


class Click(NamedTuple):
    """A button going down. `target` is the index of the stimulus that was hit, if any were given."""

    position: Point
    button: int
    time: int
    target: int | None


class _Arrival(NamedTuple):
    event: input.Event
    press: Press | None


@dataclass
class _Devices:
    held: dict[str, Press]
    position: Point | None
    buttons: set[int]


_devices = _Devices({}, None, set())
# As long as the host's own queue. A script that never asks for them must not fill the memory with them.
_waiting: collections.deque[_Arrival] = collections.deque(maxlen=4096)


def _receive(event: input.Event) -> None:
    kind, press = event.kind, None
    if isinstance(kind, input.EventKind_KeyDown) and not kind.value.repeat:
        press = _devices.held[kind.value.code] = Press(kind.value.code, kind.value.code, kind.value.text, event.time)
    elif isinstance(kind, input.EventKind_KeyUp) and kind.value.code in _devices.held:
        _devices.held.pop(kind.value.code).released = event.time
    elif isinstance(kind, input.EventKind_PointerMove):
        _devices.position = (kind.value.x, kind.value.y)
        # A mouse can send a thousand a second, which would push the keys out.
        if _waiting and isinstance(_waiting[-1].event.kind, input.EventKind_PointerMove):
            _waiting.pop()
    elif isinstance(kind, input.EventKind_ButtonDown):
        _devices.position = (kind.value.position.x, kind.value.position.y)
        _devices.buttons.add(kind.value.number)
    elif isinstance(kind, input.EventKind_ButtonUp):
        _devices.buttons.discard(kind.value.number)
    _waiting.append(_Arrival(event, press))


def _take_arrivals() -> None:
    while event := input.poll():
        _receive(event)


def _last(deadline: float | None) -> int | None:
    return None if deadline is None or deadline == math.inf else nanoseconds(max(deadline, 0))


def _until(deadline: float | None) -> Iterator[_Arrival]:
    """Takes each event in turn, and waits for more. One that came after the deadline stays."""
    last = _last(deadline)
    while True:
        if not _waiting and (event := input.wait(last)):
            _receive(event)
        if not _waiting or (last is not None and _waiting[0].event.time > last):
            return
        yield _waiting.popleft()


def _named(press: Press | None, names: KeyNames, since: float) -> Press | None:
    if press and press.time >= since and (name := names.name_of(press.code, press.text)):
        press.name = name
        return press
    return None


def events() -> list[input.Event]:
    """Takes all the events that have come, without waiting. Of pointer moves in a row, only the last is kept."""
    _take_arrivals()
    return [_waiting.popleft().event for _ in range(len(_waiting))]


def wait_event(deadline: float | None = None) -> input.Event | None:
    """Takes the next event. None if the deadline comes first."""
    return next((arrival.event for arrival in _until(deadline)), None)


def wait_press(codes: Iterable[str] | None = None, since: float = 0, deadline: float | None = None) -> Press | None:
    """As `wait_key`, but gives a `Press`, which will also know how long the key was held."""
    names = KeyNames(codes)
    return next((press for arrival in _until(deadline) if (press := _named(arrival.press, names, since))), None)


def wait_key(
    codes: Iterable[str] | None = None, since: float = 0, deadline: float | None = None
) -> tuple[str, int] | None:
    """Waits for one of these keys, or for any, to go down at or after `since`, and gives its name and time.

    One character, such as "a", is whichever key types that. A longer name, such as "KeyA", "left" or "space", is a
    place on the keyboard. All earlier events are dropped, a held key's repeats too. None if the deadline comes first.
    """
    was_empty = not _waiting
    press = wait_press(codes, since, deadline)
    if was_empty:
        # It may have drawn one event from after the deadline. A script that flushes with `input.poll` would miss it here.
        _waiting.clear()
    return None if press is None else (press.name, press.time)


def wait_release(press: Press, deadline: float | None = None) -> int | None:
    """Waits for a key to come up, and gives how long it was held. None if the deadline comes first. It drops nothing."""
    last = _last(deadline)
    while press.released is None and (event := input.wait(last)):
        _receive(event)
    if press.released is None or (last is not None and press.released > last):
        return None
    return press.released - press.time


def keys(codes: Iterable[str] | None = None, since: float = 0) -> list[Press]:
    """Takes the presses of these keys, or of any, that have come, without waiting, and gives those from `since` on.

    All other events stay.
    """
    names = KeyNames(codes)
    _take_arrivals()
    presses = [press for arrival in _waiting if arrival.press and (press := _named(arrival.press, names, 0))]
    if presses:
        taken = set(map(id, presses))
        others = [arrival for arrival in _waiting if id(arrival.press) not in taken]
        _waiting.clear()
        _waiting.extend(others)
    return [press for press in presses if press.time >= since]


def is_down(codes: Iterable[str]) -> bool:
    """Whether any of these keys is down now."""
    names = KeyNames(codes)
    _take_arrivals()
    return any(names.name_of(press.code, press.text) for press in _devices.held.values())


def pointer() -> Pointer:
    """The pointer as it is now."""
    _take_arrivals()
    return Pointer(_devices.position, frozenset(_devices.buttons))


def wait_click(
    targets: Sequence[stimuli.Stimulus] | None = None, since: float = 0, deadline: float | None = None
) -> Click | None:
    """Waits for a button to go down at or after `since`: on one of `targets`, if they are given. Where they overlap it is
    the last, which is drawn on top. All earlier events are dropped. None if the deadline comes first."""
    for event, _ in _until(deadline):
        if isinstance(event.kind, input.EventKind_ButtonDown) and event.time >= since:
            button = event.kind.value
            hits = [index for index, target in enumerate(targets or ()) if contains(target, button.position)]
            if hits or targets is None:
                return Click((button.position.x, button.position.y), button.number, event.time, max(hits, default=None))
    return None
