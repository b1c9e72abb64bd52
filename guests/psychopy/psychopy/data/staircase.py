"""Staircases and QUEST, with PsychoPy's rules, which differ in small ways from those of Onset's own."""

import inspect
import itertools
import math
from typing import Any

import numpy as np

from . import files
from .loop import Loop


class StairHandler(Loop):
    def __init__(
        self,
        startVal: float,
        nReversals: int | None = None,
        stepSizes: Any = 4,
        nTrials: float | None = 0,
        nUp: int = 1,
        nDown: int = 3,
        applyInitialRule: bool = True,
        extraInfo: dict[str, Any] | None = None,
        method: str = "2AFC",
        stepType: str = "db",
        minVal: float | None = None,
        maxVal: float | None = None,
        originPath: Any = None,
        isTrials: bool = True,
        name: str = "",
        autoLog: bool = True,
    ) -> None:
        super().__init__(name, extraInfo)
        if stepType not in ("lin", "log", "db"):
            raise ValueError(f"stepType is 'lin', 'log' or 'db', and not {stepType!r}")
        self.stepSizes = np.ravel(stepSizes).tolist()
        self.startVal, self.nTrials, self.nUp, self.nDown, self.method = startVal, nTrials, nUp, nDown, method
        self.nReversals, self.applyInitialRule = max(nReversals or 0, len(self.stepSizes)), applyInitialRule
        self.stepType, self.minVal, self.maxVal, self.stepSizeCurrent = stepType, minVal, maxVal, self.stepSizes[0]
        self.thisTrialN, self.correctCounter, self.currentDirection, self._nextIntensity = -1, 0, "start", startVal
        self.data: list[Any] = []
        self.intensities: list[float] = []
        self.reversalPoints: list[int] = []
        self.reversalIntensities: list[float] = []
        self.otherData: dict[str, list[Any]] = {}

    @property
    def intensity(self) -> float:
        return self._nextIntensity

    @intensity.setter
    def intensity(self, intensity: float) -> None:
        self._nextIntensity = intensity

    def advance(self) -> Any:
        self.thisTrialN += 1
        self.intensities.append(self._nextIntensity)
        return self._nextIntensity

    def _within_limits(self, level: float) -> float:
        level = level if self.maxVal is None else min(level, self.maxVal)
        return level if self.minVal is None else max(level, self.minVal)

    def addResponse(self, result: Any, intensity: float | None = None) -> None:
        if intensity is not None:
            self.intensities[-1] = intensity
        self.data.append(result)
        self.note(f"{self.name}.response", result)
        # Some scripts say -1 for a wrong answer.
        self.learn(bool(result == 1))

    addData = addResponse

    def learn(self, is_correct: bool) -> None:
        is_same = len(self.data) > 1 and (self.data[-2] == 1) == is_correct
        self.correctCounter = (self.correctCounter if is_same else 0) + (1 if is_correct else -1)
        # Until the first reversal, every answer makes a step.
        is_initial = self.applyInitialRule and not self.reversalIntensities
        if is_initial or self.correctCounter >= self.nDown or self.correctCounter <= -self.nUp:
            direction = "down" if is_correct else "up"
            if self.currentDirection not in ("start", direction):
                self.reversalPoints.append(self.thisTrialN)
                self.reversalIntensities.append(self.intensities[-1])
            self.stepSizeCurrent = self.stepSizes[min(len(self.reversalPoints), len(self.stepSizes) - 1)]
            self.currentDirection, self.correctCounter = direction, 0
            self._nextIntensity = self._within_limits(self._stepped(is_correct))
        self.finished = len(self.reversalPoints) >= self.nReversals and len(self.intensities) >= (self.nTrials or 0)

    def _stepped(self, is_down: bool) -> Any:
        level, step = self._nextIntensity, self.stepSizeCurrent
        if self.stepType == "lin":
            return level - step if is_down else level + step
        factor = 10.0 ** (step / 20 if self.stepType == "db" else step)
        return level / factor if is_down else level * factor

    def addOtherData(self, dataName: str, value: Any) -> None:
        values = self.otherData.setdefault(dataName, [])
        values += [None] * (self.thisTrialN - len(values)) + [value]
        self.note(dataName, value)

    def condition_columns(self) -> list[str]:
        return []

    def counters(self) -> dict[str, Any]:
        level = self.intensities[-1] if self.intensities else None
        values = {"thisTrialN": self.thisTrialN, "stepSize": self.stepSizeCurrent, "intensity": level}
        return {f"{self.name}.{name}": value for name, value in values.items()}

    def current_values(self) -> dict[str, Any]:
        return {}

    def summary(self, stimOut: Any, dataOut: Any) -> files.Table:
        columns: dict[str, list[Any]] = {
            "Reversal Intensities": self.reversalIntensities,
            "Reversal Indices": self.reversalPoints,
            "All Intensities": self.intensities,
            "All Responses": self.data,
            **self.otherData,
        }
        return [list(columns), *map(list, itertools.zip_longest(*columns.values(), fillvalue=""))]

    def text_rows(self) -> files.Table:
        reversals = [["reversalIntensities=", *self.reversalIntensities], ["reversalIndices=", *self.reversalPoints]]
        return [[], *reversals, [], ["intensities=", *self.intensities], ["responses=", *self.data], []]


class QuestHandler(StairHandler):
    """QUEST, of Watson and Pelli (1983), over a grid of thresholds about `startVal`."""

    def __init__(
        self,
        startVal: float,
        startValSd: float,
        pThreshold: float = 0.82,
        nTrials: float | None = None,
        stopInterval: float | None = None,
        method: str = "quantile",
        beta: float = 3.5,
        delta: float = 0.01,
        gamma: float = 0.5,
        grain: float = 0.01,
        range: float | None = None,
        extraInfo: dict[str, Any] | None = None,
        minVal: float | None = None,
        maxVal: float | None = None,
        staircase: StairHandler | None = None,
        originPath: Any = None,
        isTrials: bool = True,
        name: str = "",
        autoLog: bool = True,
    ) -> None:
        super().__init__(
            startVal, nTrials=nTrials, extraInfo=extraInfo, method=method, minVal=minVal, maxVal=maxVal, name=name
        )
        self.startValSd, self.pThreshold, self.stopInterval = startValSd, pThreshold, stopInterval
        self.beta, self.delta, self.gamma, self.grain = beta, delta, gamma, grain
        half = 250 if range is None else math.ceil(range / grain / 2)
        self._offsets = np.arange(-half, half + 1) * grain
        self._posterior = np.exp(-0.5 * (self._offsets / startValSd) ** 2)
        missed = (1 - (pThreshold - delta * gamma) / (1 - delta)) / (1 - gamma)
        if not 0 < missed < 1:
            raise ValueError(f"the psychometric function never reaches a pThreshold of {pThreshold}")
        self.epsilon = math.log10(-math.log(missed)) / beta
        if staircase is not None:
            self.importData(staircase.intensities, staircase.data)

    def _chance(self, above_threshold: Any) -> Any:
        with np.errstate(over="ignore"):
            missed = np.exp(-(10.0 ** (self.beta * (above_threshold + self.epsilon))))
        return self.delta * self.gamma + (1 - self.delta) * (1 - (1 - self.gamma) * missed)

    def _update(self, level: float, is_correct: bool) -> None:
        chance = self._chance(round((level - self.startVal) / self.grain) * self.grain - self._offsets)
        self._posterior = self._posterior * (chance if is_correct else 1 - chance)
        self._posterior /= self._posterior.sum()
        self._nextIntensity = self._within_limits(getattr(self, self.method)())

    def learn(self, is_correct: bool) -> None:
        self._update(self.intensities[-1], is_correct)
        has_enough = self.nTrials is not None and len(self.intensities) >= self.nTrials
        self.finished = has_enough or (self.stopInterval is not None and self.confInterval(True) < self.stopInterval)

    def importData(self, intensities: Any, results: Any) -> None:
        for level, result in zip(intensities, results, strict=True):
            self._update(level, bool(result == 1))
            self.intensities.append(level)
            self.data.append(result)
            self.thisTrialN += 1
            self.nTrials = self.nTrials and self.nTrials + 1

    def mean(self) -> float:
        return self.startVal + float(np.average(self._offsets, weights=self._posterior))

    def sd(self) -> float:
        return math.sqrt(np.average((self._offsets + self.startVal - self.mean()) ** 2, weights=self._posterior))

    def mode(self) -> float:
        return self.startVal + float(self._offsets[self._posterior.argmax()])

    def _most_telling_share(self) -> float:
        """The quantile at which a trial tells most (Pelli, 1987), from the function's two asymptotes."""
        low, high = (float(self._chance(2 * end)) for end in self._offsets[[0, -1]])

        def entropy(chance: float) -> float:
            return -sum(share * math.log(share) for share in (chance, 1 - chance) if share > 0)

        best = 1 / (1 + math.exp((entropy(high) - entropy(low)) / (high - low)))
        return (best - low) / (high - low)

    def quantile(self, p: float | None = None) -> float:
        total, share = np.cumsum(self._posterior), self._most_telling_share() if p is None else p
        return self.startVal + float(np.interp(share * total[-1], total, self._offsets))

    def confInterval(self, getDifference: bool = False) -> Any:
        low, high = self.quantile(0.05), self.quantile(0.95)
        return high - low if getDifference else [low, high]

    def simulate(self, tActual: float) -> int:
        return int(np.random.random() < self._chance(self.intensities[-1] - tActual))


class MultiStairHandler(Loop):
    """Gives the level and the condition of each trial, from several staircases in turn."""

    def __init__(
        self,
        stairType: str = "simple",
        method: str = "random",
        conditions: Any = None,
        nTrials: float = 50,
        randomSeed: int | None = None,
        originPath: Any = None,
        isTrials: bool = True,
        name: str = "",
        autoLog: bool = True,
    ) -> None:
        super().__init__(name, None)
        kind: Any = {"simple": StairHandler, "quest": QuestHandler}.get(stairType.lower())
        if kind is None:
            raise NotImplementedError(f"Onset lacks PsychoPy's staircases of the type {stairType!r}")
        self.type, self.method, self.conditions, self.nTrials, self.totalTrials = (
            stairType,
            method,
            conditions,
            nTrials,
            0,
        )
        self.staircases: list[Any] = []
        for condition in conditions:
            settings = {key: value for key, value in condition.items() if key in inspect.signature(kind).parameters}
            staircase = kind(**{"nTrials": nTrials, **settings, "name": condition["label"]})
            staircase.condition = condition
            self.staircases.append(staircase)
        # A generator with no seed follows the run's.
        self._generator: Any = np.random if randomSeed is None else np.random.RandomState(randomSeed)
        self.runningStaircases = list(self.staircases)
        self.thisPassRemaining: list[Any] = []
        self._start_pass()
        self.currentStaircase = self.thisPassRemaining[0]
        self._nextIntensity = self.currentStaircase.intensity

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_generator": None}

    def _start_pass(self) -> None:
        running = self.runningStaircases
        if self.method == "fullRandom":
            self.thisPassRemaining = [running[self._generator.randint(len(running))]]
        else:
            order = self._generator.permutation(len(running)) if self.method == "random" else range(len(running))
            self.thisPassRemaining = [running[index] for index in order]

    def advance(self) -> Any:
        if not self.runningStaircases:
            raise StopIteration
        if not self.thisPassRemaining:
            self._start_pass()
        staircase = self.currentStaircase = self.thisPassRemaining.pop(0)
        self._nextIntensity = staircase.advance()
        counters = {
            "thisIndex": self.staircases.index(staircase),
            "thisRepN": staircase.thisTrialN + 1,
            "thisN": self.totalTrials,
            "direction": staircase.currentDirection,
            "stepSize": staircase.stepSizeCurrent,
            "stepType": staircase.stepType,
            "intensity": self._nextIntensity,
        }
        for name, value in (staircase.condition | counters).items():
            self.note(f"{self.name}.{name}", value)
        return self._nextIntensity, staircase.condition

    def addResponse(self, result: Any, intensity: float | None = None) -> None:
        self.currentStaircase.addResponse(result, intensity)
        if self.currentStaircase.finished:
            self.runningStaircases.remove(self.currentStaircase)
        self.note(f"{self.name}.response", result)
        self.totalTrials += 1

    addData = addResponse

    def addOtherData(self, name: str, value: Any) -> None:
        self.currentStaircase.addOtherData(name, value)
        self._unlogged[name] = value

    def condition_columns(self) -> list[str]:
        return []

    def counters(self) -> dict[str, Any]:
        return {}

    def current_values(self) -> dict[str, Any]:
        return {}

    def summary(self, stimOut: Any, dataOut: Any) -> files.Table:
        return [row for one in self.staircases for row in [[one.name], *one.summary(stimOut, dataOut), []]]
