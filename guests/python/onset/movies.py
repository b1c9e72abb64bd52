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
    """Opens a video file, paused at its first picture.

    Opening a film takes a moment, so do it between trials. Call `show` to play it alone, or loop over `frames` to draw
    other things with it. Call `close` when you have finished with it, or open it in a `with` statement.

    Args:
        window: The window in which it will be shown. The attribute `window` keeps it.
        path: The name of an MP4, QuickTime, Matroska, WebM or AVI file in the assets folder.
        gain: A factor for the amplitude of its soundtrack. With 0 it is silent, and no audio device is opened.
        loops: Whether it starts again at its end, with no gap. It then never ends.

    Attributes:
        about: Facts about the film, among them its `size` (with a `width` and a `height` in pixels), its number of
            `pictures`, its `length` in nanoseconds, and whether it `has_sound`.
        chain: The chain (a texture on the GPU) that holds the current picture. Pass it to `Window.draw_image`.
        handle: The lower-level `onset.films.Film`.

    Raises:
        onset.Err: The file is missing or damaged, or this computer has no decoder for it.
    """

    def __init__(self, window: Window, path: str | os.PathLike[str], *, gain: float = 1.0, loops: bool = False) -> None:
        self.window = window
        self.handle = films.Film.open(os.fspath(path), gain, loops)
        self.about = self.handle.about()
        self.chain = self.handle.attach(window.handle)
        self._is_started = False

    def play(self, at: float | None = None) -> int:
        """Starts the film from its current position. Its pictures appear only as you call `show` or loop over `frames`.

        Those two start the film themselves, so you need this only to choose or to learn the time of the start.

        Args:
            at: When to start, in nanoseconds on the run's clock. None is the first refresh that its sound can be ready
                for.

        Returns:
            The time at which it will start, in nanoseconds. That is later than `at` if `at` is too soon for its sound.

        Raises:
            onset.Err: The film is already playing.
        """
        start = self.handle.play(None if at is None else nanoseconds(at))
        self._is_started = True
        return start

    def pause(self) -> None:
        """Pauses the picture and the sound as soon as possible. `play` goes on from there."""
        self.handle.pause()
        self._is_started = False

    def seek(self, position: float) -> None:
        """Jumps to another position in the film. If the film was playing, it plays on from there.

        Args:
            position: The time from the film's start, in nanoseconds. It must be within the film's length.
        """
        self.handle.seek(nanoseconds(position))

    @property
    def end(self) -> int | None:
        """The time at which the film will end, in nanoseconds on the run's clock. It is None if it is paused or loops.

        Pass it to the next film's `play`, for no gap between the two.
        """
        return self.handle.end()

    def frames(self) -> Iterator[films.Showing]:
        """Plays the film one frame at a time, so that you can draw other things with it or check for keys.

        It starts the film if that is not playing, and the loop ends when the film does.

        ```py
        for showing in film.frames():
            window.draw_image(film.chain)
            window.present(showing.when)
        ```

        Yields:
            What the next frame is to show. Pass its `when` to `Window.present`. Its `picture` is the picture's number
                in the film, from 0, and its `position` is the picture's time from the film's start, in nanoseconds.
        """
        if not self._is_started:
            self.play()
        while showing := self.handle.advance():
            yield showing
        self._is_started = False

    def layer(self, destination: Box | None = None) -> textures.Layer:
        """Returns the film's current picture as a layer, to pass in `layers` to `Window.present`.

        Args:
            destination: The rectangle to stretch the picture over, as (x, y, width, height) in pixels. None puts it in
                the middle of the window, at its own size.
        """
        if destination:
            return layer(self.chain, destination, filter=Filter.LINEAR)
        (across, down), size = self.window.size, self.about.size
        return layer(self.chain, ((across - size.width) // 2, (down - size.height) // 2, size.width, size.height))

    def show(self, destination: Box | None = None) -> None:
        """Plays the film to its end on a black background, and returns when its last frame has been queued.

        Args:
            destination: The rectangle to stretch the picture over, as (x, y, width, height) in pixels. None puts it in
                the middle of the window, at its own size.
        """
        for showing in self.frames():
            self.window.present(showing.when, [self.layer(destination)])

    def close(self) -> None:
        """Closes the film and frees its decoder. Its sound stops with the last frame that was presented."""
        self.handle.__exit__(None, None, None)
        self.chain.__exit__(None, None, None)

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
