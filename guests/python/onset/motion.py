"""A random-dot kinematogram."""

import array
import cmath
import math
import random
from typing import Any, Literal

from wit_world.imports import design, stimuli

from .errors import checked
from .shapes import Color, PackedDots, Point, as_point, dots, rgba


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
        self._radius, self._noise, self._reselect, self._lifetime = radius, noise, reselect, lifetime
        self._hosted = None if seed is None else checked(design.MovingDots.create, radius, count, seed)
        if self._hosted:
            return
        # Its own generator, so that how many frames a trial lasts has no bearing on the trials that follow.
        self._random = random.Random(random.getrandbits(64))
        self._places = [self._anywhere() for _ in range(count)]
        self._headings = [self._any_heading() for _ in range(count)]
        self._ages = [self._random.randrange(lifetime or 1) for _ in range(count)]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_hosted": self._hosted and self._hosted.copy()}

    def _any_heading(self) -> complex:
        return cmath.rect(1, math.tau * self._random.random())

    def _anywhere(self) -> complex:
        return self._radius * math.sqrt(self._random.random()) * self._any_heading()

    def _moved(self, place: complex, heading: complex, distance: float) -> complex:
        moved = place + heading * distance
        if abs(moved) <= self._radius:
            return moved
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
        count, together = len(self._places), cmath.rect(1, math.radians(self.direction))
        signals, distance = math.floor(self.coherence * count + 0.5), self.speed * seconds
        living = [index for index, age in enumerate(self._ages) if age + 1 != self._lifetime]
        chosen = set(self._random.sample(living, min(signals, len(living))) if self._reselect else living[:signals])
        for index, place in enumerate(self._places):
            self._ages[index] += 1
            if self._ages[index] == self._lifetime:
                self._places[index], self._ages[index] = self._anywhere(), 0
            elif index in chosen:
                self._places[index] = self._moved(place, together, distance)
            elif self._noise == "position":
                self._places[index] = self._anywhere()
            else:
                heading = self._any_heading() if self._noise == "walk" else self._headings[index]
                self._places[index] = self._moved(place, heading, distance)

    @property
    def positions(self) -> list[Point]:
        """Each dot's centre, in the window."""
        middle = as_point(self.center)
        if self._hosted:
            numbers = self._hosted.coordinates(middle)
            return list(zip(numbers[::2], numbers[1::2], strict=True))
        return [(middle.x + place.real, middle.y + place.imag) for place in self._places]

    def stimulus(self, diameter: float, color: Color) -> stimuli.Stimulus:
        """The dots as they are now, to paint."""
        if self._hosted:
            return PackedDots(array.array("f", self._hosted.coordinates(as_point(self.center))), diameter, rgba(color))
        return dots(self.positions, diameter, color)
