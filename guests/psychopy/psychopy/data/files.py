"""Writes the handlers' data files, and gives their rows to the run folder as they come."""

import html
import os
import pickle
import re
import zipfile
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import onset

from .._onset.lacking import warn
from ..tools.filetools import handleFileCollision

Table = list[list[Any]]

_MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
_RELATION = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_KIND = "application/vnd.openxmlformats"

# The sheets of each workbook that this run has written.
_workbooks: dict[str, dict[str, Table]] = {}
# The name that each of those really has.
_names: dict[str, str] = {}


def _text(value: Any) -> str:
    if not isinstance(value, list | tuple | dict):
        return str(value)
    # NumPy 2 would write each number in a list as `np.float64(0.5)`.
    with np.printoptions(legacy="1.25"):
        return str(value)


def log_row(entry: Mapping[Any, Any]) -> None:
    """Logs a trial row of Onset's own, which is on the disk at once, and which `onset collect` reads."""
    session = onset.session()
    cells = {}
    for name, value in entry.items():
        plain = value.item() if isinstance(value, np.generic) else value
        is_repeated = name in ("participant", "session") and str(plain) == session[name]
        if str(name) and not is_repeated:
            is_simple = (
                plain is None or isinstance(plain, str | float) or (isinstance(plain, int) and abs(plain) < 2**63)
            )
            cells[str(name)] = plain if is_simple else _text(plain)
    if cells:
        onset.trial(**cells)


def _named(path: Any, ending: str) -> str:
    name: str = os.fspath(path)
    if folder := os.path.dirname(name):
        os.makedirs(folder, exist_ok=True)
    return name if name.lower().endswith(ending) else name + ending


def write_text(
    path: Any,
    rows: Iterable[Iterable[Any]],
    delimiter: str | None,
    appends: bool,
    collision: str,
    encoding: str,
    ends_with_delimiter: bool = False,
) -> str:
    """Gives the name that the file got."""
    name: str = os.fspath(path)
    delimiter = {"comma": ",", "semicolon": ";", "tab": "\t"}.get(delimiter or "", delimiter)
    if delimiter in (None, "auto"):
        delimiter = "," if name.lower().endswith(".csv") else "\t"

    def cell(value: Any) -> str:
        text = _text(value)
        needs_quotes = any(mark in text for mark in (",", delimiter, "\n")) or text.startswith('"')
        return '"' + text.replace('"', '""') + '"' if needs_quotes else text

    text = "".join(delimiter.join(map(cell, row)) + (delimiter if ends_with_delimiter else "") + "\n" for row in rows)
    if name == "stdout":
        print(text, end="")
        return name
    has_ending = name.lower().endswith((".csv", ".tsv", ".txt", ".dlm"))
    name = _named(name, "" if has_ending else {",": ".csv", "\t": ".tsv"}.get(delimiter, ".txt"))
    name = name if appends else handleFileCollision(name, collision)
    with open(name, "a" if appends else "w", encoding=encoding, newline="") as file:
        file.write(text)
    return name


def write_pickle(path: Any, handler: Any, collision: str) -> None:
    try:
        contents = pickle.dumps(handler)
    except (TypeError, AttributeError, pickle.PicklingError) as cause:
        return warn("psychopy-lacks", f"no .psydat file was saved, since its data can't be pickled: {cause}")
    with open(handleFileCollision(_named(path, ".psydat"), collision), "wb") as file:
        file.write(contents)


def _sheet(rows: Table) -> str:
    def cell(value: Any) -> str:
        if isinstance(value, int | float | np.number) and not isinstance(value, bool) and np.isfinite(value):
            return f"<c><v>{value}</v></c>"
        text = re.sub(r"[\x00-\x08\x0b-\x1f]", "", "" if value is None else str(value))
        return f'<c t="inlineStr"><is><t xml:space="preserve">{html.escape(text)}</t></is></c>' if text else "<c/>"

    lines = "".join(f"<row>{''.join(map(cell, row))}</row>" for row in rows)
    return f"<worksheet {_MAIN}><sheetData>{lines}</sheetData></worksheet>"


def write_workbook(path: Any, sheet: str, rows: Table, appends: bool, collision: str) -> None:
    """A sheet is added only to a workbook that this run has written. Beside any other, a new one is made."""
    asked = os.path.abspath(_named(path, ".xlsx"))
    if not (appends and asked in _workbooks):
        _workbooks[asked] = {}
        _names[asked] = handleFileCollision(asked, "rename" if appends else collision)
    sheets, title = _workbooks[asked], re.sub(r"[\[\]:*?/\\]", "_", sheet)[:28]
    sheets[title if title not in sheets else f"{title}{len(sheets)}"] = rows
    numbered = list(enumerate(sheets, 1))
    parts = {
        "[Content_Types].xml": f'<Types xmlns="{_PACKAGE}/content-types"><Default Extension="rels" '
        f'ContentType="{_KIND}-package.relationships+xml"/><Default Extension="xml" '
        f'ContentType="{_KIND}-officedocument.spreadsheetml.worksheet+xml"/><Override PartName="/xl/workbook.xml" '
        f'ContentType="{_KIND}-officedocument.spreadsheetml.sheet.main+xml"/></Types>',
        "_rels/.rels": f'<Relationships xmlns="{_PACKAGE}/relationships"><Relationship Id="book" '
        f'Type="{_RELATION}/officeDocument" Target="xl/workbook.xml"/></Relationships>',
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_RELATION}"><sheets>'
        + "".join(
            f'<sheet name="{html.escape(name)}" sheetId="{number}" r:id="s{number}"/>' for number, name in numbered
        )
        + "</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": f'<Relationships xmlns="{_PACKAGE}/relationships">'
        + "".join(
            f'<Relationship Id="s{number}" Type="{_RELATION}/worksheet" Target="s{number}.xml"/>'
            for number, _ in numbered
        )
        + "</Relationships>",
        **{f"xl/s{number}.xml": _sheet(sheets[name]) for number, name in numbered},
    }
    with open(_names[asked], "wb") as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as book:
        for name, text in parts.items():
            book.writestr(zipfile.ZipInfo(name), text)
