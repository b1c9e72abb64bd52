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
    """An earlier run of the same participant in the same study. Only Onset makes one: `Session.earlier_runs` returns
    it.

    Attributes:
        session: The name of the session that the run was part of.
        run: Its number within that session, from 1.
        is_same_guest: Whether its script had the same file name as the script that is running now.
        is_finished: Whether it ran to its end.
    """

    session: str
    run: int
    is_same_guest: bool
    is_finished: bool
    _index: int = field(repr=False)

    def rows(self) -> list[dict[str, Any]]:
        """Returns the rows that the run logged with `onset.trial`, as a dict for each.

        A cell that looks like a number comes back as a number, even if it was logged as text, such as the key "1". True
        and False come back as 1 and 0, and an empty cell as None.
        """
        rows = study.earlier_rows(self._index)
        return [
            {name: None if isinstance(cell, log.Value_Missing) else cell.value for name, cell in row} for row in rows
        ]

    def file(self, name: str | os.PathLike[str]) -> bytes | None:
        """Reads a file that the run wrote in its `/data` folder, such as a saved staircase.

        Args:
            name: The file's path within `/data`, such as "quest.txt". The file can have up to 64 MiB.

        Returns:
            The file's bytes, or None if the run wrote no such file. Call `decode()` on them to get text.
        """
        contents: bytes | None = checked(study.earlier_file, self._index, os.fspath(name).removeprefix("/data/"))
        return contents


class Session(Mapping[str, Any]):
    """The participant, the session, and any other facts about them. Only Onset makes one: `onset.session` returns it.

    Each fact can be read as an attribute or as an item, so `session.age` is the same as `session["age"]`.
    `dict(session)` gives them all.

    Attributes:
        participant: The participant's id, from `--participant` or a study's form. It is None if none was given.
        session: The session's name, from `--session`. In a study it is "1" by default. Otherwise it is None if none was
            given.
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
        """Returns the participant's earlier runs in this study, from all their sessions, oldest first.

        The list is empty unless the run was started with `--study`. A real run is never given dry runs.
        """
        return [
            EarlierRun(run.session, run.run, run.is_same_guest, run.is_finished, at)
            for at, run in enumerate(study.earlier_runs())
        ]

    def earlier_rows(self) -> list[dict[str, Any]]:
        """Returns the rows that this script has logged in earlier runs of this session, so that a run can resume.

        There is a dict for each row, oldest first, as `EarlierRun.rows` gives them. In a session's first run, and
        without `--study`, the list is empty.
        """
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
            f"the field `{name}` of onset.session must be str, int or float, a text or a number to start from, "
            f"or a list of choices such as [True, False], not {spec!r}"
        )
    choices = {str(choice): choice for choice in spec}
    return study.FormField(name, study.FieldKind_Choice(list(choices)), None), choices


def session(**fields: FieldSpec) -> Session:
    """Returns the participant's id and other facts about the session, and asks for those that are missing in a form.

    For example, `onset.session(age=int, hand=["left", "right"], distance_cm=57.0)`. Call it before the first frame. A
    fact that was given to `onset run` with `--set NAME=VALUE` is not asked for. A dry run has no form, and takes the
    starting values.

    Args:
        **fields: Up to 12 facts that the script needs. Each keyword is a fact's name, which can't be `participant`,
            `session`, `run` or `trial`. Its value is `str`, `int` or `float` for an empty field of that type; or a text
            or a number that the field starts with; or a list of choices.

    Returns:
        A `Session`. Each fact that you named has the type that you asked for. Any other fact from `--set` is text.

    Raises:
        onset.Err: There is no form, as in a dry run, and a fact has neither a starting value nor a `--set`.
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
