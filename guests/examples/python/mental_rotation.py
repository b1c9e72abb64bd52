"""Mental rotation: are two shapes the same but for a turn, or is one a mirror image?"""

import cmath
import math

import onset

SECOND = onset.SECOND
# Eight squares, which no turn takes to their own mirror image.
OUTLINE = [(-1, -2), (2, -2), (2, -1), (0, -1), (0, 2), (-2, 2), (-2, 1), (-1, 1), (-1, 0), (-2, 0), (-2, -1), (-1, -1)]

window = onset.Window("Mental rotation")
x, y = window.center
unit = min(x / 7, y / 4)


def shape(center: onset.Point, angle: float, mirrored: bool) -> onset.stimuli.Stimulus:
    turn = cmath.rect(unit, math.radians(angle))
    corners = [complex(-across if mirrored else across, down) * turn for across, down in OUTLINE]
    return onset.polygon([(center[0] + corner.real, center[1] + corner.imag) for corner in corners], 0.05)


window.clear(0.5)
window.write("Press F if the shapes are the same, and J if one is mirrored.\nSpace starts.", 0.0)
window.present(onset.ASAP)
onset.wait_key(["space"])

conditions = [(angle, mirrored) for angle in (0, 45, 90, 135, 180) for mirrored in (False, True)]
for angle, mirrored in onset.blocked(conditions, repeats=2):
    window.clear(0.5)
    window.paint(onset.cross(window.center, 24, 2, 0.0))
    fixation = window.present(onset.ASAP)

    start = onset.random.uniform(0, 360)
    window.clear(0.5)
    window.paint(shape((x / 2, y), start, False), shape((1.5 * x, y), start + angle, mirrored))
    pair = window.present(onset.after(fixation, window.refreshes(0.5 * SECOND)))
    window.mark(pair, "pair")

    response = window.wait_response(pair, ["f", "j"], timeout=8 * SECOND)
    if response.onset is None:
        raise SystemExit("the window was hidden")
    expected = "j" if mirrored else "f"
    onset.trial(angle=angle, mirrored=mirrored, correct=response.key == expected, response_time=response.seconds)
