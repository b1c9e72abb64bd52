"""Loops over a list of conditions. With a seed, their orders are PsychoPy's."""

import numbers
import os
from typing import Any

import numpy as np

from .. import constants
from . import files
from .loop import Loop
from .utils import importConditions

_COUNTERS = ("thisRepN", "thisTrialN", "thisN", "thisIndex")


class Trial(dict[str, Any]):
    """A condition, whose values are also its attributes."""

    status = constants.NOT_STARTED

    def __getattr__(self, name: str) -> Any:
        if name in self:
            return self[name]
        raise AttributeError(f"the trial has no {name}")


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real)


class TrialHandler(Loop):
    def __init__(
        self,
        trialList: Any,
        nReps: float,
        method: str = "random",
        dataTypes: Any = None,
        extraInfo: dict[str, Any] | None = None,
        seed: int | None = None,
        originPath: Any = None,
        name: str = "",
        autoLog: bool = True,
        isTrials: bool = True,
    ) -> None:
        super().__init__(name, extraInfo)
        if isinstance(trialList, str | os.PathLike):
            trialList = importConditions(trialList)
        listed = [None] if trialList is None or len(trialList) == 0 else trialList
        # The script's own list gets these, so that it sees what is put into a trial.
        self.trialList: list[Any] = listed if isinstance(listed, list) else list(listed)
        self.trialList[:] = [Trial(one) if type(one) is dict else one for one in listed]
        self.method, self.seed, self.isTrials, self.nReps = method, seed, isTrials, nReps
        self.thisRepN, self.thisTrialN, self.thisN, self.thisIndex = 0, -1, -1, 0
        self.thisTrial: Any = []
        self.dataTypes = list(dataTypes or ())
        # What has been added to each trial so far.
        self._records: list[dict[str, Any]] = []

    @property
    def nReps(self) -> Any:
        return self._repeats

    @nReps.setter
    def nReps(self, repeats: float) -> None:
        """The trials that have been run stay as they were."""
        past = self._order[: len(self._records)] if hasattr(self, "_records") else []
        self._repeats = int(repeats)
        order = self._make_order(np.random.default_rng(self.seed))
        order[: len(past)] = past[: len(order)]
        self.nTotal, self.nRemaining = len(order), len(order) - len(past)
        # Each trial's condition, with a column for each repeat. A script may change it.
        self.sequenceIndices = np.array(order, int).reshape(self._repeats, len(self.trialList)).T

    @property
    def _order(self) -> list[int]:
        order: list[int] = np.transpose(self.sequenceIndices).ravel().tolist()
        return order

    def _make_order(self, generator: np.random.Generator) -> list[int]:
        count = len(self.trialList)
        if self.method == "sequential":
            return list(range(count)) * self._repeats
        if self.method == "random":
            return [int(index) for _ in range(self.nReps) for index in generator.permutation(count)]
        if self.method != "fullRandom":
            raise ValueError(f"a loop's method is 'random', 'sequential' or 'fullRandom', and not {self.method!r}")
        return list(map(int, self._shuffled_whole(generator, count)))

    def _shuffled_whole(self, generator: np.random.Generator, count: int) -> Any:
        return generator.permutation(np.repeat(np.arange(count), self.nReps)).reshape(count, self.nReps).T.ravel()

    def advance(self) -> Any:
        self.thisN += 1
        self.nRemaining -= 1
        self.thisRepN, self.thisTrialN = divmod(self.thisN, len(self.trialList))
        if self.thisN >= self.nTotal:
            self.thisTrial = []
            raise StopIteration
        self.thisIndex = self._order[self.thisN]
        self.thisTrial = self.trialList[self.thisIndex]
        self._records.append({})
        return self.thisTrial

    def getFutureTrial(self, n: int = 1) -> Any:
        place = self.thisN + n
        return self.trialList[self._order[place]] if 0 <= place < self.nTotal else None

    def getEarlierTrial(self, n: int = -1) -> Any:
        return self.getFutureTrial(-abs(n))

    def getCurrentTrial(self) -> Any:
        return self.thisTrial

    def addData(self, thisType: str, value: Any, position: Any = None) -> None:
        self.addDataType(thisType)
        if position is not None:
            condition, repeat = position
            numbers = [number for number, index in enumerate(self._order) if index == condition]
            if numbers[repeat] != self.thisN:
                self._records[numbers[repeat]][thisType] = value
                return
        if self._records:
            self._records[-1][thisType] = value
        self.note(thisType, value)

    def addDataType(self, names: Any) -> None:
        self.dataTypes += [
            name for name in ([names] if isinstance(names, str) else names) if name not in self.dataTypes
        ]

    def _condition_names(self) -> list[str]:
        return list(self.trialList[0]) if isinstance(self.trialList[0], dict) else []

    def condition_columns(self) -> list[str]:
        return self._condition_names()

    def counters(self) -> dict[str, Any]:
        return {f"{self.name}.{counter}": getattr(self, counter) for counter in _COUNTERS}

    def current_values(self) -> dict[str, Any]:
        return dict(self.thisTrial) if isinstance(self.thisTrial, dict) else {}

    def _by_condition(self, name: str) -> list[list[Any]]:
        """For each condition, a value for each of its repeats so far. None is for a trial that had none."""
        values: list[list[Any]] = [[] for _ in self.trialList]
        for number, (index, record) in enumerate(zip(self._order, self._records, strict=False)):
            values[index].append({"ran": 1.0, "order": float(number), **record}.get(name))
        return values

    @property
    def data(self) -> Any:
        return _Data(self)

    def summary(self, stimOut: Any, dataOut: Any) -> files.Table:
        wanted = {name.replace("all_", f"{one}_") for name in dataOut for one in self.dataTypes if name != "n"}
        headings = [*(stimOut or ())]
        rows = [[(condition or {}).get(name) for name in headings] for condition in self.trialList]
        for column in ["n"] * ("n" in dataOut) + sorted(wanted) + ["order_raw"] * ("all_raw" in dataOut):
            name, _, statistic = ("ran_sum" if column == "n" else column).rpartition("_")
            values = self._by_condition(name)
            known = [[value for value in repeats if value is not None] for repeats in values]
            if statistic == "raw":
                headings += [column.replace("order_raw", "order"), *[""] * (self.nReps - 1)]
                cells = [
                    ["" if one is None else one for one in (repeats + [None] * self.nReps)[: self.nReps]]
                    for repeats in values
                ]
            elif any(known) and all(_is_number(value) for repeats in known for value in repeats):
                headings.append(column)
                cells = [[_statistic(statistic, repeats)] for repeats in known]
            else:
                continue
            rows = [row + more for row, more in zip(rows, cells, strict=True)]
        return [headings, *rows]

    def _wide_rows(self) -> list[dict[str, Any]]:
        rows = []
        for number, (index, record) in enumerate(zip(self._order, self._records, strict=False)):
            cells = {"ran": 1.0, "order": float(number), **{name: record.get(name, "--") for name in self.dataTypes}}
            rows.append({**(self.extraInfo or {}), "TrialNumber": number + 1, **(self.trialList[index] or {}), **cells})
        return rows

    def saveAsWideText(
        self,
        fileName: Any,
        delim: str | None = None,
        matrixOnly: bool = False,
        appendFile: bool = True,
        encoding: str = "utf-8-sig",
        fileCollisionMethod: str = "rename",
    ) -> None:
        """PsychoPy also returns a pandas table, and there is no pandas here."""
        self.log_trial()
        rows = self._wide_rows()
        names = list(dict.fromkeys(name for row in rows for name in row))
        table = [names] * (not matrixOnly) + [[row.get(name, "") for name in names] for row in rows]
        files.write_text(fileName, table, delim, appendFile, fileCollisionMethod, encoding)


def _statistic(name: str, values: list[float]) -> Any:
    if name == "std":
        return float(np.std(values, ddof=1)) if len(values) > 1 else 0.0
    return float(getattr(np, name)(values)) if values or name == "sum" else ""


class _Data(dict[str, Any]):
    """A handler's data: for each name, an array with a row for each condition and a column for each repeat."""

    def __init__(self, handler: TrialHandler) -> None:
        self.add, self.addDataType = handler.addData, handler.addDataType
        for name in ("ran", "order", *handler.dataTypes):
            cells = np.full((len(handler.trialList), handler.nReps), None)
            for row, repeats in zip(cells, handler._by_condition(name), strict=True):
                for column, value in enumerate(repeats):
                    row[column] = value
            is_empty = np.reshape([cell is None for cell in cells.flat], cells.shape)
            is_numbers = all(_is_number(cell) for cell in cells[~is_empty])
            values = np.where(is_empty, 0, cells).astype(float) if is_numbers else cells
            # It is a copy, so a change to it would be lost.
            values.flags.writeable = False
            self[name] = np.ma.array(values, mask=is_empty) if is_numbers else values


class TrialHandler2(TrialHandler):
    """What Builder has used since 2024. Each trial is an object of its own, which also holds its counters and its data."""

    def _shuffled_whole(self, generator: np.random.Generator, count: int) -> Any:
        return generator.permutation(np.tile(np.arange(count), self.nReps))

    def advance(self) -> Any:
        if self.thisN + 1 >= self.nTotal:
            self.thisTrial = None
            raise StopIteration
        super().advance()
        self.nRemaining = self.nTotal - self.thisN
        if self.method == "fullRandom":
            self.thisRepN, self.thisTrialN = self._order[: self.thisN].count(self.thisIndex), self.thisN
        counters = {"thisN": self.thisN, "thisTrialN": self.thisTrialN, "thisRepN": self.thisRepN}
        self.thisTrial = self._records[-1] = Trial({**(self.thisTrial or {}), **counters})
        vars(self.thisTrial)["thisIndex"] = self.thisIndex
        return self.thisTrial

    def skipTrials(self, n: int = 1) -> None:
        """Ends the trial in hand, and leaves out the next `n` less one."""
        self.thisTrial.status = constants.STOPPING
        for _ in range(min(n - 1, self.nTotal - self.thisN - 1)):
            self.addData("skipped", True)
            if self._experiment:
                self._experiment.nextEntry()
            self.log_trial()
            self.advance().status = constants.STOPPING
        self.addData("skipped", True)

    def note(self, name: str, value: Any) -> None:
        super().note(f"{self.name}.{name}" if self._experiment and self.name else name, value)

    def condition_columns(self) -> list[str]:
        return [*self._condition_names(), "thisN", "thisTrialN", "thisRepN", *self.dataTypes]

    def _wide_rows(self) -> list[dict[str, Any]]:
        return [{name: "" if value is None else value for name, value in record.items()} for record in self._records]
