"""A random-dot stereogram: is the square nearer than its background, or further? Neither eye alone can see it."""

import onset

CELL = 2  # A dot's side, in pixels. Shifts are whole dots, so that no edge shows in one eye.
SHIFTS = [-3, -2, -1, 1, 2, 3]  # In each eye. Those above 0 are crossed, and look near.

window = onset.Window("Stereogram", views="screen")
width, height = window.size
side = min(width, height) // (8 * CELL) * 2 * CELL
x, y = width // 2, height // 2


def dots(center: onset.Point, size: int, seed: int) -> None:
    """A square of black and white dots, over whatever was there."""
    pattern = onset.noise(seed, CELL, onset.stimuli.Distribution.BINARY)
    window.paint(onset.rectangle(center, size, size, 0.5))
    window.paint(onset.rectangle(center, size, size, 0.5, pattern=pattern, additive=True))


window.clear(0.5)
window.write("Is the square near or far?\nPress N or F. Space starts.", 0.0, size=20)
window.present(onset.ASAP)
onset.wait_key(["space"])

for shift in onset.shuffled(SHIFTS, repeats=2):
    background, square = onset.random.getrandbits(32), onset.random.getrandbits(32)
    window.clear(0.5)
    dots((x, y), 3 * side, background)
    for eye in window.eyes():
        dots((x + CELL * (shift if eye == "left" else -shift), y), side, square)
    frame = window.present(onset.ASAP)
    window.mark(frame, "stereogram")

    response = window.wait_response(frame, ["n", "f"])
    if response.onset is None:
        raise SystemExit("the window was hidden")
    onset.trial(disparity_pixels=2 * CELL * shift, correct=(response.key == "n") == (shift > 0))
