"""Frames with many small things, each from a call of its own: busy.py rectangles|letters|images|text|dots|seeded-dots.

`benches/peers/psychopy_peer.py` has the same in PsychoPy, with the same places, sizes and angles.
"""

import itertools
import math
import string
import sys
from collections.abc import Callable

import onset

Draw = Callable[[int], None]

window = onset.Window("Busy frames")


def place(index: int, frame: int) -> onset.Point:
    """Each thing has a place of its own, and goes round it in a small circle."""
    x, y = 14 + 100 * (index * 0.754877666 % 1), 14 + 100 * (index * 0.569840291 % 1)
    return x + 4 * math.cos(frame / 10 + index), y + 4 * math.sin(frame / 10 + index)


def rectangles(frame: int) -> None:
    for index in range(100):
        window.paint(onset.rectangle(place(index, frame), 12, 4, 1.0, angle=3 * frame + 7 * index))


def letters(frame: int) -> None:
    for index, letter in enumerate(string.ascii_letters[:40]):
        window.write(letter, 1.0, 16, place(index, frame))


def images(frame: int) -> None:
    for index in range(24):
        window.draw_image(f"{index}.png", place(index, frame), (16, 16), angle=3 * frame + 7 * index)


def text(frame: int) -> None:
    window.write(f"Score: {frame}", 1.0, 16)


def dots(seed: int | None) -> Draw:
    field = onset.MovingDots(window.center, 60, 1000, 60, coherence=0.5, seed=seed)

    def draw(_frame: int) -> None:
        field.step(1 / 60)
        window.paint(field.stimulus(2, 1.0))

    return draw


works = {"rectangles": rectangles, "letters": letters, "images": images, "text": text}
draw_frame = (works | {"dots": dots(None), "seeded-dots": dots(1)})[sys.argv[1]]
for number in itertools.count():
    window.clear(0.2)
    draw_frame(number)
    window.present(onset.ASAP)
