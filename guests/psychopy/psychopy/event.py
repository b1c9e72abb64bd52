"""Keys and the mouse."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from . import clock, constants
from ._onset import input, running, timebase
from ._onset.input import state
from ._onset.lacking import missing_name


def _described(key: input.Key, modifiers: bool, timeStamped: Any) -> Any:
    parts: list[Any] = [key.name, key.modifiers] if modifiers else [key.name]
    if timeStamped is False or timeStamped is None:
        return tuple(parts) if modifiers else key.name
    stamp = (timeStamped if hasattr(timeStamped, "reading_at") else clock.monotonicClock).reading_at(key.down)
    return [*parts, stamp]


def getKeys(keyList: Any = None, modifiers: bool = False, timeStamped: Any = False) -> list[Any]:
    """Takes the presses of these keys, and leaves the others. A time is that of the press itself."""
    input.pump()
    return [_described(key, modifiers, timeStamped) for key in input.take(state.event_keys, input.matcher(keyList))]


def waitKeys(
    maxWait: float | None = math.inf,
    keyList: Any = None,
    modifiers: bool = False,
    timeStamped: Any = False,
    clearEvents: bool = True,
) -> list[Any] | None:
    if clearEvents:
        input.drop_until_now(state.event_keys)
    is_wanted = input.matcher(keyList)
    keys = input.wait_for(lambda: input.take(state.event_keys, is_wanted), maxWait)
    return [_described(key, modifiers, timeStamped) for key in keys] if keys else None


def clearEvents(eventType: str | None = None) -> None:
    if eventType in (None, "keyboard"):
        input.drop_until_now(state.event_keys)
    else:
        input.pump()


class BuilderKeyResponse:
    def __init__(self) -> None:
        self.status, self.corr, self.clock = constants.NOT_STARTED, 0, clock.Clock()
        self.keys: Any = []
        self.rt: Any = []


class _Buttons:
    """When each button's clock was reset. All `Mouse` objects share them."""

    reset_at = [0.0] * 3


class Mouse:
    def __init__(self, visible: bool | None = None, newPos: Any = None, win: Any = None) -> None:
        if win is None and not running.windows:
            raise RuntimeError("a Mouse needs a window; open one first")
        self.win = win or running.windows[0]
        self.status: int | None = None
        self.mouseClock = clock.Clock()
        self.lastPos: Any = None
        self.prevPos: Any = None
        self._wheel = state.wheel
        if visible is not None:
            self.setVisible(visible)
        if newPos is not None:
            self.setPos(newPos)

    @property
    def units(self) -> Any:
        return self.win.units

    def place_in_pixels(self) -> Any:
        input.pump()
        return self.win.from_screen(state.pointer)

    def getPos(self) -> Any:
        self.lastPos = self.place_in_pixels() / self.win.pixels_per_unit(self.win.units)
        return self.lastPos.copy()

    def setPos(self, newPos: Any = (0, 0)) -> None:
        input.pump()
        self.lastPos = np.array(newPos, float)
        state.pointer = self.win.to_screen(*(self.lastPos * self.win.pixels_per_unit(self.win.units)).tolist())
        self.win.surface.place_pointer(state.pointer)

    def getRel(self) -> Any:
        before = self.lastPos
        return self.getPos() - (0 if before is None else before)

    def getWheelRel(self) -> Any:
        input.pump()
        before, self._wheel = self._wheel, state.wheel
        return np.subtract(self._wheel, before)

    def mouseMoved(self, distance: Any = None, reset: Any = False) -> bool:
        self.prevPos = self.getPos() if self.lastPos is None else self.lastPos
        moved = self.getPos() - self.prevPos
        if reset is not False:
            self.prevPos = self.lastPos if isinstance(reset, str | bool) else np.array(reset, float)
            moved = self.lastPos - self.prevPos
        if distance is None or np.ndim(distance) == 0:
            return bool(np.hypot(*moved) > (distance or 0))
        return bool((np.abs(moved) > distance).any())

    def mouseMoveTime(self) -> float:
        input.pump()
        return timebase.now() - state.moved_at

    @property
    def visible(self) -> Any:
        return self.win.mouseVisible

    @visible.setter
    def visible(self, visible: bool) -> None:
        self.win.mouseVisible = visible

    def getVisible(self) -> Any:
        return self.visible

    def setVisible(self, visible: bool) -> None:
        self.visible = visible

    def clickReset(self, buttons: Any = (0, 1, 2)) -> None:
        for button in buttons:
            _Buttons.reset_at[button] = timebase.now()

    def getPressed(self, getTime: bool = False) -> Any:
        """With `getTime`, also how long after `clickReset` each last went down, by the click's own time."""
        input.pump()
        times = [max(pressed - reset, 0.0) for pressed, reset in zip(state.pressed_at, _Buttons.reset_at, strict=True)]
        return (list(state.buttons), times) if getTime else list(state.buttons)

    def isPressedIn(self, shape: Any, buttons: Any = (0, 1, 2)) -> bool:
        pressed = self.getPressed()
        return any(pressed[button] for button in buttons) and bool(shape.contains(self))


class _GlobalKeys(dict[tuple[str, frozenset[str]], Callable[[], Any]]):
    """Keys that call a function whenever input is read."""

    def add(
        self,
        key: str,
        func: Callable[..., Any],
        func_args: Any = (),
        func_kwargs: dict[str, Any] | None = None,
        modifiers: Any = (),
        name: str | None = None,
    ) -> None:
        self[key, frozenset(modifiers)] = lambda: func(*func_args, **(func_kwargs or {}))

    def remove(self, key: str, modifiers: Any = ()) -> None:
        if key == "all":
            return self.clear()
        del self[key, frozenset(modifiers)]

    def follow(self, key: input.Key, is_repeat: bool) -> None:
        held = frozenset(name for name, is_held in key.modifiers.items() if is_held)
        if key.up is None and not is_repeat and (action := self.get((key.name, held))):
            action()


globalKeys = _GlobalKeys()
input.key_listeners.append(globalKeys.follow)


def __getattr__(name: str) -> Any:
    return missing_name(__name__, name)
