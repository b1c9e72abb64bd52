"""The guest `gabor-field`, in Python."""

import onset

MEAN = 0.25


def main() -> None:
    window = onset.Window("Gabor field")
    width, height = window.size
    spread = (
        [step * index % 1 for step in (0.754877666, 0.569840291, 0.414213562, 0.732050808)] for index in range(1, 1001)
    )
    field = window.scene(
        onset.gabor((x * width, y * height), 8, 1 / 16, 0.6 * MEAN, phase=phase, angle=360 * turn, drift=2)
        for x, y, turn, phase in spread
    )
    while True:
        window.clear(MEAN)
        field.paint(window.target, window.seconds)
        window.present(onset.ASAP)
