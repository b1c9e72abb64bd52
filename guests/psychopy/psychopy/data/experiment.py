"""An experiment's one wide table."""

import atexit
import copy
import os
from typing import Any

from .. import constants, logging
from .._onset import timebase
from ..constants import priority as priorities
from . import files
from .loop import Loop


class Routine:
    def __init__(self, name: str, components: Any = (), maxDuration: float | None = None) -> None:
        self.name, self.components, self.maxDuration = name, list(components), maxDuration
        self.status, self.maxDurationReached, self.skipped, self.forceEnded = constants.NOT_STARTED, False, False, False
        self.tStart = self.tStartRefresh = self.tStop = self.tStopRefresh = None

    def getPlaybackComponents(self) -> list[Any]:
        return [component for component in self.components if getattr(component, "isPlaying", False)]

    def getDispatchComponents(self) -> list[Any]:
        """Input is kept whether or not anything asks for it, so no component needs that."""
        return []


class ExperimentHandler:
    def __init__(
        self,
        name: str = "",
        version: str = "",
        extraInfo: dict[str, Any] | None = None,
        runtimeInfo: Any = None,
        originPath: Any = None,
        savePickle: bool = True,
        saveWideText: bool = True,
        sortColumns: Any = False,
        dataFileName: str = "",
        autoLog: bool = True,
        appendFiles: bool = False,
    ) -> None:
        self.name, self.version, self.runtimeInfo, self.originPath = name, version, runtimeInfo, originPath
        self.extraInfo = {} if extraInfo is None else extraInfo
        self.savePickle, self.saveWideText, self.sortColumns = savePickle, saveWideText, sortColumns
        self.dataFileName, self.appendFiles, self.status = dataFileName, appendFiles, constants.NOT_STARTED
        self.currentRoutine: Any = None
        self.loops: list[Loop] = []
        self.loopsUnfinished: list[Loop] = []
        self.entries: list[dict[str, Any]] = []
        self.thisEntry: dict[str, Any] = {}
        self.dataNames = ["thisRow.t", "notes"]
        self.columnPriority = {"thisRow.t": priorities.CRITICAL - 1, "notes": priorities.MEDIUM - 1}
        # Builder opens its log beside the data file, and counts on the folder being there.
        os.makedirs(os.path.dirname(dataFileName) or ".", exist_ok=True)
        atexit.register(self.close)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"currentRoutine": None, "savePickle": False, "saveWideText": False}

    def addLoop(self, loopHandler: Loop) -> None:
        self.loops.append(loopHandler)
        self.loopsUnfinished.append(loopHandler)
        loopHandler.setExp(self)

    def loopEnded(self, loopHandler: Loop) -> None:
        if loopHandler in self.loopsUnfinished:
            self.loopsUnfinished.remove(loopHandler)

    @property
    def currentLoop(self) -> Any:
        return self.loopsUnfinished[-1] if self.loopsUnfinished else self

    def addData(self, name: str, value: Any, row: int | None = None, priority: int | None = None) -> None:
        if name not in self.dataNames:
            self.dataNames.append(name)
        # A list that the script goes on to change must stay as it is now.
        kept = copy.deepcopy(value) if isinstance(value, list | dict | set) or hasattr(value, "__array__") else value
        (self.thisEntry if row is None else self.entries[row])[name] = kept
        if priority is not None:
            self.setPriority(name, priority)

    def setPriority(self, name: str, value: int = priorities.HIGH) -> None:
        self.columnPriority[name] = value

    def getPriority(self, name: str) -> int:
        return self.columnPriority.get(name, priorities.MEDIUM)

    def addAnnotation(self, value: str) -> None:
        self.addData("notes", value)

    def timestampOnFlip(self, win: Any, name: str, format: Any = float) -> None:
        if name not in self.dataNames:
            self.dataNames.append(name)
        entry = self.thisEntry
        win.callOnFlip(lambda: entry.update({name: logging.defaultClock.reading_at(timebase.now(), format)}))

    def nextEntry(self) -> None:
        for loop in self.loopsUnfinished:
            self.thisEntry |= loop.counters() | loop.current_values()
        self.thisEntry |= self.extraInfo
        self.entries.append(self.thisEntry)
        entry, self.thisEntry = self.thisEntry, {}
        files.log_row(entry)

    def getAllEntries(self) -> list[dict[str, Any]]:
        return [*self.entries, self.thisEntry] if self.thisEntry else list(self.entries)

    def pause(self) -> None:
        self.status = constants.PAUSED

    def resume(self) -> None:
        self.status = constants.STARTED

    def stop(self) -> None:
        self.status = constants.FINISHED

    def _columns(self, order: Any) -> list[str]:
        conditions = [name for loop in self.loops for name in loop.condition_columns()]
        counters = [name for loop in self.loops for name in loop.counters()]
        # A condition that only some rows have is not left out.
        others = [name for entry in self.entries for name in entry]
        names = list(dict.fromkeys([*conditions, *counters, *self.dataNames, *self.extraInfo, *others]))
        if order in (True, "alphabetical", "alpha", "a"):
            return sorted(names)
        return sorted(names, key=lambda name: -self.getPriority(name)) if order in ("priority", "pr", "p") else names

    def saveAsWideText(
        self,
        fileName: Any,
        delim: str = "auto",
        matrixOnly: bool = False,
        appendFile: bool | None = None,
        encoding: str = "utf-8-sig",
        fileCollisionMethod: str | None = None,
        sortColumns: Any = None,
    ) -> str:
        names = self._columns(self.sortColumns if sortColumns is None else sortColumns)
        rows = [names] * (not matrixOnly) + [[entry.get(name, "") for name in names] for entry in self.getAllEntries()]
        appends = self.appendFiles if appendFile is None else appendFile
        return files.write_text(fileName, rows, delim, appends, fileCollisionMethod or "rename", encoding, True)

    def saveAsPickle(self, fileName: Any, fileCollisionMethod: str | None = None) -> None:
        files.write_pickle(fileName, self, fileCollisionMethod or "rename")

    def save(self) -> None:
        if self.dataFileName and self.saveWideText:
            self.saveAsWideText(f"{self.dataFileName}.csv")
        if self.dataFileName and self.savePickle:
            self.saveAsPickle(self.dataFileName)

    def close(self) -> None:
        """Is also called as the script ends, however it does."""
        self.save()
        self.abort()

    def abort(self) -> None:
        self.savePickle = self.saveWideText = False
