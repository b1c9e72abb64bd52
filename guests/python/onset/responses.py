"""Keys, the mouse pointer and gamepads, whose events all wait in one queue.

`Window.wait_response` is the easiest way to get an answer, and `wait_key` explains the names of keys.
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
    """One press of a key. Only Onset makes one: `onset.wait_press` and `onset.keys` return it, and a `Response` has
    one.

    Attributes:
        name: The key's name, as you wrote it in the list of keys. If any key was allowed, it is the same as `code`.
        code: The key's place on the keyboard, whatever the layout, such as "KeyA", "Space" or "ArrowLeft".
        text: The text that the key typed, or "" if it typed none.
        time: When the key went down, in nanoseconds on the run's clock.
        released: When the key came up, in nanoseconds on the run's clock, or None while it is still down. Read it again
            later to get the release.
        uncertainty: How far `time` can be from when the operating system got the press, in nanoseconds, or None if that
            is not known. The device's own delay is not included.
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
        """How long the key was held down, in nanoseconds, or None while it is still down."""
        return None if self.released is None else self.released - self.time


class Response(NamedTuple):
    """The participant's response to a frame. Only Onset makes one: `Window.wait_response` returns it.

    It counts as false in an `if` when no key came. It is a named tuple of these four attributes.

    Attributes:
        key: The key's name, as you wrote it in the list of keys. If any key was allowed, it is the key's code, such as
            "KeyF" or "Space". It is None if no key came in time, or if the frame was not shown.
        response_time: The reaction time, in nanoseconds from the frame's onset to the press. It is None when `key` is.
        onset: When the frame appeared, in nanoseconds on the run's clock. It is None if the frame is not known to have
            been shown.
        press: The `Press`, which has the key's timestamp and how long it was held. It is None when `key` is.
    """

    key: str | None
    response_time: int | None
    onset: int | None
    press: Press | None

    @property
    def seconds(self) -> float | None:
        """The reaction time in seconds, or None if no key came."""
        return None if self.response_time is None else self.response_time / SECOND

    def __bool__(self) -> bool:
        return self.key is not None


class Pointer(NamedTuple):
    """The state of the mouse pointer, as a named tuple. Only Onset makes one: `onset.pointer` returns it.

    Attributes:
        position: (x, y) in pixels. It is None until the pointer has moved, been clicked, or been placed with
            `Window.place_pointer`.
        buttons: The set of the buttons that are down. 1 is the left button, 2 the middle and 3 the right.
    """

    position: Point | None
    buttons: frozenset[int]


class _ClickItems(NamedTuple):
    position: Point
    button: int
    time: int
    target: int | None


class Click(_ClickItems):
    """One press of a mouse button, or one touch of a touch screen. Only Onset makes one: `onset.wait_click` returns it.

    It unpacks as `position, button, time, target`.

    Attributes:
        position: Where the pointer was, as (x, y) in pixels.
        button: 1 for the left button or a finger, 2 for the middle button, and 3 for the right.
        time: When the button went down, in nanoseconds on the run's clock.
        target: The index in `targets` of the stimulus that was clicked, or None if no targets were given.
        uncertainty: How far `time` can be from when the operating system got the press, in nanoseconds, or None if that
            is not known. The device's own delay is not included.
    """

    uncertainty: int | None = None


def _with_keys(call: Callable[[list[str] | None], Result], keys: Keys) -> Result:
    if isinstance(keys, str):
        keys = keys.replace(",", " ").split() or [keys]
    names = None if keys is None else list(keys)
    for name in names or ():
        if not isinstance(name, str):
            raise TypeError(f"a key's name must be a string, such as '1' or 'space', not {name!r}")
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
        raise ValueError("give either `deadline`, which is a time, or `timeout`, which is a duration, but not both")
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
    """Returns all the input events that are waiting, oldest first, and removes them from the queue. It does not wait.

    Call it before a trial to throw away old key presses, or pass each event to a widget's `handle`. Of several pointer
    moves in a row, only the last is kept.

    Each event has a `time`, in nanoseconds on the run's clock, and a `kind`. Test the kind with `isinstance` against
    these classes of `onset.input`, and read the details from `kind.value`:

    - `EventKind_KeyDown` and `EventKind_KeyUp`: the key's `code`, its `text`, and whether it is a `repeat`.
    - `EventKind_ButtonDown` and `EventKind_ButtonUp`: the mouse button's `number` and `position`.
    - `EventKind_PointerMove`: `x` and `y`, in pixels.
    - `EventKind_Wheel`: `x` and `y`, in notches, with up and left positive.
    - `EventKind_Focus`, `EventKind_Resize`, `EventKind_Close` and `EventKind_Overflow` tell of the window and the
      queue.
    """
    return host.take_events()


@overload
def wait_event(deadline: None = None, *, timeout: None = None) -> input.Event: ...
@overload
def wait_event(deadline: float | None = None, *, timeout: float | None = None) -> input.Event | None: ...
def wait_event(deadline: float | None = None, *, timeout: float | None = None) -> input.Event | None:
    """Waits for the next input event of any kind, and removes it from the queue.

    Args:
        deadline: The time at which to give up, in nanoseconds on the run's clock. It is a time, and not a duration.
            None sets no deadline.
        timeout: How long to wait, in nanoseconds from now. None sets no timeout. Give either this or `deadline`, and
            not both.

    Returns:
        The oldest event that is waiting, as `onset.events` describes it, or None if the time ran out first.
    """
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
    """Waits for a key press as `onset.wait_key` does, but returns a `Press`, which also tells how long the key was
    held.

    Args:
        codes: The names of the keys that count, such as `["f", "j"]`. `onset.wait_key` explains the names. None means
            any key.
        since: A time on the run's clock, in nanoseconds, such as a frame's onset or `onset.now()`. Earlier presses do
            not count. With 0, a press from before this call can count too.
        deadline: The time at which to give up, in nanoseconds on the run's clock. It is a time, and not a duration.
            None sets no deadline.
        timeout: How long to wait, in nanoseconds from now. None sets no timeout. Give either this or `deadline`, and
            not both.

    Returns:
        The `Press`, or None if the time ran out first.
    """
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
    """Waits for one of the given keys to be pressed, and returns its name and its timestamp.

    A key that was pressed before this call can count too, unless you pass `since`. To measure a reaction time to a
    stimulus, `Window.wait_response` is simpler.

    Keys are named like this, in upper or lower case:

    - One character, such as "f" or "5", is the key that types it. A digit is also that digit on the number pad.
    - A longer name, such as "space", "left", "return", "esc", "shift" or "KeyF", is a place on the keyboard.
    - PsychoPy's and Psychtoolbox's names, such as "num_5" and "LeftArrow", work too.
    - A gamepad's buttons are keys, with names such as "GamepadSouth" and "GamepadButton3".

    With a `timeout`, all other events stay in the queue, so that `onset.keys` can still find a scanner's pulses
    afterwards. Without one, the events from before the answer are thrown away. `timeout=math.inf` waits without limit
    and keeps them.

    Args:
        codes: The names of the keys that count, such as `["f", "j"]`, or one name. None means any key.
        since: A time on the run's clock, in nanoseconds, such as a frame's onset or `onset.now()`. Earlier presses do
            not count. With 0, a press from before this call can count too.
        deadline: The time at which to give up, in nanoseconds on the run's clock. It is a time, and not a duration.
            None sets no deadline.
        timeout: How long to wait, in nanoseconds from now. None sets no timeout. Give either this or `deadline`, and
            not both.

    Returns:
        The pair `(name, time)`, or None if the time ran out first. The name is as you wrote it in `codes`, or is a code
            such as "KeyF" if any key was allowed. The time is when the key went down, in nanoseconds on the run's
            clock.

    Raises:
        ValueError: A key's name is not known, or a time is so small that it looks like seconds.
    """
    press = wait_press(codes, since, deadline, timeout=timeout)
    return None if press is None else (press.name, press.time)


def wait_release(press: Press, deadline: float | None = None, *, timeout: float | None = None) -> int | None:
    """Waits for a key to be released, and returns how long it was held. It removes no events from the queue.

    Args:
        press: The `Press` whose end to wait for, from `onset.wait_press`, `onset.keys` or a `Response`.
        deadline: The time at which to give up, in nanoseconds on the run's clock. It is a time, and not a duration.
            None sets no deadline.
        timeout: How long to wait, in nanoseconds from now. None sets no timeout. Give either this or `deadline`, and
            not both.

    Returns:
        The duration of the press in nanoseconds, or None if the key was still down when the time ran out.
    """
    return host.wait_release(press.code, press.time, _limit(deadline, timeout))


def keys(codes: Keys = None, since: float = 0) -> list[Press]:
    """Returns the key presses that are waiting, and removes them from the queue. It is like PsychoPy's `getKeys`.

    It does not wait, so you can call it on each frame of an animation. Presses of other keys stay in the queue.

    Args:
        codes: The names of the keys that count, such as `["f", "j"]`. `onset.wait_key` explains the names. None means
            any key.
        since: A time on the run's clock, in nanoseconds. Earlier presses of these keys are thrown away. 0 keeps them
            all.

    Returns:
        A `Press` for each, oldest first. The list is empty if there are none.
    """
    start = _start(since) or 0
    return [_press(press) for press in _with_keys(host.take_presses, codes) if press.time >= start]


def is_down(codes: Iterable[str]) -> bool:
    """Returns whether any of the given keys is being held down now.

    Args:
        codes: The names of the keys, such as `["left", "right"]`, or one name. `onset.wait_key` explains the names.
    """
    return _with_keys(host.is_down, codes)


def pointer() -> Pointer:
    """Returns the position of the mouse pointer and the buttons that are down now, as a `Pointer`. It does not wait."""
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
    """Waits for a mouse button to be pressed, or for a touch on a touch screen.

    It treats the other events in the queue as `onset.wait_key` does.

    Args:
        targets: A list of stimuli, such as rectangles. Only a click inside one of them counts, and where they overlap
            the last is chosen. They need not be drawn. None accepts a click anywhere.
        since: A time on the run's clock, in nanoseconds, such as a frame's onset or `onset.now()`. Earlier presses do
            not count. With 0, a press from before this call can count too.
        deadline: The time at which to give up, in nanoseconds on the run's clock. It is a time, and not a duration.
            None sets no deadline.
        timeout: How long to wait, in nanoseconds from now. None sets no timeout. Give either this or `deadline`, and
            not both.

    Returns:
        The `Click`, or None if the time ran out first.
    """
    with _dropping_earlier_events(since, timeout):
        click = host.wait_click(None if targets is None else list(targets), _start(since), _limit(deadline, timeout))
    if not click:
        return None
    found = Click((click.position.x, click.position.y), click.button, given(click.time), click.target)
    found.uncertainty = click.uncertainty
    return found


def gamepads() -> list[host.Gamepad]:
    """Returns the gamepads and joysticks that are connected now.

    Returns:
        A list in which each item has a `number`, from 1 to 8, and the `name` that the operating system gives it.

    Raises:
        onset.Err: Gamepads can't be read on this computer.
    """
    return host.gamepads()


def axis(name: str) -> host.AxisReading | None:
    """Returns the position of a gamepad's stick or trigger, or of a joystick's axis. It does not wait.

    Args:
        name: "Gamepad" and then one of "LeftX", "LeftY", "LeftZ", "RightX", "RightY", "RightZ", "LeftTrigger",
            "RightTrigger", or "Axis0" to "Axis64". For example, "GamepadLeftX", or "Gamepad2LeftX" on the second
            gamepad.

    Returns:
        A reading, or None until the axis has moved and while its gamepad is not connected. Its `position` is from -1 to
            1, with right and down positive, or from 0 to 1 for a trigger. There is no dead zone. Its `time` is when the
            axis moved there, in nanoseconds on the run's clock.

    Raises:
        ValueError: The name is not that of an axis.
    """
    reading: host.AxisReading | None = checked(host.axis, name)
    if reading:
        given(reading.time)
    return reading
