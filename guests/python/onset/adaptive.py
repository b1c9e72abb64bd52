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
"""In a signature, the type of the names that you give to `onset.interleaved`. It is only for type checkers."""
Kind = TypeVar("Kind", bound="Procedure")
"""In a signature, the type of the procedures that you give to `onset.interleaved`. It is only for type checkers."""
Curve = Callable[[float, float, float], float]
"""A psychometric function for `QuestPlus`, which is called as `curve(level, threshold, slope)`.

It returns a value from 0, where the observer can only guess, to 1, where they always know the answer. `QuestPlus`
applies the guess and lapse rates itself. Use `weibull`, `weibull_log`, `weibull_db` or `normal` from `onset.adaptive`,
or write your own.
"""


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
    """The Weibull psychometric function for levels that are base-10 logarithms, such as log contrast.

    It is `1 - exp(-10 ** (slope * (level - threshold)))`, which is about 0.63 at the threshold.

    Args:
        level: The base-10 logarithm of the stimulus's intensity.
        threshold: The threshold, as a base-10 logarithm.
        slope: The Weibull exponent, often called beta.

    Returns:
        A value from 0 to 1, to which the guess and lapse rates have not been applied.
    """
    return -math.expm1(-math.pow(10, min(slope * (level - threshold), 3)))


def weibull_db(level: float, threshold: float, slope: float) -> float:
    """The Weibull psychometric function for levels in decibels, where 20 dB is a factor of ten.

    It is `1 - exp(-10 ** (slope * (level - threshold) / 20))`, which is about 0.63 at the threshold.

    Args:
        level: The stimulus's intensity, in decibels.
        threshold: The threshold, in decibels.
        slope: The Weibull exponent, often called beta.

    Returns:
        A value from 0 to 1, to which the guess and lapse rates have not been applied.
    """
    return weibull_log(level / 20, threshold / 20, slope)


def weibull(level: float, threshold: float, slope: float) -> float:
    """The Weibull psychometric function for levels on a linear scale, such as contrasts.

    It is `1 - exp(-(level / threshold) ** slope)`, which is about 0.63 at the threshold.

    Args:
        level: The stimulus's intensity, which must be 0 or more.
        threshold: The threshold, in the same unit as `level`. It must be above 0.
        slope: The Weibull exponent, often called beta.

    Returns:
        A value from 0 to 1, to which the guess and lapse rates have not been applied.
    """
    _require(
        level >= 0 and threshold > 0,
        "`weibull` needs a level of 0 or more and a threshold above 0; for logarithms or decibels, "
        "use `weibull_log` or `weibull_db`",
    )
    return weibull_log(math.log10(level), math.log10(threshold), slope) if level > 0 else 0.0


def normal(level: float, threshold: float, slope: float) -> float:
    """The cumulative normal psychometric function, which is 0.5 at the threshold.

    Args:
        level: The stimulus's intensity, in any unit.
        threshold: The mean of the normal distribution, in the same unit as `level`.
        slope: 1 divided by its standard deviation.

    Returns:
        A value from 0 to 1, to which the guess and lapse rates have not been applied.
    """
    return math.erfc(slope * (threshold - level) / math.sqrt(2)) / 2


class Procedure(abc.ABC):
    """The base class of `Staircase`, `Quest`, `QuestPlus` and `QuestPlusTable`, which choose each trial's level.

    A level is the stimulus's intensity, in a unit of your choice. A higher level must be an easier trial. On each
    trial, show `level` and pass the answer to `update`. A `for` loop over a procedure gives each level, until it is
    finished:

    ```py
    staircase = onset.Staircase(0.5, 0.05, least=0, trials=40)
    for contrast in staircase:
        staircase.update(run_trial(contrast))
    print(staircase.threshold)
    ```

    Args:
        trials: The number of answers after which it is finished. None sets no limit.
    """

    def __init__(self, trials: int | None) -> None:
        _require(trials is None or trials >= 1, "`trials` must be 1 or more, or None for no limit")
        self.trials = trials
        """The number of answers after which it is finished, or None for no limit. Raise it to go on for longer."""
        self.history: list[tuple[float, bool]] = []
        """A `(level, answer)` pair for each answer so far, oldest first, with the level that was shown."""

    @property
    @abc.abstractmethod
    def level(self) -> float:
        """The level to show on the next trial. It changes only when you call `update`."""

    @property
    @abc.abstractmethod
    def threshold(self) -> float | None:
        """The estimate of the threshold so far, in the unit of the levels, or None if there is none yet."""

    @property
    def is_finished(self) -> bool:
        """Whether it has had `trials` answers. It is always False if `trials` is None."""
        return self.trials is not None and len(self.history) >= self.trials

    @abc.abstractmethod
    def _learn(self, level: float, correct: bool) -> None: ...

    def update(self, correct: bool | int, level: float | None = None) -> None:
        """Records the answer to a trial, and chooses the next level.

        For a trial with no answer, do not call it. The same level then comes again.

        Args:
            correct: True if the answer was correct, and False if it was wrong. For a `QuestPlusTable`, it is the index
                of the outcome.
            level: The level that was really shown, if that differed from the one that was asked for, as after rounding.
                None means that the procedure's own `level` was shown.
        """
        outcome, shown = self._outcome(correct), self.level if level is None else float(level)
        _require(math.isfinite(shown), "the level that was shown must be a finite number")
        self._learn(shown, outcome)
        self.history.append((shown, outcome))

    def _outcome(self, answer: int) -> Any:
        if answer not in (True, False):
            raise TypeError(
                f"`update` takes True or False for whether the answer was correct, not {answer!r}; "
                "for a trial with no answer, don't call it"
            )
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
        """The level to show on the next trial. It changes only when you call `update`."""
        return self._procedure.level()

    def _learn(self, level: float, correct: bool) -> None:
        self._send(self._in_step(), design.Answer(level, correct))
        self._answers_in_host += 1

    def _send(self, procedure: design.Procedure, answer: design.Answer) -> None:
        checked(procedure.update, answer)

    def save(self) -> str:
        """Returns the procedure's settings and progress as text, for `restore` in a later session.

        Write the text to a file in `/data`. A later run of a study can read that file with `EarlierRun.file`.
        """
        return self._in_step().save()

    @classmethod
    def restore(cls, saved: str) -> "Self":
        """Makes a procedure from saved text. It goes on exactly as the saved procedure would have.

        Call it on the class of the procedure that was saved, as in `onset.Quest.restore(text)`. If that procedure had
        finished, raise `trials` to go on.

        Args:
            saved: The text that `save` returned.

        Raises:
            ValueError: The text has been cut or changed, or is from another kind of procedure.
        """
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
    """An up-down staircase, which lowers the level after correct answers and raises it after wrong ones.

    A higher level must be an easier trial. The default rule, three down and one up, converges on 79.4% correct, and
    `down=2` converges on 70.7%. The staircase is finished at `reversals` or at `trials`, whichever comes first.
    `onset.adaptive.Procedure` shows the loop that runs it.

    Args:
        start: The first level, in a unit of your choice. On the scales "log" and "db" it is still the intensity itself,
            not its logarithm, and must be above 0.
        steps: The size of a step down, or a list of sizes. Each reversal moves on to the next size, and the last size
            is kept.
        scale: How a step changes the level. "linear" adds or subtracts the step. "log" multiplies or divides by
            `10 ** step`, and "db" by `10 ** (step / 20)`.
        down: How many correct answers in a row lower the level.
        up: How many wrong answers in a row raise the level.
        up_ratio: The size of a step up divided by that of a step down, for a weighted staircase.
        least: The lowest level that it can go to. By default there is no limit.
        most: The highest level that it can go to. By default there is no limit.
        reversals: The number of reversals after which it is finished. None sets no limit.
        trials: The number of answers after which it is finished. None sets no limit.
    """

    _KIND = "staircase"
    reversal_levels: list[float]
    """The level that was shown at each reversal so far, oldest first."""
    # How many of the reversal levels the host has.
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
        _require(scale in ("linear", "log", "db"), f"`scale` must be 'linear', 'log' or 'db', not {scale!r}")
        _require(
            min(down, up, 1 if reversals is None else reversals) >= 1,
            "`down`, `up` and `reversals` must each be 1 or more",
        )
        rule = (design.Scale[scale.upper()], _count(down), _count(up), up_ratio)
        end = None if reversals is None else _count(reversals)
        settings = design.StaircaseSettings(start, _numbers(steps), *rule, least, most, end)
        self._make(design.Procedure.staircase, settings, trials)
        self.reversal_levels = []

    @classmethod
    def restore(cls, saved: str) -> "Self":
        """Makes a staircase from saved text. It goes on exactly as the saved staircase would have.

        Args:
            saved: The text that `save` returned.

        Raises:
            ValueError: The text has been cut or changed, or is from another kind of procedure.
        """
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
        """Whether it has had its number of `reversals` or of `trials`."""
        return self._in_step().finished()

    @property
    def threshold(self) -> float | None:
        """The mean level of the later reversals, or None until there are two that count.

        With a list of n step sizes, the first n - 1 reversals are left out, and the very first is always left out. If
        an odd number remains, the earliest of those is left out too. On the scales "log" and "db" the mean is
        geometric.
        """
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
        """The estimate of the threshold so far, in the unit of the levels. It is the mean of the posterior
        distribution.
        """
        return self._of_threshold().mean

    def estimate_of(self, name: str) -> design.Estimate:
        """Returns the estimate of one parameter, with the `mean` and the `sd` of its posterior distribution.

        Args:
            name: The parameter's name. A `Quest` has only "threshold". A `QuestPlus` also has "slope", "guess" and
                "lapse". A `QuestPlusTable` has the names in its `parameters`.

        Raises:
            KeyError: There is no parameter of that name.
        """
        estimates = self._estimates()
        if name not in estimates:
            raise KeyError(f"this procedure has no parameter {name!r}; its parameters are {', '.join(estimates)}")
        return estimates[name]

    @property
    def sd(self) -> float:
        """The standard deviation of the threshold's posterior distribution, in the unit of the levels."""
        return self._of_threshold().sd


class Quest(_Bayesian):
    """QUEST, the Bayesian adaptive procedure of Watson and Pelli (1983), which estimates a threshold.

    Its levels and its threshold are base-10 logarithms of the intensity. So for a contrast, show `10 ** quest.level`,
    and give `most=0` to keep it from going above 1. `onset.adaptive.Procedure` shows the loop that runs it.

    Args:
        start: Your guess at the threshold, as a base-10 logarithm. It is the mean of a normal prior.
        sd: The standard deviation of that prior, in log units.
        performance: The proportion of correct answers that defines the threshold. It must lie between `guess` and the
            best performance that `lapse` allows.
        slope: The exponent of the Weibull psychometric function (beta).
        guess: The probability that a blind guess is correct (gamma), such as 0.5 with two alternatives.
        lapse: The proportion of trials on which the observer guesses blindly, whatever the level (delta).
        least: The lowest level that it may ask for, as a base-10 logarithm. By default there is no limit.
        most: The highest level that it may ask for, as a base-10 logarithm. By default there is no limit.
        grain: The spacing of the candidate thresholds, in log units. The level of each answer is rounded to this
            spacing.
        span: The whole range of the candidate thresholds, in log units. It is centred on `start`.
        trials: The number of answers after which it is finished. With None it never finishes, so you must end the loop
            yourself.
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
        """Returns a quantile of the threshold's posterior distribution, as a base-10 logarithm.

        Args:
            share: The probability, from 0 to 1, that the threshold lies below the result. 0.5 gives the median, and
                0.025 and 0.975 give a 95% credible interval.
        """
        return checked(self._procedure.quantile, share)


class Observer(NamedTuple):
    """The four parameters of a psychometric function, as a named tuple.

    `QuestPlus.estimate` is one, and `QuestPlus` passes one to your `prior`. Such an observer is correct with the
    probability `guess + (1 - guess - lapse) * curve(level, threshold, slope)`.

    Attributes:
        threshold: The curve's threshold, in the unit of the levels.
        slope: The curve's slope.
        guess: The lower asymptote, which is the probability of being correct by chance.
        lapse: How far the upper asymptote is below 1.
    """

    threshold: float
    slope: float
    guess: float
    lapse: float


class QuestPlus(_Bayesian):
    """QUEST+, the Bayesian adaptive procedure of Watson (2017), which can estimate a slope and a lapse rate too.

    It considers every combination of `thresholds`, `slopes`, `guesses` and `lapses`, and one number in place of a list
    fixes that parameter. On each trial it chooses the level that is expected to leave the least entropy. Making it and
    updating it take time in proportion to the levels times the combinations, so do both between trials.
    `onset.adaptive.Procedure` shows the loop that runs it.

    Args:
        curve: The psychometric function: `weibull`, `weibull_log`, `weibull_db` or `normal` from `onset.adaptive`, or
            your own `onset.adaptive.Curve`.
        levels: The levels that can be shown, in the unit that `curve` takes.
        thresholds: The candidate thresholds, in the same unit.
        slopes: The candidate slopes, as `curve` takes them.
        guesses: The candidate guess rates. The guess rate is the lower asymptote, such as 0.5 with two alternatives.
        lapses: The candidate lapse rates. The upper asymptote is 1 minus the lapse rate.
        prior: A function that takes an `onset.adaptive.Observer`, and returns the prior weight of that combination.
            None is a flat prior.
        nuisance: The names of parameters that are estimated, but are marginalised out when a level is chosen, as in the
            psi-marginal method (Prins, 2013). The names are "threshold", "slope", "guess" and "lapse". By default there
            are none.
        trials: The number of answers after which it is finished. With None it never finishes, so you must end the loop
            yourself.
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
        """The posterior mean of each of the four parameters, as an `onset.adaptive.Observer`."""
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
    """QUEST+ for a model of your own, with any parameters and any number of possible answers.

    Pass the index of each trial's outcome to `update`, and read each parameter with `estimate_of`. `threshold` and `sd`
    are those of the parameter that is named "threshold", or else of the first parameter.

    Args:
        levels: The levels that can be shown, which must all differ. For stimuli that vary in several ways, keep them in
            a list, and use its indices as the levels.
        parameters: A dict from each parameter's name to its candidate values. There can be 1 to 32 parameters.
        likelihoods: The probability of each outcome, as nested lists or a NumPy array. The first axis is the level,
            then comes an axis for each parameter in order, and the last axis is the outcome. Along the last axis the
            probabilities add up to 1.
        outcomes: How many different outcomes a trial can have, 2 or more.
        prior: The prior weights, as nested lists or an array with an axis for each parameter. None is a flat prior.
        nuisance: The names of parameters that are estimated, but are marginalised out when a level is chosen. By
            default there are none.
        trials: The number of answers after which it is finished. With None it never finishes, so you must end the loop
            yourself.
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
    """Interleaves several staircases or other procedures at random, until all of them are finished.

    Each round has one trial of each unfinished procedure, in a shuffled order. In the loop, show the procedure's
    `level` and call its `update`.

    Args:
        procedures: A dict from a name of your choice to each procedure, such as
            `{"low": staircase_1, "high": staircase_2}`.

    Yields:
        The pair `(name, procedure)` for each trial.
    """
    while names := [name for name, procedure in procedures.items() if not procedure.is_finished]:
        random.shuffle(names)
        for name in names:
            yield name, procedures[name]
