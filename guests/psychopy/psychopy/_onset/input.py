"""Takes events from Onset's one queue, and keeps them for each of the ways in which a PsychoPy script can ask."""

import collections
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import onset

from . import timebase
from .lacking import warn

Found = TypeVar("Found")

_MOST_KEPT = 10_000
_NAMES = dict(
    pair.split(":")
    for pair in """Enter:return ArrowLeft:left ArrowRight:right ArrowUp:up ArrowDown:down ShiftLeft:lshift ShiftRight:rshift
    ControlLeft:lctrl ControlRight:rctrl AltLeft:lalt AltRight:ralt MetaLeft:lwindows MetaRight:rwindows Quote:apostrophe
    Backquote:quoteleft ContextMenu:menu PrintScreen:print""".split()  # noqa: SIM905
)
_MODIFIERS = {"shift": "shift", "ctrl": "ctrl", "alt": "alt", "command": "windows"}
# PsychoPy counts left, middle and right from 0.
_BUTTONS = 3


@dataclass
class Key:
    """A press. Its times are seconds on the clock of `timebase`."""

    name: str
    code: str
    text: str
    down: float
    modifiers: dict[str, bool]
    up: float | None = None


@dataclass
class Click:
    """A button going down or coming up, at a place in pixels from the top left."""

    button: int
    is_down: bool
    place: tuple[float, float]
    time: float


@dataclass
class _State:
    # What `event.getKeys` and what a `Keyboard` have not taken yet.
    event_keys: collections.deque[Key] = field(default_factory=lambda: collections.deque(maxlen=_MOST_KEPT))
    keyboard_keys: collections.deque[Key] = field(default_factory=lambda: collections.deque(maxlen=_MOST_KEPT))
    held: dict[str, Key] = field(default_factory=dict)
    pointer: tuple[float, float] | None = None
    moved_at: float = 0.0
    buttons: list[int] = field(default_factory=lambda: [0] * _BUTTONS)
    pressed_at: list[float] = field(default_factory=lambda: [-math.inf] * _BUTTONS)
    wheel: tuple[float, float] = (0.0, 0.0)
    # The latest clicks, and how many there have ever been.
    clicks: collections.deque[Click] = field(default_factory=lambda: collections.deque(maxlen=_MOST_KEPT))
    click_count: int = 0


state = _State()

# Each is called with every press, with True if it is a repeat, and with every release.
key_listeners: list[Callable[[Key, bool], None]] = []


def name_of(code: str, text: str) -> str:
    """PsychoPy's name for a key. A letter's is what it types, so that it follows the participant's layout."""
    if len(text) == 1 and text.isascii() and text.isalpha():
        return text.lower()
    # A scanner's pulse, from a serial port, is the key that it types.
    if code.startswith("Byte") and text.isalnum():
        return text
    if code.startswith("Numpad"):
        return "num_" + code.removeprefix("Numpad").lower()
    if code.startswith(("Gamepad", "Xid")):
        return code
    return _NAMES.get(code) or code.removeprefix("Key").removeprefix("Digit").lower()


def _press(key: onset.input.Key, time: float) -> None:
    names = {held.name[1:] for held in state.held.values()}
    modifiers = {modifier: name in names for modifier, name in _MODIFIERS.items()}
    press = Key(name_of(key.code, key.text), key.code, key.text, time, modifiers)
    if not key.repeat:
        state.held[key.code] = press
        state.event_keys.append(press)
        state.keyboard_keys.append(press)
    for listener in key_listeners:
        listener(press, key.repeat)


def _follow(event: onset.input.Event) -> None:
    kinds, time = onset.input, event.time / 1e9
    match event.kind:
        case kinds.EventKind_KeyDown(key):
            _press(key, time)
        case kinds.EventKind_KeyUp(key) if press := state.held.pop(key.code, None):
            press.up = time
            for listener in key_listeners:
                listener(press, False)
        case kinds.EventKind_PointerMove(point):
            state.pointer, state.moved_at = (point.x, point.y), time
        case kinds.EventKind_ButtonDown(button) | kinds.EventKind_ButtonUp(button) if button.number <= _BUTTONS:
            is_down, index = isinstance(event.kind, kinds.EventKind_ButtonDown), button.number - 1
            state.pointer, state.buttons[index] = (button.position.x, button.position.y), int(is_down)
            if is_down:
                state.pressed_at[index] = time
            state.clicks.append(Click(index, is_down, state.pointer, time))
            state.click_count += 1
        case kinds.EventKind_Wheel(by):
            state.wheel = (state.wheel[0] - by.x, state.wheel[1] + by.y)
        case kinds.EventKind_Overflow(count):
            warn("lost-input", f"{count} input events were lost, since the script read none for too long")


def pump() -> None:
    """Takes all that has come."""
    timebase.note_poll()
    for event in onset.events():
        _follow(event)


def wait_for(look: Callable[[], Found], most_seconds: float | None) -> Found | None:
    """Takes events as they come until `look` gives something, or gives None when the time is up."""
    is_limited = most_seconds is not None and most_seconds < 1e9
    deadline = onset.now() + timebase.in_ns(most_seconds or 0) if is_limited else None
    pump()
    timebase.note_wait()
    while not (found := look()):
        if (event := onset.wait_event(deadline and max(deadline, 1000))) is None:
            return None
        _follow(event)
    return found


def clicks_since(count: int) -> list[Click]:
    """Those that have come since `state.click_count` was this."""
    new = min(state.click_count - count, len(state.clicks))
    return [state.clicks[index] for index in range(-new, 0)]


def take(keys: collections.deque[Key], is_wanted: Callable[[Key], bool], clear: bool = True) -> list[Key]:
    found = [key for key in keys if is_wanted(key)]
    for key in found if clear else ():
        keys.remove(key)
    return found


def drop_until_now(keys: collections.deque[Key]) -> None:
    """Within `callOnFlip`, a key that came after the frame's onset is kept, as an answer to that frame."""
    pump()
    now = timebase.now()
    take(keys, lambda key: key.down <= now)


def matcher(names: Any) -> Callable[[Key], bool]:
    """Whether a key is in a script's list of them. A list of None, or an empty one, takes any."""
    if names is None or len(names) == 0:
        return lambda _: True
    wanted = {names} | set(names.replace(",", " ").split()) if isinstance(names, str) else {str(name) for name in names}
    return lambda key: key.name in wanted or (key.text != "" and key.text in wanted and not key.text.isalnum())
