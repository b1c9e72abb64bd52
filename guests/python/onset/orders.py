"""The order of a list of trials. Shuffles come from `random`, and so from the run's seed."""

import random
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

Trial = TypeVar("Trial")


def sequential(conditions: Iterable[Trial], repeats: int = 1) -> list[Trial]:
    """The conditions as they are listed, `repeats` times over."""
    if isinstance(conditions, str | Mapping):
        raise TypeError(f"conditions are a list, such as onset.conditions gives, and not {conditions!r}")
    if repeats < 0 or repeats != int(repeats):
        raise ValueError(f"repeats is a whole number from 0 up, and not {repeats!r}")
    return list(conditions) * int(repeats)


def shuffled(conditions: Iterable[Trial], repeats: int = 1) -> list[Trial]:
    """Each condition `repeats` times, all shuffled together."""
    trials = sequential(conditions, repeats)
    random.shuffle(trials)
    return trials


def blocked(conditions: Iterable[Trial], repeats: int = 1, *, by: str | None = None) -> list[Trial]:
    """Blocks of trials, each shuffled within itself.

    A block is one pass through all the conditions. With `by`, it is all the repeats of the rows that have one value in
    that column, and the blocks come in a shuffled order.
    """
    rows: list[Any] = sequential(conditions)
    if by is None:
        return [trial for block in sequential([rows], repeats) for trial in shuffled(block)]
    # A cell can hold a list, which is no key for a dict.
    values: list[object] = []
    for row in rows:
        if row[by] not in values:
            values.append(row[by])
    blocks = [[row for row in rows if row[by] == value] for value in values]
    return [trial for block in shuffled(blocks) for trial in shuffled(block, repeats)]
