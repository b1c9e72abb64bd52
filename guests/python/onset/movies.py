"""Films."""

import os
from collections.abc import Iterator
from typing import TYPE_CHECKING

from wit_world.imports import films, textures
from wit_world.imports.types import Filter

from .times import nanoseconds
from .windows import Box, Window, layer

if TYPE_CHECKING:
    from typing import Self


class Film:
    """A film from the assets folder, paused at its first picture. Opening one takes a moment, so do it between trials.

    `chain` holds its picture, for `window.draw_image`. `close` it, or use `with`, to end its decoder.
    """

    def __init__(self, window: Window, path: str | os.PathLike[str], *, gain: float = 1.0, loops: bool = False) -> None:
        self.window = window
        self.handle = films.Film.open(os.fspath(path), gain, loops)
        self.about = self.handle.about()
        self.chain = self.handle.attach(window.handle)
        self._is_started = False

    def play(self, at: float | None = None) -> int:
        """Goes on at a time, or on the first refresh that can be, and gives that time."""
        start = self.handle.play(None if at is None else nanoseconds(at))
        self._is_started = True
        return start

    def pause(self) -> None:
        """Holds its picture and its sound."""
        self.handle.pause()
        self._is_started = False

    def seek(self, position: float) -> None:
        """Moves to the picture at this time from its start."""
        self.handle.seek(nanoseconds(position))

    @property
    def end(self) -> int | None:
        """When it will end, if it is playing and does not loop. Play the next film then, for no gap."""
        return self.handle.end()

    def frames(self) -> Iterator[films.Showing]:
        """Plays it, unless it is playing, and gives what each frame is to show until it ends.

        In the loop, draw the film and present the frame at `showing.when`.
        """
        if not self._is_started:
            self.play()
        while showing := self.handle.advance():
            yield showing
        self._is_started = False

    def layer(self, destination: Box | None = None) -> textures.Layer:
        """Its picture over (x, y, width, height), or else unscaled in the middle of the window."""
        if destination:
            return layer(self.chain, destination, filter=Filter.LINEAR)
        (across, down), size = self.window.size, self.about.size
        return layer(self.chain, ((across - size.width) // 2, (down - size.height) // 2, size.width, size.height))

    def show(self, destination: Box | None = None) -> None:
        """Plays it to its end, with nothing else in the window."""
        for showing in self.frames():
            self.window.present(showing.when, [self.layer(destination)])

    def close(self) -> None:
        """Ends its decoder, and its sound with its latest frame."""
        self.handle.__exit__(None, None, None)
        self.chain.__exit__(None, None, None)

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
