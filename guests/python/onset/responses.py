"""Keys, the pointer and gamepads, from the host's one queue. `Window.wait_response` is the easiest way to get an answer.

One character, such as "a" or "5", names the key that types it. A longer name, such as "left", "space" or "KeyA", is a
place on the keyboard. PsychoPy's and Psychtoolbox's names work too, and None is any key. A gamepad's buttons are keys,
such as "GamepadSouth".
"""

import contextlib
import math
import numbers
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar, overload

from wit_world.imports import input, log, stimuli
from wit_world.imports import responses as host

from .errors import Err, checked
from .shapes import Point
from .times import SECOND, given, nanoseconds, refuse_overflow, whole_time

Keys = Iterable[str] | None
Result = TypeVar("Result")


class KeyName(str):
    """A key's name. It is a string, which warns if "1" is compared with 1, since those are never equal."""

    __hash__ = str.__hash__

    def __eq__(self, other: object) -> bool:
        if isinstance(other, numbers.Real) and not isinstance(other, bool) and self.isdecimal() and int(self) == other:
            log.warn("key-is-text", "a key's name is text, so it never equals a number; compare it with str(number)")
        return str.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        is_equal = self.__eq__(other)
        return is_equal if is_equal is NotImplemented else not is_equal

    def __reduce__(self) -> tuple[type, tuple[str]]:
        # It is pickled as a plain string, which any Python can load.
        return str, (str(self),)


@dataclass
class Press:
    """A key going down. `name` is the one that it was asked for by, and `released` is set once it has come up.

    `uncertainty` is how far `time` can be off, or None if that is not known.
    """

    name: str
    code: str
    text: str
    time: int
    released: int | None = None
    uncertainty: int | None = field(default=None, repr=False, compare=False)

    def __getattribute__(self, name: str) -> Any:
        fields = super().__getattribute__("__dict__")
        if name in ("released", "__dict__", "__reduce_ex__") and fields.get("released", 0) is None:
            # The host does not know a press that a script has made up.
            with contextlib.suppress(Err):
                held = host.wait_release(self.code, self.time, host.TimeLimit_Timeout(0))
                self.released = None if held is None else self.time + held
        return super().__getattribute__(name)

    @property
    def duration(self) -> int | None:
        """How long it was held. None while it still is."""
        return None if self.released is None else self.released - self.time


class Response(NamedTuple):
    """The answer to a frame. `onset` is None if the frame was not seen, and the others if no key came in time."""

    key: str | None
    response_time: int | None
    onset: int | None
    press: Press | None

    @property
    def seconds(self) -> float | None:
        """The response time in seconds."""
        return None if self.response_time is None else self.response_time / SECOND

    def __bool__(self) -> bool:
        return self.key is not None


class Pointer(NamedTuple):
    """Where the pointer is, if it has moved yet, and the buttons that are down: 1 is left, 2 middle and 3 right."""

    position: Point | None
    buttons: frozenset[int]


class _ClickItems(NamedTuple):
    position: Point
    button: int
    time: int
    target: int | None


class Click(_ClickItems):
    """A button going down. `target` is the index of the stimulus that was hit, if any were given.

    It unpacks to `position, button, time, target`. It also has an `uncertainty`, as a `Press` has.
    """

    uncertainty: int | None = None


def _with_keys(call: Callable[[list[str] | None], Result], keys: Keys) -> Result:
    if isinstance(keys, str):
        keys = keys.replace(",", " ").split() or [keys]
    names = None if keys is None else list(keys)
    for name in names or ():
        if not isinstance(name, str):
            raise TypeError(f"a key is named by a string, such as '1' or 'space', and not by {name!r}")
    return checked(call, names)


def _start(since: float) -> int | None:
    refuse_overflow(since, is_instant=True)
    return whole_time(min(max(since, 0), 2**63)) or None


def _span(time: float | None) -> int | None:
    if time is None or time == math.inf:
        return None
    refuse_overflow(time)
    return nanoseconds(max(time, 0))


def _limit(deadline: float | None, timeout: float | None) -> host.TimeLimit:
    if deadline is not None and timeout is not None:
        raise ValueError("give a deadline, which is a time, or a timeout, which is a duration, but not both")
    refuse_overflow(deadline or 0, is_instant=True)
    if (span := _span(deadline if timeout is None else timeout)) is None:
        return host.TimeLimit_Unlimited()
    return host.TimeLimit_Deadline(span) if timeout is None else host.TimeLimit_Timeout(span)


@contextlib.contextmanager
def _dropping_earlier_events(since: float, timeout: float | None) -> Iterator[None]:
    """A wait with no timeout drops what it passes over. With no start, it first drops what earlier waits passed."""
    if timeout is None and not since:
        host.discard_passed_events()
    yield
    if timeout is None:
        host.discard_passed_events()


def _press(press: host.KeyPress) -> Press:
    return Press(KeyName(press.name), press.code, KeyName(press.text), given(press.time), None, press.uncertainty)


def response_to(window: Any, frame: int, keys: Keys, timeout: float | None) -> Response:
    answer = _with_keys(lambda names: host.wait_response(window, frame, names, _span(timeout)), keys)
    press = _press(answer.press) if answer.press else None
    return Response(press.name if press else None, answer.response_time, answer.onset and given(answer.onset), press)


def events() -> list[input.Event]:
    """Takes all the events that have come, without waiting. Of pointer moves in a row, only the last is kept."""
    return host.take_events()


@overload
def wait_event(deadline: None = None, *, timeout: None = None) -> input.Event: ...
@overload
def wait_event(deadline: float | None = None, *, timeout: float | None = None) -> input.Event | None: ...
def wait_event(deadline: float | None = None, *, timeout: float | None = None) -> input.Event | None:
    """Takes the next event. None if the deadline or the timeout comes first."""
    return host.wait_event(_limit(deadline, timeout))


@overload
def wait_press(codes: Keys = None, since: float = 0, deadline: None = None, *, timeout: None = None) -> Press: ...
@overload
def wait_press(
    codes: Keys = None, since: float = 0, deadline: float | None = None, *, timeout: float | None = None
) -> Press | None: ...
def wait_press(
    codes: Keys = None, since: float = 0, deadline: float | None = None, *, timeout: float | None = None
) -> Press | None:
    """As `wait_key`, but gives a `Press`, which will also know how long the key was held."""
    with _dropping_earlier_events(since, timeout):
        press = _with_keys(lambda names: host.wait_press(names, _start(since), _limit(deadline, timeout)), codes)
    return _press(press) if press else None


@overload
def wait_key(
    codes: Keys = None, since: float = 0, deadline: None = None, *, timeout: None = None
) -> tuple[str, int]: ...
@overload
def wait_key(
    codes: Keys = None, since: float = 0, deadline: float | None = None, *, timeout: float | None = None
) -> tuple[str, int] | None: ...
def wait_key(
    codes: Keys = None, since: float = 0, deadline: float | None = None, *, timeout: float | None = None
) -> tuple[str, int] | None:
    """Waits for one of these keys to go down at or after `since`, and gives its name and time, or None if none did.

    `timeout` is a duration from now, and `deadline` is a time. Without a timeout, all earlier events are dropped.
    """
    press = wait_press(codes, since, deadline, timeout=timeout)
    return None if press is None else (press.name, press.time)


def wait_release(press: Press, deadline: float | None = None, *, timeout: float | None = None) -> int | None:
    """Waits for a key to come up, and gives how long it was held, or None if it still is. It drops nothing."""
    return host.wait_release(press.code, press.time, _limit(deadline, timeout))


def keys(codes: Keys = None, since: float = 0) -> list[Press]:
    """Takes the presses of these keys that have come, without waiting, and gives those from `since` on."""
    start = _start(since) or 0
    return [_press(press) for press in _with_keys(host.take_presses, codes) if press.time >= start]


def is_down(codes: Iterable[str]) -> bool:
    """Whether any of these keys is down now."""
    return _with_keys(host.is_down, codes)


def pointer() -> Pointer:
    """The pointer as it is now."""
    state = host.pointer()
    return Pointer((state.position.x, state.position.y) if state.position else None, frozenset(state.buttons))


@overload
def wait_click(
    targets: Sequence[stimuli.Stimulus] | None = None, since: float = 0, deadline: None = None, *, timeout: None = None
) -> Click: ...
@overload
def wait_click(
    targets: Sequence[stimuli.Stimulus] | None = None,
    since: float = 0,
    deadline: float | None = None,
    *,
    timeout: float | None = None,
) -> Click | None: ...
def wait_click(
    targets: Sequence[stimuli.Stimulus] | None = None,
    since: float = 0,
    deadline: float | None = None,
    *,
    timeout: float | None = None,
) -> Click | None:
    """Waits for a button to go down, as `wait_key` does for a key: on one of `targets`, if they are given. Where they
    overlap it is the last, which is drawn on top."""
    with _dropping_earlier_events(since, timeout):
        click = host.wait_click(None if targets is None else list(targets), _start(since), _limit(deadline, timeout))
    if not click:
        return None
    found = Click((click.position.x, click.position.y), click.button, given(click.time), click.target)
    found.uncertainty = click.uncertainty
    return found


def gamepads() -> list[host.Gamepad]:
    """The gamepads and joysticks that are connected now, each with its `number` and its `name`."""
    return host.gamepads()


def axis(name: str) -> host.AxisReading | None:
    """Where an axis such as "GamepadLeftX" is: its `position` from -1 to 1, and the `time` at which it moved there.

    None until it has moved, and while its gamepad is not connected.
    """
    reading: host.AxisReading | None = checked(host.axis, name)
    if reading:
        given(reading.time)
    return reading
