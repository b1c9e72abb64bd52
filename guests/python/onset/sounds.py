"""Sounds, and the voice key."""

import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from wit_world.imports import microphone, sound

from .arrays import as_array, is_array
from .scalars import plain
from .times import nanoseconds
from .windows import Window

# One factor for all channels, or one for each of the output's.
Gain = float | Sequence[float]

_MOST_CHANNELS = 32


def _gains(gain: Gain) -> list[float]:
    gains = plain(gain)
    return list(gains) if isinstance(gains, Iterable) else [gains]


@dataclass(frozen=True)
class Playback:
    """One playing of a sound."""

    id: int

    def result(self) -> sound.SoundResult:
        """Waits until it has started, and gives its onset."""
        return sound.wait_onset(self.id)

    def wait(self) -> sound.SoundResult:
        """Waits until it has ended. Only then is it known that no dropout broke it."""
        return sound.wait_end(self.id)

    def set_gain(self, gain: Gain, at: float = 0, ramp: float = 0) -> None:
        """Moves to another gain, at a time or as soon as can be."""
        sound.set_gains(self.id, _gains(gain), nanoseconds(at), nanoseconds(ramp))

    def stop(self, at: float = 0, ramp: float = 0) -> None:
        """Ends it, at a time or as soon as can be."""
        sound.stop(self.id, nanoseconds(at), nanoseconds(ramp))


class Sound:
    """A WAV, AIFF, FLAC, Vorbis or MP3 file in the assets. The first sound opens the output, which takes a moment."""

    def __init__(self, path: str | os.PathLike[str] | sound.Clip) -> None:
        self.handle = path if isinstance(path, sound.Clip) else sound.Clip.load(os.fspath(path))

    @classmethod
    def tone(cls, hz: float, length: float) -> "Sound":
        """A sine at full range."""
        return cls(sound.Clip.tone(hz, nanoseconds(length)))

    @classmethod
    def noise(cls, length: float, seed: int = 0) -> "Sound":
        """White noise at full range."""
        return cls(sound.Clip.noise(seed, nanoseconds(length)))

    @classmethod
    def from_samples(cls, samples: Iterable[float] | Iterable[Sequence[float]], rate: int) -> "Sound":
        """Numbers from -1 to 1; or for several channels, a row such as (left, right) for each instant."""
        if is_array(samples) and getattr(samples, "dtype", None) != "object":
            values = as_array(samples, "a sound")
            if values.ndim > 2 or (values.ndim == 2 and values.shape[1] > _MOST_CHANNELS):
                raise ValueError(
                    f"a sound's array has a row for each instant, and a column for each channel, but its shape is "
                    f"{values.shape}; `np.column_stack([left, right])` makes one"
                )
            channels = values.shape[1] if values.ndim == 2 else 1
            return cls(sound.Clip.from_packed_samples(values.astype("<f4").tobytes(), channels, rate))
        rows = [tuple(row) if isinstance(row, Iterable) else (row,) for row in samples]
        if len({len(row) for row in rows}) > 1:
            raise ValueError("each row of samples needs the same number of channels")
        return cls(sound.Clip.from_samples([value for row in rows for value in row], len(rows[0]) if rows else 1, rate))

    @property
    def length(self) -> int:
        """How long it lasts."""
        return self.handle.length()

    def play(
        self, start: Window | float | None = None, *, gain: Gain = 1.0, times: int | None = 1, ramp: float = 0
    ) -> Playback:
        """Starts it with a window's next frame, at a time, or at once. With `times=None` it loops until it is stopped.

        It rises over `ramp`, and falls likewise.
        """
        if times is not None and times < 1:
            raise ValueError(f"times is 1 or more, or None for a loop, and not {times}")
        when: sound.Start = sound.Start_Now()
        if isinstance(start, Window):
            when = sound.Start_WithFrame(start.handle)
        elif start is not None:
            when = sound.Start_At(nanoseconds(start))
        return Playback(sound.play(self.handle, when, sound.Playing(_gains(gain), times or 0, nanoseconds(ramp))))


def wait_voice(threshold: float, since: float, deadline: float | None = None) -> microphone.Voice | None:
    """Waits for a voice that is this loud, from 0 to 1, to begin at or after `since`. None if the deadline comes first.

    Call `onset.microphone.start()` before the first trial.
    """
    last = 2**64 - 1 if deadline is None or deadline == math.inf else nanoseconds(deadline)
    return microphone.wait_voice(threshold, nanoseconds(since), last)
