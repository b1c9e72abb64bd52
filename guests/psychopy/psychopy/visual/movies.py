"""Films, which the host decodes and keeps in step with their sound."""

import os
from typing import Any

import numpy as np
import onset

from .. import constants
from .._onset import folder
from .._onset.lacking import lacks
from .image import Picture
from .textures import Texture


class MovieStim(Picture):
    loop: Any = False

    def __init__(
        self,
        win: Any,
        filename: Any = "",
        movieLib: str = "ffpyplayer",
        audioLib: str | None = None,
        units: str | None = "pix",
        size: Any = None,
        pos: Any = (0.0, 0.0),
        ori: float = 0.0,
        anchor: str = "center",
        draggable: bool = False,
        flipVert: bool = False,
        flipHoriz: bool = False,
        color: Any = (1.0, 1.0, 1.0),
        colorSpace: str = "rgb",
        opacity: float | None = 1.0,
        contrast: float = 1,
        volume: float = 1.0,
        name: str = "",
        loop: bool = False,
        autoLog: bool = True,
        depth: float = 0.0,
        noAudio: bool = False,
        interpolate: bool = True,
        autoStart: bool = True,
        audioDevice: Any = None,
    ) -> None:
        self.place(win, units, pos, ori, name, depth)
        self.tint(colorSpace, opacity, contrast)
        self.color, self.size, self.anchor, self.draggable = color, size, anchor, draggable
        self.flipVert, self.flipHoriz, self.interpolate, self.loop = flipVert, flipHoriz, interpolate, loop
        self._volume, self.autoStart = 0.0 if noAudio else float(volume), autoStart
        self._film: Any = None
        self.filename = filename
        win.canvas.prepare()

    @property
    def filename(self) -> Any:
        return self._filename

    @filename.setter
    def filename(self, filename: Any) -> None:
        self.unload()
        self._filename, self._state, self.pts = filename, constants.NOT_STARTED, 0.0
        # Builder gives the second name to a film whose real file is set later.
        if filename and (os.fspath(filename) != "default.mp4" or os.path.exists(filename)):
            self._film = onset.Film(
                self.win.surface, folder.real_path(filename), gain=self._volume, loops=bool(self.loop)
            )

    def loadMovie(self, filename: Any, log: bool = True) -> None:
        self.filename = filename

    setMovie = load = loadMovie

    def unload(self, log: bool = True) -> None:
        if self._film:
            self._film.close()
        self._film = None

    def _loaded(self) -> Any:
        if self._film is None:
            raise RuntimeError(f"the MovieStim has no film to play: its file is {self._filename!r}")
        return self._film

    @property
    def volume(self) -> float:
        return self._volume

    @volume.setter
    def volume(self, volume: float) -> None:
        if self._state != constants.NOT_STARTED and volume != self._volume:
            lacks("change of a film's volume once it has started")
        elif volume != self._volume:
            self._volume, self.filename = float(volume), self._filename

    @property
    def frameSize(self) -> tuple[int, int]:
        return self._loaded().about.size.width, self._loaded().about.size.height

    def own_size(self) -> Any:
        return np.array(self.frameSize)

    @property
    def duration(self) -> float:
        return float(self._loaded().about.length / 1e9)

    def getFPS(self) -> float:
        return float(self._loaded().about.pictures / self.duration)

    def getCurrentFrameTime(self) -> float:
        return self.pts

    isPlaying = property(lambda self: self._state == constants.PLAYING)
    isPaused = property(lambda self: self._state == constants.PAUSED)
    isFinished = property(lambda self: self._state == constants.FINISHED)
    isNotStarted = property(lambda self: self._state == constants.NOT_STARTED)

    def play(self, log: bool = True) -> None:
        if self.isFinished:
            self.seek(0)
        if not self.isPlaying:
            self._loaded().play()
            self._state = self.status = constants.PLAYING

    def pause(self, log: bool = True) -> None:
        if self.isPlaying:
            self._film.pause()
            self._state = self.status = constants.PAUSED

    def stop(self, log: bool = True) -> None:
        self.pause()
        self._state = self.status = constants.STOPPED

    def seek(self, timestamp: float, log: bool = True) -> None:
        self._loaded().seek(max(round(timestamp * 1e9), 0))
        self._state = constants.PAUSED if self.isFinished else self._state

    def replay(self, log: bool = True) -> None:
        self.seek(0)
        self.play()

    def reset(self) -> None:
        self.filename = self._filename

    def draw(self, win: Any = None) -> None:
        film = self._loaded()
        if self.autoStart and self.isNotStarted:
            self.play()
        if showing := not self.isFinished and film.handle.advance():
            self.pts = showing.position / 1e9
        elif not self.isFinished:
            self.stop()
        picture, color = Texture(film.chain, self.frameSize, True), self.signed_color("fore")
        (win or self.win).canvas.draw_rectangle(self.frame(), picture, None, color, self.interpolate, False)
