"""Dialogs, as Onset's form. `--participant`, `--session` and `--set` answer their fields, and a dry run takes their defaults."""

import ast
import collections
import re
from dataclasses import dataclass
from typing import Any

import onset
from onset import study

from ._onset import timebase
from ._onset.lacking import lacks, missing_name
from .data.utils import parsePipeSyntax

_FIELDS_IN_A_FORM = 12
# In a dry run, a dialog that comes up more often than this is being refused by the script.
_MOST_REPEATS = 20


def _simplified(name: Any) -> str:
    return re.sub(r"[\W_]+", "", str(name)).lower()


@dataclass
class _Field:
    key: Any
    initial: Any
    choices: list[Any] | None = None
    is_fixed: bool = False
    is_required: bool = False

    def converted(self, text: str) -> Any:
        """An answer has the type of the value that its field started with."""
        if self.choices is not None:
            named = {str(choice).strip().lower(): choice for choice in self.choices}
            if text.lower() not in named:
                raise SystemExit(f"{self.key} is one of {', '.join(map(str, self.choices))}, and not {text!r}")
            return named[text.lower()]
        try:
            if isinstance(self.initial, int | float):
                return int(text) if isinstance(self.initial, int) and re.fullmatch(r"-?\d+", text) else float(text)
            return ast.literal_eval(text) if isinstance(self.initial, list | tuple) else text
        except (ValueError, SyntaxError):
            raise SystemExit(f"{self.key} takes a value such as {self.initial!r}, and not {text!r}") from None

    def for_form(self, taken: list[str]) -> study.FormField:
        name = re.sub(r"[^A-Za-z0-9-]+", "_", str(self.key)).strip("_-")[:34] or "field"
        name = name.capitalize() if name in ("participant", "session", "run", "trial") else name
        name = name if name not in taken else f"{name}{len(taken)}"
        taken.append(name)
        kind: study.FieldKind = study.FieldKind_Text() if self.is_required else study.FieldKind_OptionalText()
        preset = str(self.initial).strip()
        if self.choices is not None and all(str(choice).strip() for choice in self.choices):
            kind = study.FieldKind_Choice([str(choice).strip() for choice in self.choices])
        elif isinstance(self.initial, int | float):
            kind = study.FieldKind_Number()
        return study.FormField(name, kind, preset if preset or not self.is_required else None)


def _field(key: Any, initial: Any, choices: Any = None) -> _Field:
    if isinstance(initial, bool):
        return _Field(key, initial, [False, True])
    if choices is None or len(choices) == 0:
        return _Field(key, "" if initial is None else initial)
    choices = list(choices)
    return _Field(key, initial if initial in choices else choices[0], choices)


def _answers(fields: list[_Field]) -> list[Any]:
    known = {
        _simplified(name): value for name, value in onset.session().items() if value is not None and name not in _asked
    }
    values = {id(field): field.initial for field in fields}
    to_ask = []
    for field in (field for field in fields if not field.is_fixed):
        if (given := known.get(_simplified(parsePipeSyntax(str(field.key))[0]))) is None:
            to_ask.append(field)
        else:
            values[id(field)] = field.converted(str(given))
    _times_asked.update([tuple(str(field.key) for field in to_ask)] if to_ask else [])
    if timebase.is_simulated() and max(_times_asked.values(), default=0) > _MOST_REPEATS:
        names = ", ".join(str(field.key) for field in to_ask)
        raise SystemExit(f"the script shows one dialog again and again; answer it with --set NAME=VALUE: {names}")
    for start in range(0, len(to_ask), _FIELDS_IN_A_FORM):
        part = to_ask[start : start + _FIELDS_IN_A_FORM]
        for field, text in zip(part, study.ask([field.for_form(_asked) for field in part]), strict=True):
            values[id(field)] = field.converted(text)
    timebase.note_wait()
    return [values[id(field)] for field in fields]


# The names that forms have had. A dialog that is shown again asks again, under another.
_asked: list[str] = []
_times_asked: collections.Counter[tuple[str, ...]] = collections.Counter()


class _Data(dict[Any, Any]):
    """Answers by their keys, as PsychoPy now gives them, or by their places, as it used to."""

    def __missing__(self, place: Any) -> Any:
        if isinstance(place, int | slice):
            return list(self.values())[place]
        raise KeyError(place)


class Dlg:
    """Cancelling the form ends the run, so `OK` is True whenever the script goes on."""

    def __init__(
        self,
        title: str = "PsychoPy Dialog",
        pos: Any = None,
        size: Any = None,
        style: Any = None,
        labelButtonOK: str = " OK ",
        labelButtonCancel: str = " Cancel ",
        screen: int = -1,
        alwaysOnTop: bool = False,
    ) -> None:
        self.title, self.OK, self.data = title, False, _Data()
        self._fields: list[_Field] = []

    def addText(self, text: str, color: str = "", isFieldLabel: bool = False) -> None:
        """The form has only fields, so text goes to the operator's terminal."""
        print(text)

    def addField(
        self,
        key: Any = None,
        initial: Any = "",
        color: str = "",
        choices: Any = None,
        tip: str = "",
        required: bool = False,
        enabled: bool = True,
        label: str | None = None,
    ) -> None:
        self._fields.append(_field(label if key is None else key, initial, choices))
        self._fields[-1].is_fixed, self._fields[-1].is_required = not enabled, required

    def addFixedField(
        self, key: Any = None, initial: Any = "", color: str = "", choices: Any = None, tip: str = ""
    ) -> None:
        self.addField(key, initial, color, choices, tip, enabled=False)

    def show(self) -> Any:
        self.OK, self.data = (
            True,
            _Data(zip((field.key for field in self._fields), _answers(self._fields), strict=True)),
        )
        return self.data


class DlgFromDict(Dlg):
    def __init__(
        self,
        dictionary: dict[Any, Any],
        title: str = "",
        fixed: Any = None,
        order: Any = None,
        tip: Any = None,
        screen: int = -1,
        sortKeys: bool = True,
        copyDict: bool = False,
        labels: Any = None,
        show: bool = True,
        alwaysOnTop: bool = False,
    ) -> None:
        super().__init__(title)
        self.dictionary = dict(dictionary) if copyDict else dictionary
        keys = sorted(dictionary, key=str) if sortKeys else list(dictionary)
        for key in dict.fromkeys([*(key for key in order or () if key in dictionary), *keys]):
            value, flags = dictionary[key], parsePipeSyntax(str(key))[1]
            is_fixed = key in ([fixed] if isinstance(fixed, str) else fixed or ()) or "hid" in flags or "fix" in flags
            choices = value if isinstance(value, list | tuple) and not is_fixed else None
            self.addField(
                key, None if choices else value, choices=choices, required="req" in flags, enabled=not is_fixed
            )
        if show:
            self.show()

    def show(self) -> Any:
        self.dictionary.update(super().show())
        return self.data


def fileSaveDlg(initFilePath: str = "", initFileName: str = "", prompt: str = "", allowed: Any = None) -> str:
    lacks("gui.fileSaveDlg", "no dialog is shown, and the file gets the name in initFileName")
    return initFileName or "saved"


def __getattr__(name: str) -> Any:
    return missing_name(__name__, name)
