"""ioHub's keyboard and mouse, from the same events as all other input. It has no eye trackers and no data store."""

import collections
import math
from types import SimpleNamespace
from typing import Any

from . import event, logging
from ._onset import input, running
from ._onset.lacking import missing_name

__path__: list[str] = []


class KeyboardEvent(SimpleNamespace):
    def __eq__(self, other: object) -> bool:
        return other in (self.key, self.char)


class Keyboard:
    def __init__(self) -> None:
        self._events: collections.deque[KeyboardEvent] = collections.deque(maxlen=1024)
        input.key_listeners.append(self._follow)

    def _follow(self, key: input.Key, is_repeat: bool) -> None:
        if not is_repeat:
            kind, duration = ("KEYBOARD_PRESS", None) if key.up is None else ("KEYBOARD_RELEASE", key.up - key.down)
            held, name = (
                [name for name, is_held in key.modifiers.items() if is_held],
                " " if key.name == "space" else key.name,
            )
            time = logging.defaultClock.reading_at(key.up or key.down, float)
            self._events.append(
                KeyboardEvent(key=name, char=key.text, type=kind, time=time, duration=duration, modifiers=held)
            )

    @property
    def state(self) -> dict[str, float]:
        input.pump()
        return {key.name: key.down for key in input.state.held.values()}

    def getKeys(
        self, keys: Any = None, chars: Any = None, etype: str | None = None, clear: bool = True
    ) -> list[KeyboardEvent]:
        input.pump()
        names = keys and [" " if key == "space" else key for key in keys]
        found = [
            one
            for one in self._events
            if (not names or one.key in names) and (not chars or one.char in chars) and etype in (None, one.type)
        ]
        if clear:
            self._events = collections.deque((one for one in self._events if all(one is not it for it in found)), 1024)
        return found

    getEvents = getKeys

    def getPresses(self, keys: Any = None, chars: Any = None, clear: bool = True) -> list[KeyboardEvent]:
        return self.getKeys(keys, chars, "KEYBOARD_PRESS", clear)

    def getReleases(self, keys: Any = None, chars: Any = None, clear: bool = True) -> list[KeyboardEvent]:
        return self.getKeys(keys, chars, "KEYBOARD_RELEASE", clear)

    def waitForKeys(
        self, maxWait: float | None = math.inf, keys: Any = None, chars: Any = None, etype: str | None = None
    ) -> Any:
        return input.wait_for(lambda: self.getKeys(keys, chars, etype), maxWait) or []

    def waitForPresses(self, maxWait: float | None = math.inf, keys: Any = None, chars: Any = None) -> Any:
        return self.waitForKeys(maxWait, keys, chars, "KEYBOARD_PRESS")

    def waitForReleases(self, maxWait: float | None = math.inf, keys: Any = None, chars: Any = None) -> Any:
        return self.waitForKeys(maxWait, keys, chars, "KEYBOARD_RELEASE")

    def clearEvents(self) -> None:
        self.getKeys()


class Mouse:
    """Its events are clicks. Movements are seen in its position."""

    def __init__(self) -> None:
        self._clicks_read = input.state.click_count
        self._mouse: Any = None

    def _of_window(self) -> Any:
        self._mouse = self._mouse or event.Mouse(win=running.windows[0])
        return self._mouse

    def getPosition(self, return_display_index: bool = False) -> Any:
        place = self._of_window().getPos()
        return (place, 0) if return_display_index else place

    def getPositionAndDelta(self, return_display_index: bool = False) -> Any:
        moved = self._of_window().getRel()
        return (self._mouse.lastPos, moved, 0)[: 3 if return_display_index else 2]

    def setPosition(self, pos: Any) -> None:
        self._of_window().setPos(pos)

    def getCurrentButtonStates(self) -> Any:
        return tuple(map(bool, self._of_window().getPressed()))

    def getScroll(self) -> float:
        return input.state.wheel[1]

    def getEvents(self) -> list[SimpleNamespace]:
        input.pump()
        clicks, self._clicks_read = input.clicks_since(self._clicks_read), input.state.click_count
        events = []
        for click in clicks:
            win = running.windows[0]
            x, y = win.from_screen(click.place) / win.pixels_per_unit(win.units)
            time = logging.defaultClock.reading_at(click.time, float)
            events.append(SimpleNamespace(time=time, x_position=x, y_position=y, button_state=click.is_down))
        return events

    def clearEvents(self) -> None:
        self.getEvents()


class ioHubConnection:
    def __init__(self) -> None:
        self.devices = SimpleNamespace(keyboard=Keyboard(), mouse=Mouse())

    def getDevice(self, deviceName: str) -> Any:
        return vars(self.devices).get(deviceName)

    def clearEvents(self, device_label: str = "all") -> None:
        for name, device in vars(self.devices).items():
            if device_label in ("all", name, None):
                device.clearEvents()

    def syncClock(self, clock: Any) -> None:
        """Its times are always those of `logging.defaultClock`, which Builder sets to the same clock."""

    def quit(self) -> None:
        """There is no process to end."""


def launchHubServer(window: Any = None, **settings: Any) -> ioHubConnection:
    for name in settings:
        if name.startswith("eyetracker"):
            raise NotImplementedError(f"Onset lacks ioHub's {name}; its own scripts read gaze from an LSL stream")
    return ioHubConnection()


def __getattr__(name: str) -> Any:
    return missing_name(__name__, name)
