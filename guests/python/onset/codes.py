"""Trigger codes."""

from dataclasses import dataclass

from wit_world.imports import triggers

from .sounds import Playback
from .times import nanoseconds
from .windows import Window


@dataclass(frozen=True)
class Trigger:
    """A trigger code that has been queued for sending. Only Onset makes one: `onset.trigger` returns it.

    Attributes:
        id: The trigger's number within the run, from 0.
    """

    id: int

    def result(self) -> triggers.TriggerResult:
        """Waits until the code has been sent or has failed, and returns what happened.

        The result has these attributes:

        - `code`: the trigger code.
        - `status`: an `onset.triggers.Delivery`. `SENT` means within a millisecond of its time. The others are `LATE`,
          `EARLY`, `DELAYED` (it waited for an earlier code), `UNCONFIRMED` (its frame is not known to have been shown),
          `CANCELLED` and `FAILED`.
        - `requested`: the time at which it was due, in nanoseconds. It is 0 if its frame or sound had no onset.
        - `sent`: the time at which it was sent, in nanoseconds, or None if it was not.

        Raises:
            onset.Err: The code goes with a frame that has not been presented yet.
        """
        return triggers.wait_result(self.id)


def trigger(code: int, moment: Window | Playback | float | None = None) -> Trigger:
    """Sends a trigger code to other equipment, such as an EEG amplifier, and returns at once.

    The script does not name the port. The rig file or the options of `onset run` say where codes go.

    Args:
        code: A whole number from 1 to 16,777,215. A serial port can carry only codes up to 255.
        moment: When to send it. A `Window` means at the onset of the next frame that you present to it. A `Playback`
            means at that sound's onset. A number is a time on the run's clock, in nanoseconds. None means at once.
            A number is never taken as a frame's number: to go with a frame, pass its window before you present it.

    Returns:
        A `Trigger`, whose `result` says when the code was sent.
    """
    when: triggers.Moment = triggers.Moment_Now()
    if isinstance(moment, Window):
        when = triggers.Moment_WithFrame(moment.handle)
    elif isinstance(moment, Playback):
        when = triggers.Moment_WithSound(moment.id)
    elif moment is not None:
        try:
            when = triggers.Moment_At(nanoseconds(moment))
        except ValueError as cause:
            raise ValueError(
                f"{cause}. To send a code with a frame, pass the window and not the frame's number"
            ) from None
    return Trigger(triggers.send(code, when))
