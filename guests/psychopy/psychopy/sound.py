"""Sounds: notes, tones, files and arrays. The operator chooses the device, with `--sound`."""

import os
import re
from typing import Any

import numpy as np
import onset

from . import constants
from ._onset import folder, timebase, triggers
from ._onset.lacking import Lacking, lacks, missing_name

__path__: list[str] = []
audioLib = "onset"

_SEMITONES_FROM_A = {"C": -9, "D": -7, "E": -5, "F": -4, "G": -2, "A": 0, "B": 2}
_RAMP_NS = 5 * onset.MILLISECOND
_ENDINGS = ("", ".wav", ".flac", ".ogg", ".mp3", ".aiff")


def _hertz(value: Any, octave: int) -> float | None:
    if isinstance(value, str) and (note := re.fullmatch(r"([A-G])(sh|fl)?", value.capitalize())):
        semitones = _SEMITONES_FROM_A[note[1]] + {"sh": 1, "fl": -1, None: 0}[note[2]]
        return float(440 * 2 ** (octave - 4 + semitones / 12))
    is_number = isinstance(value, int | float | np.number) or (
        isinstance(value, str) and re.fullmatch(r"[\d.]+", value)
    )
    return float(value) if is_number else None


class Sound:
    startTime, stopTime = Lacking(0), Lacking(-1)

    def __init__(
        self,
        value: Any = "C",
        secs: float = 0.5,
        octave: int = 4,
        stereo: Any = -1,
        volume: float = 1.0,
        loops: int = 0,
        sampleRate: int | None = None,
        blockSize: int = 128,
        preBuffer: int = -1,
        hamming: bool = True,
        startTime: float = 0,
        stopTime: float = -1,
        name: str = "",
        autoLog: bool = True,
        syncToWin: Any = None,
        speaker: Any = None,
    ) -> None:
        self.name, self.loops, self.sampleRate, self.stereo = name, loops, sampleRate or 48000, stereo
        self.startTime, self.stopTime, self._volume = startTime, stopTime, volume
        self._playing: onset.Playback | None = None
        self._status, self._is_set_by_script, self._is_paused = constants.NOT_STARTED, False, False
        self.setSound(value, secs, octave, hamming)

    def setSound(self, value: Any, secs: float = 0.5, octave: int = 4, hamming: bool = True, log: bool = True) -> None:
        self.stop()
        self._status, self._value, self._secs = constants.NOT_STARTED, value, secs
        self.octave, self.hamming = octave, hamming
        self._ramp, self._is_endless = 0, False
        if (hertz := _hertz(value, octave)) is not None:
            # One with no length goes on until it is stopped, in whole cycles.
            self._is_endless = secs is None or secs < 0
            length = round(hertz * 10) / hertz if self._is_endless else secs
            self._clip = onset.Sound.tone(hertz, max(timebase.in_ns(length), 1000))
            self._ramp = min(_RAMP_NS, self._clip.length // 15) if hamming else 0
        elif isinstance(value, str | os.PathLike):
            names = [f"{os.fspath(value)}{ending}" for ending in _ENDINGS]
            self.fileName = next((name for name in names if os.path.isfile(name)), names[0])
            self._clip = onset.Sound(folder.real_path(self.fileName))
        else:
            self._clip = onset.Sound.from_samples(np.asarray(value, float), self.sampleRate)
        self.duration = self._clip.length / 1e9

    @property
    def sound(self) -> Any:
        return self._value

    @sound.setter
    def sound(self, value: Any) -> None:
        self.setSound(value, self._secs, self.octave, self.hamming)

    @property
    def secs(self) -> float:
        return self._secs

    @secs.setter
    def secs(self, secs: float) -> None:
        self.setSound(self._value, secs, self.octave, self.hamming)

    @triggers.goes_with_frame
    def play(self, loops: int | None = None, when: Any = None, log: bool = True) -> None:
        """`when` is a window, for its next frame, or a time on the clock of `psychtoolbox.GetSecs`."""
        if self._is_paused:
            lacks("resuming of a paused sound", "it starts again from its beginning")
        self.stop()
        self.loops = self.loops if loops is None else loops
        start = (
            triggers.Next.window if when is None else when.surface if hasattr(when, "surface") else timebase.in_ns(when)
        )
        times = None if self.loops < 0 or self._is_endless else self.loops + 1
        self._playing = self._clip.play(start or None, gain=self._volume, times=times, ramp=max(self._ramp, 0))
        self._status = constants.STARTED

    def stop(self, reset: bool = True, log: bool = True) -> None:
        if self.isPlaying and self._playing:
            self._playing.stop(ramp=self._ramp)
        if self._playing:
            self._status = constants.FINISHED
        self._playing, self._is_paused = None, False

    def pause(self) -> None:
        was_playing = self.isPlaying
        self.stop()
        if was_playing:
            self._status, self._is_paused = constants.PAUSED, True

    def seek(self, t: float) -> None:
        if t:
            lacks("Sound.seek to any time but 0")
        self._is_paused = False

    @property
    def isPlaying(self) -> bool:
        if self._playing is None:
            return False
        timebase.note_poll()
        result = onset.sound.poll_result(self._playing.id)
        return result is None or (result.end is None and result.onset is not None)

    @property
    def isFinished(self) -> bool:
        return self._playing is not None and not self.isPlaying

    @property
    def status(self) -> int:
        """A script that sets it to STARTED, as Builder's now do, looks after it from then on."""
        has_ended = self._status == constants.STARTED and not self._is_set_by_script and self.isFinished
        return constants.FINISHED if has_ended else self._status

    @status.setter
    def status(self, status: int) -> None:
        self._status = status
        self._is_set_by_script |= status == constants.STARTED

    @property
    def volume(self) -> float:
        return self._volume

    @volume.setter
    def volume(self, volume: float) -> None:
        self._volume = float(volume)
        if self._playing and self.isPlaying:
            self._playing.set_gain(self._volume)

    def setVolume(self, newVol: float, log: bool = True) -> None:
        self.volume = newVol

    def getVolume(self) -> float:
        return self._volume

    def setLoops(self, newLoops: int, log: bool = True) -> None:
        self.loops = newLoops

    def getDuration(self) -> float:
        return self.duration


def __getattr__(name: str) -> Any:
    return missing_name(__name__, name)
