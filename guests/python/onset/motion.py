"""A random-dot kinematogram."""

import array
import cmath
import importlib.util
import math
import random
import struct
from collections.abc import Sequence
from typing import Any, Literal

from wit_world.imports import design, stimuli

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
    """Dots in a disc, of which exactly `round(coherence * count)` move together in each step.

    `speed` is pixels per second, and `direction` is degrees clockwise from rightwards. Those two and `coherence` can be
    changed between steps. The other dots each keep a `"direction"` of their own, `"walk"` in a new one at each step, or
    jump to a new `"position"`. With `reselect`, the signal dots are picked anew at each step. A dot is put somewhere
    else after `lifetime` steps, so no more than `1 - 1 / lifetime` of them can move together. One that leaves the disc
    comes back along the same line, so the density stays even.

    With a `seed`, the host moves the dots, which is faster, and they are the same in every language. Without one they
    are drawn from `random`, as they were in release 0.2.0.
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
            raise ValueError(f"noise is 'direction', 'walk' or 'position', and not {noise!r}")
        if not radius > 0 or (lifetime is not None and lifetime < 1):
            raise ValueError("a radius is above 0, and a lifetime is 1 step or more")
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
        """Moves them on by one frame, which lasts this long."""
        if self._hosted:
            noise = design.NoiseMotion[self._noise.upper()]
            motion = design.Motion(self.speed, self.direction, self.coherence, noise, self._reselect, self._lifetime)
            checked(self._hosted.step, motion, seconds)
            return
        if not 0 <= self.coherence <= 1:
            raise ValueError(f"a coherence is from 0 to 1, and not {self.coherence}")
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
        """Each dot's centre, in the window."""
        middle = as_point(self.center)
        if self._hosted:
            numbers = self._hosted.coordinates(middle)
            return list(zip(numbers[::2], numbers[1::2], strict=True))
        return [(middle.x + place.real, middle.y + place.imag) for place in map(complex, self._places)]

    def stimulus(self, diameter: float, color: Color) -> stimuli.Stimulus:
        """The dots as they are now, to paint."""
        middle = as_point(self.center)
        if self._hosted:
            numbers = self._hosted.coordinates(middle)
            packed = struct.pack(f"{len(numbers)}f", *numbers)
        elif _HAS_NUMPY:
            packed = (_vector(self._places) + complex(middle.x, middle.y)).astype("complex64").tobytes()
        else:
            return dots(self.positions, diameter, color)
        return PackedDots(array.array("f", packed), diameter, rgba(color))
