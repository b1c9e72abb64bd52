"""A drifting Gabor, until Escape is pressed."""

import onset


def main() -> None:
    window = onset.Window("My experiment")
    while not onset.wait_key(["Escape"], deadline=onset.now()):
        window.clear(0.25)
        # One cycle in 40 pixels, and two cycles a second.
        window.paint(onset.gabor(window.center, 60, 1 / 40, 0.2, phase=-2 * window.seconds, angle=30))
        # This waits for the frame to appear, so the next one can follow the very latest input.
        window.show()


if __name__ == "__main__":
    main()
