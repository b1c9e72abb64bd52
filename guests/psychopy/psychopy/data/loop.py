"""What all loops have in common."""

import abc
import atexit
from typing import Any, Self

from .. import constants
from . import files


class Loop(abc.ABC):
    def __init__(self, name: str, extraInfo: dict[str, Any] | None) -> None:
        self.name, self.extraInfo, self.finished, self.status = name, extraInfo, False, constants.NOT_STARTED
        self._experiment: Any = None
        # What the script has said of the trial in hand.
        self._unlogged: dict[str, Any] = {}
        atexit.register(self.log_trial)

    @abc.abstractmethod
    def advance(self) -> Any:
        """Gives the next trial, or raises StopIteration."""

    @abc.abstractmethod
    def condition_columns(self) -> list[str]:
        """The first columns of an experiment's file."""

    @abc.abstractmethod
    def counters(self) -> dict[str, Any]:
        """How far it has come, under names that begin with its own."""

    @abc.abstractmethod
    def current_values(self) -> dict[str, Any]:
        """The values of the trial in hand."""

    @abc.abstractmethod
    def summary(self, stimOut: Any, dataOut: Any) -> files.Table:
        """The rows of `saveAsText` and `saveAsExcel`."""

    def text_rows(self) -> files.Table:
        """The rows of `saveAsText`, if they are not those."""
        return []

    def __iter__(self) -> Self:
        return self

    def log_trial(self) -> None:
        """A loop that is in no experiment logs its own rows, so that they survive a crash."""
        if self._unlogged and self._experiment is None:
            files.log_row(self.current_values() | self.counters() | self._unlogged)
        self._unlogged = {}

    def __next__(self) -> Any:
        self.log_trial()
        try:
            if self.finished:
                raise StopIteration
            return self.advance()
        except StopIteration:
            self.finished = True
            if self._experiment:
                self._experiment.loopEnded(self)
            raise

    next = __next__

    def note(self, name: str, value: Any) -> None:
        self._unlogged[name] = value
        if self._experiment:
            self._experiment.addData(name, value)

    def setExp(self, exp: Any) -> None:
        self._experiment = exp

    def getExp(self) -> Any:
        return self._experiment

    def _with_extra_info(self, rows: files.Table, matrixOnly: bool) -> files.Table:
        self.log_trial()
        if matrixOnly or not self.extraInfo:
            return rows
        return [*rows, [], ["extraInfo"], *map(list, self.extraInfo.items())]

    def saveAsText(
        self,
        fileName: Any,
        stimOut: Any = None,
        dataOut: Any = ("n", "all_mean", "all_std", "all_raw"),
        delim: str | None = None,
        matrixOnly: bool = False,
        appendFile: bool = True,
        fileCollisionMethod: str = "rename",
        encoding: str = "utf-8-sig",
    ) -> None:
        rows = self._with_extra_info(self.text_rows() or self.summary(stimOut, dataOut), matrixOnly)
        files.write_text(fileName, rows, delim, appendFile, fileCollisionMethod, encoding)

    def printAsText(
        self, stimOut: Any = None, dataOut: Any = ("all_mean", "all_std", "all_raw"), delim: str = "\t"
    ) -> None:
        self.saveAsText("stdout", stimOut, dataOut, delim)

    def saveAsExcel(
        self,
        fileName: Any,
        sheetName: str = "rawData",
        stimOut: Any = None,
        dataOut: Any = ("n", "all_mean", "all_std", "all_raw"),
        matrixOnly: bool = False,
        appendFile: bool = True,
        fileCollisionMethod: str = "rename",
    ) -> None:
        rows = self._with_extra_info(self.summary(stimOut, dataOut), matrixOnly)
        files.write_workbook(fileName, sheetName, rows, appendFile, fileCollisionMethod)

    def saveAsPickle(self, fileName: Any, fileCollisionMethod: str = "rename") -> None:
        self.log_trial()
        files.write_pickle(fileName, self, fileCollisionMethod)
