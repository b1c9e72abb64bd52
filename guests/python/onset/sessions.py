"""Who takes part, what is known of their session, and what they did before."""

import numbers
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from wit_world.imports import log, study

from .errors import checked

# A type, which is `str`, `int` or `float`; a value of one of those, which the form starts with; or choices.
FieldSpec = type[str] | type[int] | type[float] | str | float | Iterable[object]

# What each fact that has been asked for was converted to.
_answers: dict[str, Any] = {}


@dataclass
class EarlierRun:
    """A run of the same participant's. `run` is its number within its `session`, and `is_same_guest` says
    whether its script had this one's name."""

    session: str
    run: int
    is_same_guest: bool
    is_finished: bool
    _index: int = field(repr=False)

    def rows(self) -> list[dict[str, Any]]:
        """Its trial rows. A cell that looks like a number is one, True and False are 1 and 0, and an empty cell is None."""
        rows = study.earlier_rows(self._index)
        return [
            {name: None if isinstance(cell, log.Value_Missing) else cell.value for name, cell in row} for row in rows
        ]

    def file(self, name: str | os.PathLike[str]) -> bytes | None:
        """The contents of a file that it wrote in /data, or None if it wrote none of that name."""
        contents: bytes | None = checked(study.earlier_file, self._index, os.fspath(name).removeprefix("/data/"))
        return contents


class Session(Mapping[str, Any]):
    """What `onset.session` gives. Each fact is an attribute, and an item too.

    `participant` and `session` are None unless the operator gave them, as they do in a study.
    """

    def __init__(self, participant: str | None, session: str | None, facts: Mapping[str, Any]) -> None:
        self.participant, self.session = participant, session
        self._facts = {"participant": participant, "session": session, **facts}

    def __getitem__(self, name: str) -> Any:
        return self._facts[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._facts)

    def __len__(self) -> int:
        return len(self._facts)

    def __getattr__(self, name: str) -> Any:
        if name in vars(self).get("_facts", ()):
            return self._facts[name]
        raise AttributeError(
            f"the session has no `{name}`; give --set {name}=VALUE, or ask with onset.session({name}=str)"
        )

    def __repr__(self) -> str:
        return f"Session({', '.join(f'{name}={value!r}' for name, value in self.items())})"

    def earlier_runs(self) -> list[EarlierRun]:
        """The participant's earlier runs in this study, of all their sessions, oldest first."""
        return [
            EarlierRun(run.session, run.run, run.is_same_guest, run.is_finished, at)
            for at, run in enumerate(study.earlier_runs())
        ]

    def earlier_rows(self) -> list[dict[str, Any]]:
        """The trial rows of this script's earlier runs in this session: all that has been done, if this run resumes it."""
        own = [run for run in self.earlier_runs() if run.session == self.session and run.is_same_guest]
        return [row for run in own for row in run.rows()]


def _kind_of(kind: type) -> study.FieldKind | None:
    if issubclass(kind, str):
        return study.FieldKind_Text()
    if issubclass(kind, bool) or not issubclass(kind, numbers.Real):
        return None
    return study.FieldKind_WholeNumber() if issubclass(kind, numbers.Integral) else study.FieldKind_Number()


def _field(name: str, spec: Any) -> tuple[study.FormField, dict[str, Any]]:
    """The field, and if it has choices, the value for each one's text."""
    if kind := _kind_of(spec if isinstance(spec, type) else type(spec)):
        return study.FormField(name, kind, None if isinstance(spec, type) else str(spec) or None), {}
    if isinstance(spec, type) or not isinstance(spec, Iterable):
        raise TypeError(
            f"{name} is str, int or float, a value of one, or choices such as [True, False], and not {spec!r}"
        )
    choices = {str(choice): choice for choice in spec}
    return study.FormField(name, study.FieldKind_Choice(list(choices)), None), choices


def session(**fields: FieldSpec) -> Session:
    """Gives the `participant`, the `session`, and whatever `--set` gave, as text.

    Each keyword is a fact that the script needs: `onset.session(age=int, hand=["left", "right"], distance_cm=57.0)`. A
    form asks for those that `--set` did not give, and each comes back with its type. Call it before the first frame.
    """
    asked = [_field(name, spec) for name, spec in fields.items()]
    texts = checked(study.ask, [one for one, _ in asked]) if asked else []
    for (one, choices), text in zip(asked, texts, strict=True):
        if isinstance(one.kind, study.FieldKind_WholeNumber):
            _answers[one.name] = int(text)
        elif isinstance(one.kind, study.FieldKind_Number):
            _answers[one.name] = float(text)
        else:
            _answers[one.name] = choices.get(text, text)
    return Session(study.participant(), study.session(), dict(study.facts()) | _answers)
