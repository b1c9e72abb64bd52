"""Conditions files and dates."""

import datetime
import itertools
import os
import re
import time
from typing import Any

import numpy as np
import onset

from .._onset import folder
from .._onset.lacking import missing_name

# What PsychoPy reads as an empty cell.
_GAPS = ("None", "NA", "N/A", "n/a", "#N/A", "nan", "NaN", "null", "NULL")


def getDateStr(format: str = "%Y-%m-%d_%Hh%M.%S.%f", fractionalSecondDigits: int = 3) -> str:
    """A guest knows no time zone, so this is UTC."""
    now = datetime.datetime.fromtimestamp(time.time(), datetime.UTC)
    return now.strftime(format.replace("%f", f"{now.microsecond:06}"[:fractionalSecondDigits]))


def parsePipeSyntax(key: str, stripKey: bool = True) -> tuple[str, list[str]]:
    """A dialog's key without its flags, such as `|hid`, and those flags."""
    name, *flags = key.split("|")
    if name.endswith("*"):
        name, flags = name[:-1], [*flags, "req"]
    return name if stripKey else key, flags


def _selected(rows: list[dict[str, Any]], selection: Any) -> list[dict[str, Any]]:
    if isinstance(selection, str):
        if ranged := re.fullmatch(r"\s*range\(([-\d, ]+)\)\s*", selection):
            selection = list(range(*map(int, ranged[1].split(","))))
        elif not re.fullmatch(r"[-\d\s.,:()\[\]]*", selection):
            raise ValueError(f"a selection of rows looks like '0:5', '1, 3, 4' or 'range(5)', and not {selection!r}")
        elif ":" in selection:
            selection = slice(*(int(float(part)) if part.strip() else None for part in selection.split(":")))
        else:
            selection = [float(number) for number in re.findall(r"-?[\d.]+", selection)]
    if isinstance(selection, slice):
        return rows[selection]
    indices = np.ravel(selection).tolist() if selection is not None else []
    return [rows[int(index)] for index in indices] if indices else rows


def _as_pandas_reads(rows: list[dict[str, Any]], column: str) -> None:
    """A column of numbers loses its leading zeros, and has floats alone if any is one, or if it has a gap."""
    cells = [None if isinstance(row[column], str) and row[column] in _GAPS else row[column] for row in rows]
    if all(cell is None or re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", str(cell)) for cell in cells):
        is_whole = all(re.fullmatch(r"[-+]?\d+", str(cell)) for cell in cells)
        cells = [None if cell is None else int(cell) if is_whole else float(cell) for cell in cells]
    for row, cell in zip(rows, cells, strict=True):
        row[column] = cell.replace("\\n", "\n") if isinstance(cell, str) else cell


def importConditions(fileName: Any, returnFieldNames: bool = False, selection: Any = "") -> Any:
    """Reads a workbook or a CSV file by Onset's own reader, which evaluates nothing and warns of what is doubtful."""
    rows: list[dict[str, Any]] = []
    if fileName not in (None, "None", "none", ""):
        if not os.path.isfile(fileName):
            raise FileNotFoundError(2, "The conditions file is not there", os.fspath(fileName))
        rows = onset.conditions(folder.real_path(fileName))
    names = list(rows[0]) if rows else []
    for name in names:
        _as_pandas_reads(rows, name)
    rows = _selected(rows, selection)
    return (rows, names) if returnFieldNames else rows


def createFactorialTrialList(factors: dict[str, Any]) -> list[dict[str, Any]]:
    """Every combination, with the first factor changing fastest."""
    names = list(factors)
    return [
        dict(zip(names, levels[::-1], strict=True))
        for levels in itertools.product(*map(factors.__getitem__, names[::-1]))
    ]


def __getattr__(name: str) -> Any:
    return missing_name(__name__, name)
