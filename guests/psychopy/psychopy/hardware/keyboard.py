"""The keyboard, with each press's own time. All `Keyboard` objects take from one store of presses."""

import math
from typing import Any, overload

from .. import constants, logging
from .._onset import input, timebase
from .._onset.input import state
from .._onset.lacking import Lacking, missing_name
from ..clock import Clock


class KeyPress:
    """It equals its own name. `rt` is on its keyboard's clock."""

    def __init__(self, key: input.Key, clock: Any) -> None:
        self.name = self.value = key.name
        self.code, self._key = key.code, key
        self.rt = clock.reading_at(key.down, float)
        self.t = self.tDown = logging.defaultClock.reading_at(key.down, float)

    @property
    def duration(self) -> float | None:
        return None if self._key.up is None else self._key.up - self._key.down

    def __eq__(self, other: object) -> bool:
        return self.name == getattr(other, "name", other)

    def __hash__(self) -> int:
        return hash(self.name)

    def __repr__(self) -> str:
        return f"<KeyPress {self.name} at {self.rt:.4f}>"


class Keyboard:
    # Onset can't tell one keyboard from another.
    device = Lacking(-1)
    _is_any_made = False

    def __init__(
        self,
        deviceName: str | None = None,
        device: int = -1,
        bufferSize: int = 10000,
        waitForStart: bool = False,
        clock: Any = None,
        backend: str | None = None,
    ) -> None:
        self.deviceName, self.device, self.clock = deviceName, device, clock or Clock()
        self.status, self.corr = constants.NOT_STARTED, 0
        self._stopped_at = -math.inf if waitForStart else math.inf
        # Presses are kept from when the first is made.
        if not Keyboard._is_any_made:
            Keyboard._is_any_made = True
            self.clearEvents()
        self.keys: Any = []
        self.rt: Any = []
        self.time: Any = []
        self.duration: Any = []

    def getBackend(self) -> str:
        return "onset"

    def start(self) -> None:
        input.pump()
        input.take(state.keyboard_keys, lambda key: key.down > self._stopped_at)
        self._stopped_at = math.inf

    def stop(self) -> None:
        self._stopped_at = min(self._stopped_at, timebase.now())

    def _take(self, keyList: Any, ignoreKeys: Any, waitRelease: bool, clear: bool) -> list[KeyPress]:
        is_listed = input.matcher(keyList)

        def is_wanted(key: input.Key) -> bool:
            is_ready = key.down <= self._stopped_at and not (waitRelease and key.up is None)
            return is_ready and is_listed(key) and key.name not in (ignoreKeys or ())

        return [KeyPress(key, self.clock) for key in input.take(state.keyboard_keys, is_wanted, clear)]

    def getKeys(
        self, keyList: Any = None, ignoreKeys: Any = None, waitRelease: bool = True, clear: bool = True
    ) -> list[KeyPress]:
        input.pump()
        return self._take(keyList, ignoreKeys, waitRelease, clear) if state.keyboard_keys else []

    @overload
    def waitKeys(self, *, keyList: Any = None, waitRelease: bool = True, clear: bool = True) -> list[KeyPress]: ...

    @overload
    def waitKeys(
        self, maxWait: float | None, keyList: Any = None, waitRelease: bool = True, clear: bool = True
    ) -> list[KeyPress] | None: ...

    def waitKeys(
        self, maxWait: float | None = math.inf, keyList: Any = None, waitRelease: bool = True, clear: bool = True
    ) -> list[KeyPress] | None:
        self.start()
        if clear:
            self.clearEvents()
        return input.wait_for(lambda: self._take(keyList, None, waitRelease, clear), maxWait)

    def getState(self, keys: Any) -> Any:
        input.pump()
        held = {key.name for key in state.held.values()}
        return keys in held if isinstance(keys, str) else [key in held for key in keys]

    def clearEvents(self, eventType: str | None = None) -> None:
        input.drop_until_now(state.keyboard_keys)


def __getattr__(name: str) -> Any:
    return missing_name(__name__, name)
