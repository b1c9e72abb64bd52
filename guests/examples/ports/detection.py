"""A contrast detection experiment: the Python port of `detection`.

A Gabor appears left or right of fixation, and the participant says which with F or J. A three-down, one-up staircase
finds the contrast that is seen 79% of the time. Escape ends it early.
"""

import argparse
import statistics
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field

import onset
from onset import MILLISECOND, SECOND

INSTRUCTIONS = """Keep your eyes on the dot.
A faint patch of stripes will flash to one side.

Press F for left and J for right.
If you are unsure, guess.

Press the space bar to begin."""
MEAN = 0.5
STEP = 1.25
SIDES = {"KeyF": "left", "KeyJ": "right"}

OPTIONS = argparse.ArgumentParser("detection")
OPTIONS.add_argument("--trials", type=int, default=40)
OPTIONS.add_argument("--distance", type=float, default=57.0)
OPTIONS.add_argument("--pixels-per-cm", type=float, default=38.0)


def random_bits(seed: int) -> Iterator[int]:
    """Marsaglia's xorshift, so that every port gives the same trials. Your own can use the `random` module."""
    state = max(seed * 2_654_435_761 % 2**32, 1)
    while True:
        state ^= (state << 13) % 2**32
        state ^= state >> 17
        state ^= (state << 5) % 2**32
        yield state >> 31


@dataclass
class Staircase:
    contrast: float = 0.1
    run: int = 0
    direction: int = 0
    reversals: list[float] = field(default_factory=list)

    def update(self, correct: bool) -> None:
        self.run = self.run + 1 if correct else 0
        if correct and self.run < 3:
            return
        direction = -1 if correct else 1
        if direction == -self.direction:
            self.reversals.append(self.contrast)
        self.contrast = self.contrast / STEP if correct else min(self.contrast * STEP, 1.0)
        self.run, self.direction = 0, direction


def show_text(window: onset.Window, words: str) -> int:
    window.clear(MEAN)
    window.write(words, 0.0)
    return window.present(onset.ASAP)


def show_trial(window: onset.Window, when: onset.types.When, *gabor: onset.stimuli.Stimulus) -> int:
    window.clear(MEAN)
    window.paint(*gabor, onset.ellipse(window.center, 8, 8, 0.0))
    window.photodiode((0, 0, 40, 40), len(gabor))
    return window.present(when)


def main() -> None:
    options = OPTIONS.parse_args()
    viewing = onset.Viewing(options.distance, options.pixels_per_cm)
    window = onset.Window("Detection")
    window.handle.set_cursor_visible(False)
    onset.color.set_dither(window.handle, onset.seed() % 2**32)
    bits, staircase = random_bits(onset.seed()), Staircase()

    window.mark(show_text(window, INSTRUCTIONS), "instructions")
    key, answered = onset.wait_key(["Space", "Escape"]) or ("", 0)
    for number in range(1, options.trials + 1):
        if key == "Escape":
            break
        side, sign = ("right", 1) if next(bits) else ("left", -1)
        x, y = window.center
        center = (x + sign * round(viewing.eccentricity(4)), y)
        gabor = onset.gabor(center, viewing.size(0.5), viewing.frequency(2), staircase.contrast * MEAN)

        fixation = show_trial(window, onset.at(answered + 300 * MILLISECOND))
        stimulus = show_trial(window, onset.after(fixation, window.refreshes(500 * MILLISECOND)), gabor)
        blank = show_trial(window, onset.after(stimulus, window.refreshes(200 * MILLISECOND)))
        window.mark(stimulus, f"trial {number}")
        on, off = window.result(stimulus), window.result(blank)
        answer = window.wait_response(stimulus, [*SIDES, "Escape"], timeout=3 * SECOND)
        key, answered = answer.key or "", answer.press.time if answer.press else onset.now()

        # A trial counts only if it was answered, and the stimulus was on the screen for as long as was meant.
        response = SIDES.get(key)
        duration = (off.onset - on.onset) / 1e6 if on.onset and off.onset else None
        valid = response is not None and duration is not None and off.missed == 0
        onset.trial(
            trial=number,
            contrast=staircase.contrast,
            side=side,
            response=response,
            correct=response == side,
            rt_ms=answer.response_time / 1e6 if response and answer.response_time is not None else None,
            duration_ms=duration,
            valid=valid,
        )
        if valid:
            staircase.update(response == side)

    end = window.result(show_text(window, "Thank you. That was the last trial."))
    onset.timing.wait_until((end.onset or 0) + SECOND)
    last = staircase.reversals[-6:]
    threshold = f"{statistics.geometric_mean(last):.2%} contrast" if last else "not reached"
    print(f"threshold: {threshold}", file=sys.stderr)
