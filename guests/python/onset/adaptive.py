"""Procedures that choose each trial's level from the answers so far. A higher level is an easier one."""

import abc
import itertools
import math
import random
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeVar

from wit_world.imports import design

from . import old_pickles
from .errors import checked

if TYPE_CHECKING:
    from typing import Self

Name = TypeVar("Name")
Kind = TypeVar("Kind", bound="Procedure")
# How much of the way from guessing to knowing an observer is, from 0 to 1, for a level, a threshold and a slope.
Curve = Callable[[float, float, float], float]


def _require(holds: bool, rule: str) -> None:
    if not holds:
        raise ValueError(rule)


def _numbers(given: float | Iterable[float]) -> list[float]:
    return [float(number) for number in given] if isinstance(given, Iterable) else [float(given)]


def _names(given: Iterable[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(given)


def _count(number: float) -> int:
    """A count as the host takes it. A script may give a fraction, or infinity for no end."""
    return math.ceil(min(max(number, 0), 2**32 - 1))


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

    def update(self, correct: bool | int, level: float | None = None) -> None:
        """Takes an answer. Give `level` if what was shown was not quite what was asked for.

        For a trial with no answer, don't call it: the same level then comes again.
        """
        outcome, shown = self._outcome(correct), self.level if level is None else float(level)
        _require(math.isfinite(shown), "a level is a finite number")
        self._learn(shown, outcome)
        self.history.append((shown, outcome))

    def _outcome(self, answer: int) -> Any:
        if answer not in (True, False):
            raise TypeError(f"an answer is True or False, and not {answer!r}; if there was none, skip the update")
        return bool(answer)

    def __iter__(self) -> Iterator[float]:
        while not self.is_finished:
            yield self.level


class _Hosted(Procedure):
    """A procedure that the host works out. It can be saved, copied and pickled."""

    _KIND: str
    _answers_in_host = 0
    _trials_in_host: int | None = -1

    def _make(self, make: Callable[..., design.Procedure], settings: object, trials: int | None) -> None:
        super().__init__(trials)
        self._procedure = checked(make, settings, None if trials is None else _count(trials))

    def _in_step(self) -> design.Procedure:
        """The host's procedure, once it knows of any change that the script has made to `trials` or `history`."""
        end = None if self.trials is None else _count(self.trials - len(self.history) + self._answers_in_host)
        if end != self._trials_in_host:
            self._procedure.set_trials(end)
            self._trials_in_host = end
        return self._procedure

    @property
    def level(self) -> float:
        """The level to show next."""
        return self._procedure.level()

    def _learn(self, level: float, correct: bool) -> None:
        self._send(self._in_step(), design.Answer(level, correct))
        self._answers_in_host += 1

    def _send(self, procedure: design.Procedure, answer: design.Answer) -> None:
        checked(procedure.update, answer)

    def save(self) -> str:
        """Its settings and its state as text, for `restore` in a later session."""
        return self._in_step().save()

    @classmethod
    def restore(cls, saved: str) -> "Self":
        """The procedure that `save` gave this text for, which goes on just as that one would have."""
        self = cls.__new__(cls)
        self._procedure = checked(design.Procedure.restore, saved, cls._KIND)
        self.history = [(answer.level, self._outcome(answer.outcome)) for answer in self._procedure.history()]
        self.trials, self._answers_in_host = self._procedure.trials(), len(self.history)
        return self

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_procedure": self._in_step().save()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_procedure" not in state:
            ours: Any = next(base for base in type(self).__mro__ if "_KIND" in vars(base))
            ours.__init__(self, **old_pickles.settings(self._KIND, state))
            saved = old_pickles.with_progress(self._procedure.save(), self._KIND, state)
            state = state | {"_procedure": saved, "_answers_in_host": len(state["history"])}
        vars(self).update(state, _procedure=design.Procedure.restore(state["_procedure"], None))


class Staircase(_Hosted):
    """An up-down staircase. It goes down after `down` right answers in a row, and up after `up` wrong ones.

    Each reversal moves on to the next of `steps`, and the last is kept. On the scale "log" a step multiplies the level
    by 10 to its power, and on "db" by 10 to a twentieth of that. A step up is `up_ratio` times a step down. It ends at
    `reversals` or at `trials`, whichever comes first.
    """

    _KIND = "staircase"
    # The levels at which it turned, and how many of them the host has.
    reversal_levels: list[float]
    _reversals_in_host = 0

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
        _require(scale in ("linear", "log", "db"), f"a scale is 'linear', 'log' or 'db', and not {scale!r}")
        _require(min(down, up, 1 if reversals is None else reversals) >= 1, "down, up and reversals are 1 or more")
        rule = (design.Scale[scale.upper()], _count(down), _count(up), up_ratio)
        end = None if reversals is None else _count(reversals)
        settings = design.StaircaseSettings(start, _numbers(steps), *rule, least, most, end)
        self._make(design.Procedure.staircase, settings, trials)
        self.reversal_levels = []

    @classmethod
    def restore(cls, saved: str) -> "Self":
        """The staircase that `save` gave this text for."""
        self = super().restore(saved)
        self.reversal_levels = self._procedure.reversal_levels(0)
        self._reversals_in_host = len(self.reversal_levels)
        return self

    def _send_reversals(self) -> None:
        checked(self._procedure.set_reversal_levels, self.reversal_levels)
        self._reversals_in_host = len(self.reversal_levels)

    def _in_step(self) -> design.Procedure:
        # Only their number bears on the steps and the end, so a long list is not sent with every answer.
        if len(self.reversal_levels) != self._reversals_in_host:
            self._send_reversals()
        return super()._in_step()

    @property
    def is_finished(self) -> bool:
        """Whether it has had its reversals or its trials."""
        return self._in_step().finished()

    @property
    def threshold(self) -> float | None:
        """The mean, on its scale, of an even number of the latest reversals: those that the last of the steps led to,
        but never the first. None until there are two."""
        self._send_reversals()
        return checked(self._in_step().threshold)

    def _learn(self, level: float, correct: bool) -> None:
        super()._learn(level, correct)
        self.reversal_levels += self._procedure.reversal_levels(self._reversals_in_host)
        self._reversals_in_host = len(self.reversal_levels)


class _Bayesian(_Hosted):
    def _estimates(self) -> dict[str, design.Estimate]:
        return {estimate.name: estimate for estimate in self._procedure.estimates()}

    def _of_threshold(self) -> design.Estimate:
        estimates = self._estimates()
        return estimates.get("threshold") or next(iter(estimates.values()))

    @property
    def threshold(self) -> float:
        """The posterior's mean of the threshold."""
        return self._of_threshold().mean

    def estimate_of(self, name: str) -> design.Estimate:
        """The posterior's `mean` and `sd` of a parameter."""
        return self._estimates()[name]

    @property
    def sd(self) -> float:
        """The posterior's standard deviation of the threshold."""
        return self._of_threshold().sd


class Quest(_Bayesian):
    """QUEST, of Watson and Pelli (1983). Levels are base-10 logarithms, such as log contrast.

    The prior is normal, about `start`. The threshold is the level at which a share `performance` of the answers is right.
    It is looked for among values `grain` apart, within `span` about the start, and levels are rounded to the grain.
    """

    _KIND = "quest"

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
        settings = design.QuestSettings(start, sd, performance, slope, guess, lapse, least, most, grain, span)
        self._make(design.Procedure.quest, settings, trials)

    def quantile(self, share: float) -> float:
        """The value that the threshold lies below with this probability."""
        return checked(self._procedure.quantile, share)


class Observer(NamedTuple):
    """One that is right with the chance guess + (1 - guess - lapse) * curve(level, threshold, slope)."""

    threshold: float
    slope: float
    guess: float
    lapse: float


class QuestPlus(_Bayesian):
    """QUEST+, of Watson (2017). Of `levels`, it shows the one that is expected to leave the least entropy.

    It weighs every `Observer` that the thresholds, slopes, guesses and lapses make. One number fixes a parameter.
    `prior` gives an observer's weight at the start, and is flat if left out. Parameters that are named in `nuisance`,
    such as "slope" and "lapse", are still estimated, but no level is chosen for their sake (Prins, 2013).
    """

    _KIND = "quest-plus"
    # A curve that the host doesn't have, with the levels, thresholds and slopes that it has been called for.
    _own_curve: tuple[Curve, list[float], list[float], list[float]] | None = None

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
        nuisance: Iterable[str] = (),
        trials: int | None = None,
    ) -> None:
        levels, grid = _numbers(levels), (_numbers(thresholds), _numbers(slopes), _numbers(guesses), _numbers(lapses))
        weights = [prior(Observer(*values)) for values in itertools.product(*grid)] if prior else []
        if curve in (weibull, weibull_log, weibull_db, normal):
            model: design.Curve = design.Curve_Named(curve.__name__.replace("_", "-"))
        else:
            self._own_curve = (curve, levels, *grid[:2])
            model = design.Curve_Values(list(itertools.starmap(curve, itertools.product(levels, *grid[:2]))))
        settings = design.QuestPlusSettings(model, levels, *grid, weights, _names(nuisance))
        self._make(design.Procedure.quest_plus, settings, trials)

    @property
    def estimate(self) -> Observer:
        """The posterior's mean of each parameter."""
        return Observer._make(estimate.mean for estimate in self._estimates().values())

    def _send(self, procedure: design.Procedure, answer: design.Answer) -> None:
        if self._own_curve is None or answer.level in self._own_curve[1]:
            checked(procedure.update, answer)
            return
        curve, _, thresholds, slopes = self._own_curve
        values = [curve(answer.level, threshold, slope) for threshold in thresholds for slope in slopes]
        checked(procedure.update_with_curve, answer, values)


def _flattened(name: str, table: Any, shape: list[int]) -> list[float]:
    items = [table]
    for length in shape:
        fits = all(hasattr(item, "__len__") and len(item) == length for item in items)
        _require(fits, f"{name} must be nested lists or an array with the shape {tuple(shape)}")
        items = list(itertools.chain.from_iterable(items))
    return items


class QuestPlusTable(_Bayesian):
    """QUEST+ for any model. `update` takes the index of a trial's outcome, and `estimate_of` gives a parameter's.

    `parameters` has the values of each, by name. `likelihoods` has an axis for the level, one for each parameter, and
    one for the outcome. `prior` has an axis for each parameter. The threshold is the one so named, or else the first.
    """

    _KIND = "quest-plus-table"

    def __init__(
        self,
        levels: Iterable[float],
        parameters: Mapping[str, Iterable[float]],
        likelihoods: Any,
        *,
        outcomes: int = 2,
        prior: Any = None,
        nuisance: Iterable[str] = (),
        trials: int | None = None,
    ) -> None:
        levels, axes = _numbers(levels), [design.Parameter(name, _numbers(each)) for name, each in parameters.items()]
        shape = [len(axis.values) for axis in axes]
        table = _flattened("likelihoods", likelihoods, [len(levels), *shape, outcomes])
        weights = [] if prior is None else _flattened("prior", prior, shape)
        settings = design.TableSettings(levels, axes, outcomes, table, weights, _names(nuisance))
        self._make(design.Procedure.quest_plus_table, settings, trials)

    def _outcome(self, answer: int) -> int:
        return answer


def interleaved(procedures: Mapping[Name, Kind]) -> Iterator[tuple[Name, Kind]]:
    """Gives the name and the procedure for each trial, until all are finished. Each round has one trial of each that is
    not, in a shuffled order."""
    while names := [name for name, procedure in procedures.items() if not procedure.is_finished]:
        random.shuffle(names)
        for name in names:
            yield name, procedures[name]
