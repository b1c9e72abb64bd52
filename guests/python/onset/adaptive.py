"""Procedures that choose each trial's level from the answers so far. A higher level is an easier one."""

import abc
import bisect
import itertools
import math
import operator
import random
import statistics
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Literal, NamedTuple, TypeVar

Name = TypeVar("Name")
# How much of the way from guessing to knowing an observer is, from 0 to 1, for a level, a threshold and a slope.
Curve = Callable[[float, float, float], float]


def _require(holds: bool, rule: str) -> None:
    if not holds:
        raise ValueError(rule)


def _numbers(name: str, given: float | Iterable[float]) -> list[float]:
    numbers = [float(number) for number in given] if isinstance(given, Iterable) else [float(given)]
    _require(bool(numbers) and all(map(math.isfinite, numbers)), f"{name} are one or more finite numbers")
    return numbers


def _dot(left: Iterable[float], right: Iterable[float]) -> float:
    return float(sum(map(operator.mul, left, right)))


def _normalized(weights: list[float]) -> list[float]:
    total = sum(weights)
    _require(total > 0, "the model holds this answer to be impossible; allow for guesses and lapses")
    return [weight / total for weight in weights]


def _spread(values: Sequence[float], chances: Sequence[float]) -> float:
    mean = _dot(values, chances)
    return math.sqrt(_dot(((value - mean) ** 2 for value in values), chances))


def _entropy(chance: float) -> float:
    """Of an answer that is right with this chance, in nats."""
    return -sum(each * math.log(each) for each in (chance, 1 - chance) if each > 0)


def weibull_log(level: float, threshold: float, slope: float) -> float:
    """The Weibull function, for levels that are base-10 logarithms. It is 1 - 1/e at the threshold."""
    return -math.expm1(-math.pow(10, min(slope * (level - threshold), 3)))


def weibull_db(level: float, threshold: float, slope: float) -> float:
    """The same for levels in decibels, 20 to a factor of ten."""
    return weibull_log(level / 20, threshold / 20, slope)


def weibull(level: float, threshold: float, slope: float) -> float:
    """The same for levels as they are, such as contrasts."""
    _require(level >= 0 and threshold > 0, "`weibull` is for levels above 0; use `weibull_log` or `weibull_db`")
    return weibull_log(math.log10(level), math.log10(threshold), slope) if level > 0 else 0.0


def normal(level: float, threshold: float, slope: float) -> float:
    """The cumulative normal. The threshold is its mean, and the slope is 1 over its standard deviation."""
    return math.erfc(slope * (threshold - level) / math.sqrt(2)) / 2


class Procedure(abc.ABC):
    """Show `level`, and pass the answer to `update`. A `for` loop over it gives each level, until it is finished."""

    def __init__(self, trials: int | None) -> None:
        _require(trials is None or trials >= 1, "trials is 1 or more")
        self.trials = trials
        # Each level that was shown, and whether the answer was right.
        self.history: list[tuple[float, bool]] = []

    @property
    @abc.abstractmethod
    def level(self) -> float:
        """The level to show next."""

    @property
    @abc.abstractmethod
    def threshold(self) -> float | None:
        """The estimate so far."""

    @property
    def is_finished(self) -> bool:
        """Whether it has had all the answers that it was to have."""
        return self.trials is not None and len(self.history) >= self.trials

    @abc.abstractmethod
    def _learn(self, level: float, correct: bool) -> None: ...

    def update(self, correct: bool, level: float | None = None) -> None:
        """Takes an answer. Give `level` if what was shown was not quite what was asked for.

        For a trial with no answer, don't call it: the same level then comes again.
        """
        if correct not in (True, False):
            raise TypeError(f"an answer is True or False, and not {correct!r}; if there was none, skip the update")
        shown = self.level if level is None else float(level)
        _require(math.isfinite(shown), "a level is a finite number")
        self._learn(shown, bool(correct))
        self.history.append((shown, bool(correct)))

    def __iter__(self) -> Iterator[float]:
        while not self.is_finished:
            yield self.level


class Staircase(Procedure):
    """An up-down staircase. It goes down after `down` right answers in a row, and up after `up` wrong ones.

    Each reversal moves on to the next of `steps`, and the last is kept. On the scale "log" a step multiplies the level
    by 10 to its power, and on "db" by 10 to a twentieth of that. A step up is `up_ratio` times a step down. It ends at
    `reversals` or at `trials`, whichever comes first.
    """

    def __init__(
        self,
        start: float,
        steps: float | Iterable[float],
        *,
        scale: Literal["linear", "log", "db"] = "linear",
        down: int = 3,
        up: int = 1,
        up_ratio: float = 1.0,
        least: float = -math.inf,
        most: float = math.inf,
        reversals: int | None = None,
        trials: int | None = None,
    ) -> None:
        super().__init__(trials)
        self._steps = _numbers("steps", steps)
        _require(min(self._steps) > 0 and up_ratio > 0, "steps and up_ratio are above 0")
        _require(scale in ("linear", "log", "db"), f"a scale is 'linear', 'log' or 'db', and not {scale!r}")
        _require(scale == "linear" or start > 0, "on this scale a level is multiplied, so start above 0")
        _require(math.isfinite(start) and least <= start <= most, "start lies from least to most")
        _require(
            down >= 1 and up >= 1 and (reversals is None or reversals >= 1), "down, up and reversals are 1 or more"
        )
        self._scale, self._down, self._up, self._up_ratio = scale, down, up, up_ratio
        self._least, self._most, self._reversals = least, most, reversals
        self._level = float(start)
        # Right answers in a row since the last step, or wrong ones as a negative number.
        self._streak = 0
        self._last_direction = 0
        # The levels at which it turned.
        self.reversal_levels: list[float] = []

    @property
    def level(self) -> float:
        """The level to show next."""
        return self._level

    @property
    def is_finished(self) -> bool:
        """Whether it has had its reversals or its trials."""
        return super().is_finished or (self._reversals is not None and len(self.reversal_levels) >= self._reversals)

    @property
    def threshold(self) -> float | None:
        """The mean, on its scale, of an even number of the latest reversals: those that the last of the steps led to,
        but never the first. None until there are two."""
        usable = self.reversal_levels[max(len(self._steps) - 1, 1) :]
        usable = usable[len(usable) % 2 :]
        if not usable:
            return None
        return statistics.fmean(usable) if self._scale == "linear" else statistics.geometric_mean(usable)

    def _learn(self, level: float, correct: bool) -> None:
        self._streak = max(self._streak, 0) + 1 if correct else min(self._streak, 0) - 1
        if -self._up < self._streak < self._down:
            return
        self._streak = 0
        direction = -1 if correct else 1
        if direction == -self._last_direction:
            self.reversal_levels.append(level)
        self._last_direction = direction
        step = self._steps[min(len(self.reversal_levels), len(self._steps) - 1)]
        step *= -1 if correct else self._up_ratio
        # It steps from its own level. From one that a display had rounded, a small step could be lost for ever.
        if self._scale == "linear":
            self._level += step
        else:
            self._level *= 10 ** (step / 20 if self._scale == "db" else step)
        self._level = min(max(self._level, self._least), self._most)


class Quest(Procedure):
    """QUEST, of Watson and Pelli (1983). Levels are base-10 logarithms, such as log contrast.

    The prior is normal, about `start`. The threshold is the level at which a share `performance` of the answers is right.
    It is looked for among values `grain` apart, within `span` about the start, and levels are rounded to the grain.
    """

    def __init__(
        self,
        start: float,
        sd: float,
        *,
        performance: float = 0.82,
        slope: float = 3.5,
        guess: float = 0.5,
        lapse: float = 0.01,
        least: float = -math.inf,
        most: float = math.inf,
        grain: float = 0.01,
        span: float = 5.0,
        trials: int | None = None,
    ) -> None:
        super().__init__(trials)
        _require(math.isfinite(start) and least <= most, "start is finite, and least is not above most")
        _require(min(sd, slope, grain) > 0 and span > grain, "sd, slope and grain are above 0, and span above grain")
        # As in the paper, a lapse is a blind guess, which may still be right.
        ceiling = 1 - lapse * (1 - guess)
        _require(0 <= guess < performance < ceiling <= 1, f"performance lies between guess and {ceiling}")
        self._slope, self._guess, self._ceiling = slope, guess, ceiling
        self._start, self._grain, self._least, self._most = start, grain, least, most
        self._offset = math.log10(-math.log1p(-(performance - guess) / (ceiling - guess))) / slope
        half = math.ceil(span / grain / 2)
        self._thresholds = [start + grain * place for place in range(-half, half + 1)]
        self._posterior = _normalized([math.exp(-(((each - start) / sd) ** 2) / 2) for each in self._thresholds])
        # The quantile at which an answer would tell most, if the curve were a step (Pelli, 1987).
        best_chance = 1 / (1 + math.exp((_entropy(ceiling) - _entropy(guess)) / (ceiling - guess)))
        self._best_quantile = (best_chance - guess) / (ceiling - guess)

    def quantile(self, share: float) -> float:
        """The value that the threshold lies below with this probability."""
        _require(0 <= share <= 1, "a quantile is from 0 to 1")
        sums = list(itertools.accumulate(self._posterior))
        wanted = share * sums[-1]
        above = bisect.bisect_left(sums, wanted)
        if above == 0:
            return self._thresholds[0]
        return self._thresholds[above] - self._grain * (sums[above] - wanted) / (sums[above] - sums[above - 1])

    @property
    def level(self) -> float:
        """The level to show next: the most telling quantile of the posterior."""
        return min(max(self.quantile(self._best_quantile), self._least), self._most)

    @property
    def threshold(self) -> float:
        """The posterior's mean."""
        return _dot(self._thresholds, self._posterior)

    @property
    def sd(self) -> float:
        """The posterior's standard deviation."""
        return _spread(self._thresholds, self._posterior)

    def _learn(self, level: float, correct: bool) -> None:
        level = self._start + self._grain * round((level - self._start) / self._grain) + self._offset
        weights = []
        for threshold, weight in zip(self._thresholds, self._posterior, strict=True):
            chance = self._guess + (self._ceiling - self._guess) * weibull_log(level, threshold, self._slope)
            weights.append(weight * (chance if correct else 1 - chance))
        self._posterior = _normalized(weights)


class Observer(NamedTuple):
    """One that is right with the chance guess + (1 - guess - lapse) * curve(level, threshold, slope)."""

    threshold: float
    slope: float
    guess: float
    lapse: float


class QuestPlus(Procedure):
    """QUEST+, of Watson (2017). Of `levels`, it shows the one that is expected to leave the least entropy.

    It weighs every `Observer` that the thresholds, slopes, guesses and lapses make. One number fixes a parameter.
    `prior` gives an observer's weight at the start, and is flat if left out.
    """

    def __init__(
        self,
        curve: Curve,
        levels: Iterable[float],
        thresholds: float | Iterable[float],
        *,
        slopes: float | Iterable[float] = 3.5,
        guesses: float | Iterable[float] = 0.5,
        lapses: float | Iterable[float] = 0.02,
        prior: Callable[[Observer], float] | None = None,
        trials: int | None = None,
    ) -> None:
        super().__init__(trials)
        self._curve, self._levels = curve, _numbers("levels", levels)
        given = {"thresholds": thresholds, "slopes": slopes, "guesses": guesses, "lapses": lapses}
        axes = [_numbers(name, values) for name, values in given.items()]
        self._observers = list(map(Observer._make, itertools.product(*axes)))
        _require(
            all(min(each.guess, each.lapse) >= 0 and each.guess + each.lapse < 1 for each in self._observers),
            "guesses and lapses are 0 or more, and add up to less than 1",
        )
        weights = [prior(observer) if prior else 1.0 for observer in self._observers]
        _require(min(weights) >= 0 and 0 < sum(weights) < math.inf, "a prior's weights are 0 or more, and not all 0")
        self._posterior = _normalized(weights)
        self._chances = [self._chances_at(level) for level in self._levels]
        self._entropies = [[_entropy(chance) for chance in chances] for chances in self._chances]
        self._level = self._most_telling()

    def _chances_at(self, level: float) -> list[float]:
        shares = [self._curve(level, each.threshold, each.slope) for each in self._observers]
        _require(all(0 <= share <= 1 for share in shares), "a curve gives values from 0 to 1")
        pairs = zip(self._observers, shares, strict=True)
        return [each.guess + (1 - each.guess - each.lapse) * share for each, share in pairs]

    def _most_telling(self) -> float:
        # The entropy that is left is least where the answer has most information on the observer. That takes two sums.
        information = [
            _entropy(_dot(self._posterior, chances)) - _dot(self._posterior, entropies)
            for chances, entropies in zip(self._chances, self._entropies, strict=True)
        ]
        return self._levels[information.index(max(information))]

    @property
    def level(self) -> float:
        """The level to show next."""
        return self._level

    @property
    def estimate(self) -> Observer:
        """The posterior's mean of each parameter."""
        return Observer._make(_dot(values, self._posterior) for values in zip(*self._observers, strict=True))

    @property
    def threshold(self) -> float:
        """The posterior's mean of the threshold."""
        return self.estimate.threshold

    @property
    def sd(self) -> float:
        """The posterior's standard deviation of the threshold."""
        return _spread([observer.threshold for observer in self._observers], self._posterior)

    def _learn(self, level: float, correct: bool) -> None:
        chances = self._chances[self._levels.index(level)] if level in self._levels else self._chances_at(level)
        pairs = zip(self._posterior, chances, strict=True)
        self._posterior = _normalized([weight * (chance if correct else 1 - chance) for weight, chance in pairs])
        self._level = self._most_telling()


def interleaved(procedures: Mapping[Name, Procedure]) -> Iterator[tuple[Name, Procedure]]:
    """Gives the name and the procedure for each trial, until all are finished. Each round has one trial of each that is
    not, in a shuffled order."""
    while names := [name for name, procedure in procedures.items() if not procedure.is_finished]:
        random.shuffle(names)
        for name in names:
            yield name, procedures[name]
