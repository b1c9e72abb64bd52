"""Onset's benchmark guests in PsychoPy: psychopy_peer.py WORK WIDTH HEIGHT FRAMES. `WORKS` has their names.

It prints "first" after the first frame, and at the end "ms" and the milliseconds a frame.
"""

import math
import string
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


def blank(_window: visual.Window, _width: int, _height: int) -> Callable[[int], None]:
    return lambda _frame: None


def fixation(window: visual.Window, _width: int, _height: int) -> Callable[[int], None]:
    bars = [visual.Rect(window, size=size, fillColor="white", lineWidth=0) for size in ((40, 4), (4, 40))]
    words = visual.TextStim(window, "Press the space bar when you are ready", pos=(0, -100), height=32, wrapWidth=1800)

    def draw(_frame: int) -> None:
        for stimulus in (*bars, words):
            stimulus.draw()

    return draw


def gabor(window: visual.Window, _width: int, _height: int) -> Callable[[int], None]:
    patch = visual.GratingStim(window, mask="gauss", size=512, sf=1 / 64, ori=30, contrast=0.8)

    def draw(frame: int) -> None:
        patch.phase = frame / 30
        patch.draw()

    return draw


def dots(window: visual.Window, _width: int, _height: int) -> Callable[[int], None]:
    field = visual.DotStim(window, nDots=1000, coherence=0.5, fieldSize=(1000, 1000), dotSize=5, speed=3, dotLife=-1)
    return lambda _frame: field.draw()


def place(index: int, frame: int) -> tuple[float, float]:
    """That of `busy.py`, from the middle of a window of 128 pixels, with y up."""
    x, y = 100 * (index * 0.754877666 % 1) - 50, 100 * (index * 0.569840291 % 1) - 50
    return x + 4 * math.cos(frame / 10 + index), -y - 4 * math.sin(frame / 10 + index)


def moving(stimuli: list[visual.BaseVisualStim], turns: bool) -> Callable[[int], None]:
    def draw(frame: int) -> None:
        for index, stimulus in enumerate(stimuli):
            stimulus.pos = place(index, frame)
            if turns:
                stimulus.ori = 3 * frame + 7 * index
            stimulus.draw()

    return draw


def busy_rectangles(window: visual.Window, _width: int, _height: int) -> Callable[[int], None]:
    return moving([visual.Rect(window, size=(12, 4), fillColor="white", lineColor=None) for _ in range(100)], True)


def busy_letters(window: visual.Window, _width: int, _height: int) -> Callable[[int], None]:
    return moving([visual.TextStim(window, letter, height=16) for letter in string.ascii_letters[:40]], False)


def busy_images(window: visual.Window, _width: int, _height: int) -> Callable[[int], None]:
    files = [f"busy/assets/{index}.png" for index in range(24)]
    return moving([visual.ImageStim(window, file, size=16, interpolate=True) for file in files], True)


def busy_text(window: visual.Window, _width: int, _height: int) -> Callable[[int], None]:
    words = visual.TextStim(window, "Score", height=16)

    def draw(frame: int) -> None:
        words.text = f"Score: {frame}"
        words.draw()

    return draw


def busy_dots(window: visual.Window, _width: int, _height: int) -> Callable[[int], None]:
    field = visual.DotStim(
        window, nDots=1000, coherence=0.5, fieldSize=120, fieldShape="circle", dotSize=2, speed=1, dotLife=-1
    )
    return lambda _frame: field.draw()


WORKS = {
    "image": image,
    "gabors": gabors,
    "blank": blank,
    "fixation": fixation,
    "gabor": gabor,
    "dots": dots,
    "busy-rectangles": busy_rectangles,
    "busy-letters": busy_letters,
    "busy-images": busy_images,
    "busy-text": busy_text,
    "busy-dots": busy_dots,
}


def main() -> None:
    width, height, frames = map(int, sys.argv[2:])
    window = visual.Window((width, height), pos=(0, 0), units="pix", waitBlanking=False, checkTiming=False)
    draw = WORKS[sys.argv[1]](window, width, height)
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
