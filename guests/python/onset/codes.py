"""Trigger codes."""

from dataclasses import dataclass

from wit_world.imports import triggers

from .sounds import Playback
from .times import nanoseconds
from .windows import Window


@dataclass(frozen=True)
class Trigger:
    """A code that has been queued."""

    id: int

    def result(self) -> triggers.TriggerResult:
        """Waits for its fate."""
        return triggers.wait_result(self.id)


def trigger(code: int, moment: Window | Playback | float | None = None) -> Trigger:
    """Sends a code with a window's next frame, with a sound, at a time, or at once. The operator says where to."""
    when: triggers.Moment = triggers.Moment_Now()
    if isinstance(moment, Window):
        when = triggers.Moment_WithFrame(moment.handle)
    elif isinstance(moment, Playback):
        when = triggers.Moment_WithSound(moment.id)
    elif moment is not None:
        when = triggers.Moment_At(nanoseconds(moment))
    return Trigger(triggers.send(code, when))
