"""The frames that experiments show most: ordinary.py blank|fixation|gabor|dots."""

import math
import random
import sys
from collections.abc import Callable

import onset

FIELD = 1000

window = onset.Window("Ordinary frames")
x, y = window.center


def blank() -> Callable[[], None]:
    return lambda: None


def fixation() -> Callable[[], None]:
    def draw() -> None:
        window.paint(onset.rectangle((x, y), 40, 4, 1.0), onset.rectangle((x, y), 4, 40, 1.0))
        window.write("Press the space bar when you are ready", 1.0, 32, (x, y + 100))

    return draw


def gabor() -> Callable[[], None]:
    return lambda: window.paint(onset.gabor((x, y), 64, 1 / 64, 0.4, phase=2 * window.seconds, angle=30))


def dots() -> Callable[[], None]:
    """Half of them move as one, and each of the others its own way."""
    left, top = x - FIELD / 2, y - FIELD / 2
    angles = [random.uniform(0, math.tau) * (index % 2) for index in range(1000)]
    steps = [(3 * math.cos(angle), 3 * math.sin(angle)) for angle in angles]
    places = [(left + random.uniform(0, FIELD), top + random.uniform(0, FIELD)) for _ in steps]

    def draw() -> None:
        places[:] = [
            (left + (px + dx - left) % FIELD, top + (py + dy - top) % FIELD)
            for (px, py), (dx, dy) in zip(places, steps, strict=True)
        ]
        window.paint(onset.dots(places, 5, 1.0))

    return draw


draw_frame = {"blank": blank, "fixation": fixation, "gabor": gabor, "dots": dots}[sys.argv[1]]()
while True:
    window.clear(0.5)
    draw_frame()
    window.present(onset.ASAP)
