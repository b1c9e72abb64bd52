"""A random-dot kinematogram."""

import array
import cmath
import importlib.util
import math
import random
import struct
from collections.abc import Sequence
from numbers import Real
from typing import Any, Literal

from wit_world.imports import design, log, stimuli

from .arrays import numpy
from .errors import checked
from .shapes import Color, PackedDots, Point, as_point, dots, rgba

# Points of the plane as complex numbers: in an array where there is NumPy, and else in a list. Both give the same bits.
Vector = Any
_HAS_NUMPY = importlib.util.find_spec("numpy") is not None


def _vector(values: Vector) -> Vector:
    """A copy of a list or an array."""
    return numpy().array(values, complex) if _HAS_NUMPY else list(values)


def _with_items(values: Vector, indices: Sequence[int], item: complex) -> Vector:
    copy = _vector(values)
    if _HAS_NUMPY:
        copy[slice(indices.stop) if isinstance(indices, range) else indices] = item
    else:
        for index in indices:
            copy[index] = item
    return copy


def _moved(places: Vector, headings: Vector, distance: float, radius: float) -> tuple[Vector, list[int]]:
    """Each place moved along its heading, and the indices of those that are then outside the disc."""
    if _HAS_NUMPY:
        moved = places + headings * distance
        return moved, (abs(moved) > radius).nonzero()[0].tolist()
    moved = [place + heading * distance for place, heading in zip(places, headings, strict=True)]
    return moved, [index for index, place in enumerate(moved) if abs(place) > radius]


class MovingDots:
    """A random-dot kinematogram: dots that move within a disc, some of them coherently.

    On each frame, call `step` and then paint `stimulus`. You can set the attributes `center`, `speed`, `direction` and
    `coherence` between steps. A dot that leaves the disc comes back in along the same line, so the density stays even.

    ```py
    dots = onset.MovingDots(window.center, 150, 200, speed=120, coherence=0.3)
    for _ in range(60):
        dots.step(1 / 60)
        window.paint(dots.stimulus(4, "white"))
        window.present(onset.NEXT)
    ```

    Args:
        center: The centre of the disc, as (x, y) in pixels.
        radius: The radius of the disc, in pixels.
        count: The number of dots.
        speed: The speed of the dots, in pixels per second.
        direction: The direction of the signal dots, in degrees clockwise from rightwards. 90 is down, and 180 is left.
        coherence: The proportion of signal dots, from 0 to 1. In each step, exactly `coherence * count` dots move
            together, rounded to the nearest whole dot.
        noise: What the other dots do. With "direction" each keeps a random direction of its own. With "walk" each takes
            a new direction at each step. With "position" each jumps to a new place at each step.
        reselect: True picks the signal dots anew at each step. False keeps the same ones.
        lifetime: The number of steps after which a dot is put at a new place. This limits the coherence to about
            `1 - 1 / lifetime`. None lets the dots live for ever.
        seed: A whole number that fixes the dots' paths. They are then computed faster, and are the same in each
            language that Onset supports, but the object can't be pickled. None takes them from Python's `random`, and
            so from the run's seed.
    """

    def __init__(
        self,
        center: Point,
        radius: float,
        count: int,
        speed: float,
        *,
        direction: float = 0.0,
        coherence: float = 1.0,
        noise: Literal["direction", "walk", "position"] = "direction",
        reselect: bool = False,
        lifetime: int | None = None,
        seed: int | None = None,
    ) -> None:
        if noise not in ("direction", "walk", "position"):
            raise ValueError(f"`noise` must be 'direction', 'walk' or 'position', not {noise!r}")
        if not radius > 0 or (lifetime is not None and lifetime < 1):
            raise ValueError(
                f"`radius` must be above 0 and `lifetime` at least 1 step, but they are {radius} and {lifetime}"
            )
        self.center, self.speed, self.direction, self.coherence = center, speed, direction, coherence
        self._radius, self._noise, self._reselect, self._lifetime = float(radius), noise, reselect, lifetime
        self._hosted = None if seed is None else checked(design.MovingDots.create, radius, count, seed)
        if self._hosted:
            return
        # Its own generator, so that how many frames a trial lasts has no bearing on the trials that follow.
        self._random = random.Random(random.getrandbits(64))
        self._places = _vector([self._anywhere() for _ in range(count)])
        self._headings = _vector([self._any_heading() for _ in range(count)])
        self._ages = [self._random.randrange(lifetime or 1) for _ in range(count)]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_hosted": self._hosted and self._hosted.copy()}

    def _any_heading(self) -> complex:
        return cmath.rect(1, math.tau * self._random.random())

    def _anywhere(self) -> complex:
        return self._radius * math.sqrt(self._random.random()) * self._any_heading()

    def _brought_back(self, moved: complex, heading: complex) -> complex:
        """Where a dot that has left the disc comes back in, along the same line."""
        own = moved / heading
        half_chord = math.sqrt(max(self._radius**2 - own.imag**2, 1e-12))
        return complex((own.real + half_chord) % (2 * half_chord) - half_chord, own.imag) * heading

    def step(self, seconds: float) -> None:
        """Moves the dots on by one frame.

        Args:
            seconds: How long the frame lasts, in seconds (not nanoseconds), such as `1 / 60`. A step of 2 or more
                gets the warning `wrong-unit`, since it is probably in milliseconds or nanoseconds.
        """
        if isinstance(seconds, Real) and float(seconds) >= 2:
            log.warn("wrong-unit", "moving dots were stepped by 2 s or more; give a frame's duration in seconds")
        if self._hosted:
            noise = design.NoiseMotion[self._noise.upper()]
            motion = design.Motion(self.speed, self.direction, self.coherence, noise, self._reselect, self._lifetime)
            checked(self._hosted.step, motion, seconds)
            return
        if not 0 <= self.coherence <= 1:
            raise ValueError(f"`coherence` must be a proportion from 0 to 1, not {self.coherence}")
        count, distance = len(self._places), float(self.speed) * float(seconds)
        self._ages = [age + 1 for age in self._ages] if self._lifetime else self._ages
        dying = {index for index, age in enumerate(self._ages) if age == self._lifetime} if self._lifetime else set()
        living = [index for index in range(count) if index not in dying] if dying else range(count)
        signals = min(math.floor(self.coherence * count + 0.5), len(living))
        chosen = self._random.sample(living, signals) if self._reselect else living[:signals]

        headings = _with_items(self._headings, chosen, cmath.rect(1, math.radians(self.direction)))
        # What is left to chance is drawn in the order of the dots.
        new_places = {}
        for index in sorted(dying if self._noise == "direction" else set(range(count)).difference(chosen)):
            if index in dying or self._noise == "position":
                new_places[index] = self._anywhere()
            else:
                headings[index] = self._any_heading()

        self._places, outside = _moved(self._places, headings, distance, self._radius)
        for index in outside:
            self._places[index] = self._brought_back(complex(self._places[index]), complex(headings[index]))
        for index, place in new_places.items():
            self._places[index] = place
        for index in dying:
            self._ages[index] = 0

    @property
    def positions(self) -> list[Point]:
        """The centre of each dot, as (x, y) in pixels of the window."""
        middle = as_point(self.center)
        if self._hosted:
            numbers = self._hosted.coordinates(middle)
            return list(zip(numbers[::2], numbers[1::2], strict=True))
        return [(middle.x + place.real, middle.y + place.imag) for place in map(complex, self._places)]

    def stimulus(self, diameter: float, color: Color) -> stimuli.Stimulus:
        """Returns the dots at their present positions, to draw with `Window.paint`.

        Args:
            diameter: The diameter of a dot, in pixels.
            color: Their colour: a grey or (red, green, blue) in linear light, a name such as "red", or any other
                `onset.Color`.
        """
        middle = as_point(self.center)
        if self._hosted:
            numbers = self._hosted.coordinates(middle)
            packed = struct.pack(f"{len(numbers)}f", *numbers)
        elif _HAS_NUMPY:
            packed = (_vector(self._places) + complex(middle.x, middle.y)).astype("complex64").tobytes()
        else:
            return dots(self.positions, diameter, color)
        return PackedDots(array.array("f", packed), diameter, rgba(color))
