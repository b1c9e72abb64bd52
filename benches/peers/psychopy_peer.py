"""Onset's benchmark guests in PsychoPy: psychopy_peer.py image|gabors WIDTH HEIGHT FRAMES.

It prints "first" after the first frame, and at the end "ms" and the milliseconds a frame.
"""

import sys
import time
from collections.abc import Callable

import numpy
from psychopy import visual


def image(window: visual.Window, width: int, height: int) -> Callable[[int], None]:
    rows, columns = numpy.mgrid[: height + 256, :width]
    film = ((rows + columns) % 256 / 127.5 - 1).astype(numpy.float32)
    stimulus = visual.ImageStim(window, image=film[:height], size=(width, height))

    def draw(frame: int) -> None:
        stimulus.image = film[frame % 256 :][:height]
        stimulus.draw()

    return draw


def gabors(window: visual.Window, width: int, height: int) -> Callable[[int], None]:
    steps = numpy.array([[0.754877666], [0.569840291], [0.414213562], [0.732050808]])
    x, y, turn, phase = steps * numpy.arange(1, 1001) % 1
    places = numpy.column_stack([(x - 0.5) * width, (y - 0.5) * height])
    field = visual.ElementArrayStim(
        window,
        nElements=1000,
        xys=places,
        sizes=64,
        sfs=4,
        oris=360 * turn,
        contrs=0.6,
        elementTex="sin",
        elementMask="gauss",
    )

    def draw(frame: int) -> None:
        field.phases = phase + frame / 30
        field.draw()

    return draw


def main() -> None:
    width, height, frames = map(int, sys.argv[2:])
    window = visual.Window((width, height), pos=(0, 0), units="pix", waitBlanking=False, checkTiming=False)
    draw = {"image": image, "gabors": gabors}[sys.argv[1]](window, width, height)
    times = []
    for frame in range(frames):
        draw(frame)
        window.flip()
        times.append(time.perf_counter())
        if frame == 0:
            print("first", flush=True)
    timed = times[frames // 5 :]
    print("ms", 1000 * (timed[-1] - timed[0]) / max(len(timed) - 1, 1), flush=True)


main()
