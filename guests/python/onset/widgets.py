"""Buttons, sliders and a text box, and a way to ask a question with them."""

import abc
import bisect
import math
from collections.abc import Sequence
from typing import Any, NamedTuple, overload

from wit_world.imports import input, log, stimuli, types

from . import lettering
from .errors import Err
from .hits import contains
from .responses import wait_event
from .shapes import Color, Point, ellipse, line, rectangle, rgba
from .times import ASAP, now
from .windows import Window

_ENTER = ("Enter", "NumpadEnter")
_QUESTION_SIZE = 28
# The centre, the width and the height of a part of the window.
_Area = tuple[Point, float, float]


def _left_click(event: input.Event) -> types.Point | None:
    kind = event.kind
    return kind.value.position if isinstance(kind, input.EventKind_ButtonDown) and kind.value.number == 1 else None


def _key(event: input.Event) -> input.Key | None:
    return event.kind.value if isinstance(event.kind, input.EventKind_KeyDown) else None


def _is_enter(key: input.Key | None) -> bool:
    # One that is still held from the question before must not answer this one.
    return key is not None and key.code in _ENTER and not key.repeat


def _text(window: Window, words: str, size: float, wrap_width: float | None = None) -> stimuli.Text:
    return stimuli.Text.create(
        window.handle, words, stimuli.TextStyle(None, size, wrap_width, stimuli.Alignment.CENTER)
    )


class Widget(abc.ABC):
    """The base class of `Button`, `Slider`, `RatingScale` and `TextBox`, which a participant answers a question with.

    `onset.ask` is the easy way to use a widget. In a loop of your own, pass each of `onset.events()` to `handle`, and
    then call `draw`. To make a new kind of widget, subclass this and define `value`, `handle` and `draw`.
    """

    value: Any
    """The answer so far. For a `TextBox`, it is the text in the box."""
    takes_keys = False
    """Whether the widget reads the keyboard. `onset.ask` accepts only one such widget in a question."""

    def reset(self) -> None:
        """Forgets the last answer, and any answer that was begun. `onset.ask` calls this first."""

    def _area(self) -> _Area | None:
        """Where it is drawn, if that is known."""
        return None

    @abc.abstractmethod
    def handle(self, event: input.Event) -> bool:
        """Updates the widget with one input event, and returns whether that event completed the answer.

        Args:
            event: An input event, from `onset.events` or `onset.wait_event`.
        """

    @abc.abstractmethod
    def draw(self, window: Window, color: Color = 0.0) -> None:
        """Draws the widget into the next frame.

        Args:
            window: The window to draw in.
            color: The colour of its lines and text. The default is black.
        """


class Button(Widget):
    """A button with a label, for `onset.ask`. A click of the left mouse button on it answers with the label.

    Args:
        label: The text on the button.
        center: The position of its centre, as (x, y) in pixels.
        width: Its width in pixels.
        height: Its height in pixels.
        size: The label's font size in pixels.

    Attributes:
        value: The label.
    """

    def __init__(self, label: str, center: Point, width: float = 160, height: float = 56, *, size: float = 24) -> None:
        self.value = label
        self._center, self._width, self._height, self._size = center, width, height, size

    def _area(self) -> _Area:
        return self._center, self._width, self._height

    def _frame(self, color: Color) -> stimuli.Stimulus:
        return rectangle(self._center, self._width, self._height, color, stroke=2)

    def handle(self, event: input.Event) -> bool:
        """Updates the widget with one input event, and returns whether that event completed the answer.

        Args:
            event: An input event, from `onset.events` or `onset.wait_event`.
        """
        return contains(self._frame(0.0), _left_click(event))

    def draw(self, window: Window, color: Color = 0.0) -> None:
        """Draws the widget into the next frame.

        Args:
            window: The window to draw in.
            color: The colour of its lines and text. The default is black.
        """
        window.paint(self._frame(color))
        window.write(self.value, color, self._size, self._center)


class Slider(Widget):
    """A horizontal slider, such as a visual analogue scale, for `onset.ask`.

    The participant clicks or drags the marker, and releasing the mouse button answers. They can also move the marker
    with the left and right arrow keys, and answer with Enter.

    Args:
        center: The middle of its line, as (x, y) in pixels.
        width: The length of its line, in pixels.
        low: The value at the left end.
        high: The value at the right end, which must be above `low`.
        step: The distance between the values that can be chosen. It must divide the range evenly. None makes the slider
            continuous, and an arrow key then moves it by a hundredth of the range.
        start: The value at which the marker starts. None shows no marker until the participant touches the slider.
        labels: Texts to put under the line, evenly spaced from end to end, each with a tick.
        confirm: False accepts the answer as soon as the mouse button is released. True waits for Enter.
        size: The labels' font size, and the marker's diameter, in pixels.
    """

    takes_keys = True
    """True, since this widget reads the keyboard. `onset.ask` accepts only one such widget in a question."""

    def __init__(
        self,
        center: Point,
        width: float,
        low: float = 0.0,
        high: float = 1.0,
        *,
        step: float | None = None,
        start: float | None = None,
        labels: Sequence[str] = (),
        confirm: bool = False,
        size: float = 20,
    ) -> None:
        if not (width > 0 and low < high):
            raise ValueError(f"a slider needs width > 0 and low < high, but has width={width}, low={low}, high={high}")
        if step is not None and not (step > 0 and math.isclose((high - low) / step, round((high - low) / step))):
            raise ValueError(
                f"a slider's `step` must be above 0 and divide the range from {low} to {high} evenly, but it is {step}"
            )
        self.value: float | None = None
        """The value at the marker, or None while there is no marker."""
        self.start = start
        """The value that `reset` puts the marker at, or None for no marker. You can change it between questions."""
        self._center, self._width, self._low, self._high, self._step = center, width, low, high, step
        self._labels, self._confirm, self._size = [labels] if isinstance(labels, str) else list(labels), confirm, size
        self.reset()

    def reset(self) -> None:
        """Puts the marker back at `start`, or removes it if `start` is None. `onset.ask` calls this first."""
        self.value = None
        self._is_dragged = False
        if self.start is not None:
            self._set(self.start)

    def _area(self) -> _Area:
        # Its ticks, and the first line of its labels.
        below = 1.75 * self._size if self._labels else 0.0
        return (self._center[0], self._center[1] + below / 2), self._width + self._size, self._size + below

    def _set(self, value: float) -> None:
        value = min(max(value, self._low), self._high)
        if self._step is not None:
            # Rounded again, so that three steps of 0.1 are 0.3.
            value = round(self._low + self._step * math.floor((value - self._low) / self._step + 0.5), 12)
        self.value = value

    def _drag_to(self, x: float) -> None:
        self._set(self._low + ((x - self._center[0]) / self._width + 0.5) * (self._high - self._low))

    def _nudge(self, direction: int) -> None:
        span = self._high - self._low
        if self.value is not None:
            self._set(self.value + direction * (self._step or span / 100))
        else:
            # Where the middle is between two steps, each arrow takes its own side.
            self._set(self._low + span / 2 + direction * (self._step or 0) / 4)

    def _place(self, share: float) -> Point:
        return self._center[0] + (share - 0.5) * self._width, self._center[1]

    def handle(self, event: input.Event) -> bool:
        """Updates the widget with one input event, and returns whether that event completed the answer.

        Args:
            event: An input event, from `onset.events` or `onset.wait_event`.
        """
        kind, key, click = event.kind, _key(event), _left_click(event)
        if click and contains(rectangle(self._center, self._width + 2 * self._size, 3 * self._size, 0.0), click):
            self._is_dragged = True
            self._drag_to(click.x)
        elif self._is_dragged and isinstance(kind, input.EventKind_PointerMove):
            self._drag_to(kind.value.x)
        elif self._is_dragged and isinstance(kind, input.EventKind_ButtonUp) and kind.value.number == 1:
            self._is_dragged = False
            return not self._confirm
        elif key and key.code in ("ArrowLeft", "ArrowRight"):
            self._nudge(-1 if key.code == "ArrowLeft" else 1)
        return _is_enter(key) and self.value is not None

    def draw(self, window: Window, color: Color = 0.0) -> None:
        """Draws the widget into the next frame.

        Args:
            window: The window to draw in.
            color: The colour of its lines and text. The default is black.
        """
        window.paint(line(self._place(0), self._place(1), 2, color))
        gaps = len(self._labels) - 1
        for index, label in enumerate(self._labels):
            x, y = self._place(index / gaps if gaps else 0.5)
            window.paint(rectangle((x, y), 2, self._size, color))
            with _text(window, str(label), self._size, 0.95 * self._width / max(gaps, 1)) as text:
                text.paint(window.target, types.Point(x, y + self._size + text.measure()[1] / 2), rgba(color))
        if self.value is not None:
            place = self._place((self.value - self._low) / (self._high - self._low))
            window.paint(ellipse(place, self._size, self._size, color))


class RatingScale(Slider):
    """A rating scale, such as a Likert scale, for `onset.ask`. It is a `Slider` with one stop for each label.

    Its value is 1 for the first label, 2 for the second, and so on. The participant can also type a stop's number. That
    answers at once, unless `confirm` is set or there are ten stops or more.

    Args:
        center: The middle of its line, as (x, y) in pixels.
        width: The length of its line, in pixels.
        labels: Two or more texts, from left to right. Use "" for a stop with no label.
        confirm: False accepts the answer as soon as the mouse button is released. True waits for Enter.
        size: The labels' font size, and the marker's diameter, in pixels.
    """

    def __init__(
        self, center: Point, width: float, labels: Sequence[str], *, confirm: bool = False, size: float = 20
    ) -> None:
        if isinstance(labels, str) or len(labels) < 2:
            raise ValueError("a rating scale needs a list of two or more labels; use '' for a stop with no label")
        super().__init__(center, width, 1, len(labels), step=1, labels=labels, confirm=confirm, size=size)

    def handle(self, event: input.Event) -> bool:
        """Updates the widget with one input event, and returns whether that event completed the answer.

        Args:
            event: An input event, from `onset.events` or `onset.wait_event`.
        """
        key = _key(event)
        # A digit's key is that digit on every layout, as it is in a wait for one.
        names = (key.text, key.code.removeprefix("Digit").removeprefix("Numpad")) if key and not key.repeat else ()
        if 1 <= (stop := next((int(name) for name in names if name.isdecimal()), 0)) <= self._high:
            self._set(stop)
            # With ten stops or more, a 1 may have been meant as a 10.
            return not self._confirm and self._high < 10
        return super().handle(event)


class TextBox(Widget):
    """A box in which the participant types one line of text, for `onset.ask`.

    Enter answers, unless the box is empty or holds only spaces. A long line scrolls.

    Args:
        center: The position of its centre, as (x, y) in pixels.
        width: Its width in pixels.
        start: The text that it starts with. You can change the attribute `start` between questions.
        longest: The largest number of characters that can be typed.
        size: The font size in pixels. The box is twice as tall as this.

    Attributes:
        caret: The number of characters before the text cursor.
    """

    takes_keys = True
    """True, since this widget reads the keyboard. `onset.ask` accepts only one such widget in a question."""

    def __init__(self, center: Point, width: float, start: str = "", *, longest: int = 1000, size: float = 24) -> None:
        self.start = start
        self._center, self._width, self._longest, self._size = center, width, longest, size
        self.reset()

    def reset(self) -> None:
        """Puts the text back to `start`. `onset.ask` calls this first."""
        self.value: str = self.start
        # How many characters are before it.
        self.caret = len(self.start)
        # How many characters have scrolled off to the left.
        self._first = 0

    def handle(self, event: input.Event) -> bool:
        """Updates the widget with one input event, and returns whether that event completed the answer.

        Args:
            event: An input event, from `onset.events` or `onset.wait_event`.
        """
        key = _key(event)
        if key is None:
            return False
        before, after = self.value[: self.caret], self.value[self.caret :]
        if key.text and key.code not in _ENTER:
            before += key.text[: max(self._longest - len(self.value), 0)]
        elif key.code == "Backspace":
            before = before[:-1]
        elif key.code == "Delete":
            after = after[1:]
        self.value = before + after
        moves = {"ArrowLeft": len(before) - 1, "ArrowRight": len(before) + 1, "Home": 0, "End": len(self.value)}
        self.caret = min(max(moves.get(key.code, len(before)), 0), len(self.value))
        return _is_enter(key) and bool(self.value.strip())

    def _area(self) -> _Area:
        return self._center, self._width, 2 * self._size

    def _measure(self, window: Window, words: str) -> float:
        # The bar keeps spaces at the end from being left out.
        with _text(window, words + "|", self._size) as whole, _text(window, "|", self._size) as bar:
            return whole.measure()[0] - bar.measure()[0]

    def _drawable(self, window: Window, character: str) -> str:
        """A participant can type what the font lacks, and that must not end the run."""
        try:
            self._measure(window, character)
        except Err as cause:
            if cause.value.code != types.ErrorCode.NOT_FOUND:
                raise
            return "□"
        return character

    def draw(self, window: Window, color: Color = 0.0) -> None:
        """Draws the widget into the next frame.

        Args:
            window: The window to draw in.
            color: The colour of its lines and text. The default is black.
        """
        shown = self.value.translate(
            {ord(each): self._drawable(window, each) for each in set(self.value) if each > "~"}
        )
        room, (x, y) = self._width - self._size, self._center
        # No more than this many fit, however narrow.
        most = math.ceil(5 * room / self._size)
        self._first = max(min(self._first, self.caret - 1), self.caret - most, 0)

        def fits(first: int, end: int) -> bool:
            return self._measure(window, shown[first:end]) <= room

        self._first += bisect.bisect(range(self._first, self.caret), False, key=lambda first: fits(first, self.caret))
        ends = range(self.caret + 1, min(len(shown), self._first + most) + 1)
        end = self.caret + bisect.bisect(ends, False, key=lambda end: not fits(self._first, end))
        left = x - room / 2
        caret = left + self._measure(window, shown[self._first : self.caret])
        window.paint(
            rectangle(self._center, self._width, 2 * self._size, color, stroke=2),
            rectangle((round(caret), y), 2, 1.25 * self._size, color),
        )
        with _text(window, shown[self._first : end], self._size) as text:
            text.paint(window.target, types.Point(left + text.measure()[0] / 2, y), rgba(color))


class Answer(NamedTuple):
    """The answer to a question, as a named tuple. Only Onset makes one: `onset.ask` returns it.

    Attributes:
        value: The value of the widget that was answered: a button's label, a slider's or a rating scale's number, or a
            text box's text.
        time: When the key press or the mouse action that answered came, in nanoseconds on the run's clock.
        onset: When the question appeared, in nanoseconds on the run's clock, or None if it is not known to have been
            shown. `time - onset` is the response time.
    """

    value: Any
    time: int
    onset: int | None


def _warn_of_overlap(window: Window, question: str, place: Point, widgets: Sequence[Widget]) -> None:
    style = stimuli.TextStyle(None, _QUESTION_SIZE, None, stimuli.Alignment.CENTER)
    with lettering.fitted(window.handle, question, style, window.size[0]) as text:
        width, height = text.measure()
    # The box has a quarter of an em that is only the space between lines.
    height -= _QUESTION_SIZE / 4
    for (x, y), across, down in filter(None, (widget._area() for widget in widgets)):
        if str(question).strip() and 2 * abs(x - place[0]) < width + across and 2 * abs(y - place[1]) < height + down:
            advice = "shorten it, or move the widget down"
            return log.warn("text-overflow", f"the question {str(question)[:30]!r} runs over a widget; {advice}")


@overload
def ask(
    window: Window, question: str, *widgets: Widget, deadline: None = None, color: Color = 0.0, background: Color = 0.5
) -> Answer: ...
@overload
def ask(
    window: Window, question: str, *widgets: Widget, deadline: float | None, color: Color = 0.0, background: Color = 0.5
) -> Answer | None: ...
def ask(
    window: Window,
    question: str,
    *widgets: Widget,
    deadline: float | None = None,
    color: Color = 0.0,
    background: Color = 0.5,
) -> Answer | None:
    """Shows a question with some widgets, and waits until the participant answers with one of them.

    The question is centred a quarter of the way down the window, in a font size of 28 pixels. The widgets are reset
    first, and input from before the question appeared is thrown away. The question stays on the screen until you show
    another frame.

    ```py
    scale = onset.RatingScale(window.center, 500, ["Not at all", "A little", "Very"])
    sleepiness = onset.ask(window, "How sleepy are you?", scale).value
    ```

    Args:
        window: The window to show it in.
        question: The text of the question.
        *widgets: One or more widgets: any number of `Button`s, and at most one `Slider`, `RatingScale` or `TextBox`.
        deadline: The time at which to give up, in nanoseconds on the run's clock, such as
            `onset.now() + 5 * onset.SECOND`. None waits without limit.
        color: The colour of the question and the widgets. The default is black.
        background: The colour of the background. The default is a grey of half the luminance of white.

    Returns:
        The `Answer`, or None if the deadline came first.
    """
    if not widgets:
        raise TypeError("ask needs a widget to answer with, such as onset.Button('OK', window.center)")
    if sum(widget.takes_keys for widget in widgets) > 1:
        raise ValueError(
            "a question can have only one Slider, RatingScale or TextBox, since each key would go to all of them; "
            "call onset.ask once for each"
        )
    for widget in widgets:
        widget.reset()
    _warn_of_overlap(window, question, (window.size[0] / 2, window.size[1] / 4), widgets)

    def show() -> int:
        window.clear(background)
        window.write(question, color, _QUESTION_SIZE, (window.size[0] / 2, window.size[1] / 4))
        for widget in widgets:
            widget.draw(window, color)
        return window.present(ASAP)

    asked = now()
    onset = window.result(show()).onset
    while event := wait_event(deadline):
        # All that has come is handled before a frame is drawn, so that a quick pointer does not get ahead of it.
        next_event: input.Event | None = event
        while next_event:
            answered = [
                widget for widget in widgets if next_event.time >= (onset or asked) and widget.handle(next_event)
            ]
            if answered:
                show()
                return Answer(answered[0].value, next_event.time, onset)
            next_event = wait_event(now() if deadline is None else min(deadline, now()))
        show()
    return None


def prompt(window: Window, question: str = "Participant", start: str = "") -> str:
    """Asks for one line of text in the window, in black on grey, and waits until Enter is pressed.

    To ask the experimenter for facts about the participant, use `onset.session` instead.

    Args:
        window: The window to show it in.
        question: The text above the box.
        start: The text that the box starts with.

    Returns:
        What was typed, without spaces at either end. It is never empty.
    """
    box = TextBox(window.center, min(480, 0.9 * window.size[0]), start)
    ask(window, question, box)
    return box.value.strip()
