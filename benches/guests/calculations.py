"""Work that only calculates: calculations.py loop|gabor. It prints a line after each time that it has done it."""

import importlib
import os
import sys

np = importlib.import_module("numpy")


def loop() -> None:
    total, seen = 0.0, {}
    for index in range(100_000):
        total += index % 7 * 0.5
        seen[index & 255] = total


def gabor() -> None:
    x, y = np.meshgrid(np.linspace(-1, 1, 512), np.linspace(-1, 1, 512))
    across = x * np.cos(0.5) + y * np.sin(0.5)
    np.exp(-(x**2 + y**2) / (2 * 0.25**2)) * np.sin(2 * np.pi * 8 * across)


for _ in range(30):
    {"loop": loop, "gabor": gabor}[sys.argv[1]]()
    os.write(1, b"\n")
