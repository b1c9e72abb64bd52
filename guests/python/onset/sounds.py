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
    """One playing of a sound, which you can time, fade or stop. Only Onset makes one: `Sound.play` returns it.

    Attributes:
        id: Its number within the run, from 0.
    """

    id: int

    def result(self) -> sound.SoundResult:
        """Waits until the sound has started or been cancelled, and returns its timing.

        The result has these attributes:

        - `onset`: when its first sample was played, in nanoseconds on the run's clock, or None if it was cancelled.
        - `status`: an `onset.sound.Outcome`. `PLAYED` means on time. The others are `LATE`, `EARLY`, `UNCONFIRMED` (its
          frame is not known to have been shown), `BROKEN` (by a dropout) and `CANCELLED`.
        - `requested`: the time that was asked for, or its frame's onset, in nanoseconds. It is 0 if there was neither.
        - `end`: when it ended, in nanoseconds, or None if it has not ended yet.
        - `source`: `DRIVER`, `ESTIMATE` or `SIMULATED`, from `onset.sound.TimeSource`. Only the first is a measurement.
        - `uncertainty`: how far `onset` may be off, in nanoseconds.

        Raises:
            onset.Err: The sound starts with a frame that has not been presented yet.
        """
        return sound.wait_onset(self.id)

    def wait(self) -> sound.SoundResult:
        """Waits until the sound has ended, and returns its timing, as `result` does.

        Only at the end is it known whether a dropout interrupted the sound.

        Raises:
            onset.Err: The sound loops and has not been stopped, or it starts with a frame that has not been presented
                yet.
        """
        return sound.wait_end(self.id)

    def set_gain(self, gain: Gain, at: float = 0, ramp: float = 0) -> None:
        """Changes the volume of the sound while it plays.

        Args:
            gain: A factor for the amplitude, where 1 leaves it as it is. Give one number, or one for each of the
                output's channels, such as (1, 0) for the left ear only.
            at: When the change begins, in nanoseconds on the run's clock. 0 means as soon as possible.
            ramp: How long the change takes, in nanoseconds. It follows a raised cosine. 0 is abrupt.
        """
        sound.set_gains(self.id, _gains(gain), nanoseconds(at), nanoseconds(ramp))

    def stop(self, at: float = 0, ramp: float = 0) -> None:
        """Stops the sound. If it has not started by then, it never does.

        Args:
            at: When it begins to fade out, in nanoseconds on the run's clock. 0 means as soon as possible.
            ramp: How long the fade takes, in nanoseconds. It follows a raised cosine. 0 is abrupt.
        """
        sound.stop(self.id, nanoseconds(at), nanoseconds(ramp))


class Sound:
    """Loads a sound from a file, so that it can be played any number of times.

    `Sound.tone`, `Sound.noise` and `Sound.from_samples` make a sound without a file. The first sound opens the audio
    device, which can take a second, so make your sounds before the first trial.

    Args:
        path: The name of a WAV, AIFF, FLAC, Ogg Vorbis or MP3 file in the assets folder, or an `onset.sound.Clip`.

    Attributes:
        handle: The lower-level `onset.sound.Clip`, which the functions of `onset.sound` take.
    """

    def __init__(self, path: str | os.PathLike[str] | sound.Clip) -> None:
        self.handle = path if isinstance(path, sound.Clip) else sound.Clip.load(os.fspath(path))

    @classmethod
    def tone(cls, hz: float, length: float) -> "Sound":
        """Makes a pure tone at full amplitude. Set its volume and its ramps when you `play` it.

        Args:
            hz: The frequency in hertz. It must be below half of the audio device's sample rate.
            length: The duration in nanoseconds, such as `100 * onset.MILLISECOND`.
        """
        return cls(sound.Clip.tone(hz, nanoseconds(length)))

    @classmethod
    def noise(cls, length: float, seed: int = 0) -> "Sound":
        """Makes white noise, whose samples are spread evenly from -1 to 1. Set its volume when you `play` it.

        Args:
            length: The duration in nanoseconds, such as `100 * onset.MILLISECOND`.
            seed: A whole number from 0 to `2**32 - 1`. The same seed gives the same samples.
        """
        return cls(sound.Clip.noise(seed, nanoseconds(length)))

    @classmethod
    def from_samples(cls, samples: Iterable[float] | Iterable[Sequence[float]], rate: int) -> "Sound":
        """Makes a sound from a list or a NumPy array of samples.

        Args:
            samples: Numbers from -1 to 1. For stereo or more channels, up to 32, give a row such as (left, right) for
                each instant. An array then has the shape (samples, channels).
            rate: The sample rate in hertz, from 1,000 to 768,000. The sound is resampled to the audio device's rate.
        """
        if is_array(samples) and getattr(samples, "dtype", None) != "object":
            values = as_array(samples, "a sound")
            if values.ndim > 2 or (values.ndim == 2 and values.shape[1] > _MOST_CHANNELS):
                raise ValueError(
                    f"a sound's array must have a row for each sample and a column for each channel, but its shape is "
                    f"{values.shape}; `np.column_stack([left, right])` makes such an array"
                )
            channels = values.shape[1] if values.ndim == 2 else 1
            return cls(sound.Clip.from_packed_samples(values.astype("<f4").tobytes(), channels, rate))
        rows = [tuple(row) if isinstance(row, Iterable) else (row,) for row in samples]
        if len({len(row) for row in rows}) > 1:
            raise ValueError("each row of samples needs the same number of channels")
        return cls(sound.Clip.from_samples([value for row in rows for value in row], len(rows[0]) if rows else 1, rate))

    @property
    def length(self) -> int:
        """The sound's duration, in nanoseconds."""
        return self.handle.length()

    def play(
        self, start: Window | float | None = None, *, gain: Gain = 1.0, times: int | None = 1, ramp: float = 0
    ) -> Playback:
        """Starts or schedules the sound, and returns without waiting for it.

        To be on time, a sound must be asked for at least `onset.sound.open().latency` nanoseconds ahead, which is often
        more than one refresh. So present a frame that has a sound early, with `onset.at` or `onset.after`.

        Args:
            start: When it starts. A `Window` means at the onset of the next frame that you present to it. A number is a
                time on the run's clock, in nanoseconds. None means as soon as possible.
            gain: A factor for the amplitude, where 1 leaves it as it is. Give one number, or one for each of the
                output's channels, such as (1, 0) for the left ear only.
            times: How many times it is played, with no gap. None loops it until you call `Playback.stop`.
            ramp: How long it takes to fade in at its start, and to fade out at its end, in nanoseconds. Each ramp is a
                raised cosine. 0 is no ramp.

        Returns:
            A `Playback`, which tells when the sound started and can stop it.
        """
        if times is not None and times < 1:
            raise ValueError(f"`times` must be 1 or more, or None to loop the sound, not {times}")
        when: sound.Start = sound.Start_Now()
        if isinstance(start, Window):
            when = sound.Start_WithFrame(start.handle)
        elif start is not None:
            when = sound.Start_At(nanoseconds(start))
        return Playback(sound.play(self.handle, when, sound.Playing(_gains(gain), times or 0, nanoseconds(ramp))))


def wait_voice(threshold: float, since: float, deadline: float | None = None) -> microphone.Voice | None:
    """Waits for the participant to begin speaking, as a voice key does.

    Call `onset.microphone.start()` before the first trial. The run must be started with `--allow microphone`.

    Args:
        threshold: The amplitude that counts as a voice, above 0 and up to 1 for full scale. The voice begins at the
            first sample that reaches it, if the RMS of the next 10 ms is at least half of it.
        since: The time from which to listen, in nanoseconds on the run's clock, such as a frame's onset. It can be up
            to a minute ago.
        deadline: The time at which to give up, in nanoseconds on the run's clock. None waits without limit.

    Returns:
        The voice, or None if the deadline came first. Its `onset` is when it began, in nanoseconds on the run's clock,
            and its `uncertainty` is how many nanoseconds that may be off.
    """
    last = 2**64 - 1 if deadline is None or deadline == math.inf else nanoseconds(deadline)
    return microphone.wait_voice(threshold, nanoseconds(since), last)
