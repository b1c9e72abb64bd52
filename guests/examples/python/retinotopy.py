"""Polar-angle mapping: a wedge of reversing checks goes round, from the scanner's first pulse."""

import argparse

import onset

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--pulse", default="5", help="the key that the scanner sends")
parser.add_argument("--period", type=float, default=32, help="the seconds in one turn")
parser.add_argument("--turns", type=int, default=8)
options = parser.parse_args()
REVERSALS_PER_SECOND = 8

window = onset.Window("Retinotopy")
radius = min(window.size) / 2
fixation = onset.cross(window.center, 16, 2, "red")
checks = onset.rings(4 / radius, square=True) * onset.spokes(12, square=True)
ring = onset.annulus(radius / 16, radius)

window.clear(0.5)
window.write("Waiting for the scanner", 0.0)
window.present(onset.ASAP)
_, start = onset.wait_key([options.pulse]) or ("", 0)

turn = -1
# The angle follows the time at which each frame will appear, so a late frame does not put the wedge behind the scanner.
while (seconds := window.seconds - start / onset.SECOND) < options.turns * options.period:
    sign = -1 if int(seconds * REVERSALS_PER_SECOND) % 2 else 1
    wedge = onset.wedge(45, 360 * seconds / options.period - 90)
    window.clear(0.5)
    window.draw_pattern(checks, window.center, (2 * radius, 2 * radius), 0.5 * sign, mask=wedge * ring)
    window.paint(fixation)
    frame = window.present(onset.NEXT)
    if seconds // options.period > turn:
        turn += 1
        window.mark(frame, f"turn {turn + 1}")
    for pulse in onset.keys([options.pulse]):
        onset.trial(pulse_time=(pulse.time - start) / onset.SECOND)

window.clear(0.5)
window.present(onset.NEXT)
