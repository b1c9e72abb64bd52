"""The order of a list of trials. Shuffles come from `random`, and so from the run's seed."""

import math
import random
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, TypeVar

from wit_world.imports import design

from .errors import checked

Trial = TypeVar("Trial")


def sequential(conditions: Iterable[Trial], repeats: int = 1) -> list[Trial]:
    """The conditions as they are listed, `repeats` times over."""
    if isinstance(conditions, str | Mapping):
        raise TypeError(f"conditions are a list, such as onset.conditions gives, and not {conditions!r}")
    if repeats < 0 or repeats != int(repeats):
        raise ValueError(f"repeats is a whole number from 0 up, and not {repeats!r}")
    return list(conditions) * int(repeats)


def shuffled(
    conditions: Iterable[Trial],
    repeats: int = 1,
    *,
    longest_run: int | None = None,
    by: str | None = None,
    seed: int | None = None,
) -> list[Trial]:
    """Each condition `repeats` times, all shuffled together. A `seed` gives the same order in every language.

    With `longest_run`, no more than that many trials in a row are equal, or with `by` have one value in that column.
    """
    trials: list[Any] = sequential(conditions, repeats)
    if by is not None and longest_run is None:
        raise ValueError("`by` names the column whose runs are limited, so give `longest_run` too, or use `blocked`")
    if longest_run is None and seed is None:
        random.shuffle(trials)
        return trials
    numbers: dict[_BlockKey, int] = {}
    kinds = [numbers.setdefault(_BlockKey(trial if by is None else trial[by]), len(numbers)) for trial in trials]
    order = checked(design.shuffle, kinds, longest_run, random.getrandbits(64) if seed is None else seed)
    return [trials[index] for index in order]


def latin_square(conditions: Iterable[Trial], participant: int) -> list[Trial]:
    """The conditions in this participant's order, from a balanced Latin square."""
    rows = sequential(conditions)
    return [rows[index] for index in checked(design.latin_square, len(rows), participant)]


def _is_nan(value: object) -> bool:
    return isinstance(value, float) and math.isnan(value)


def _hash_of(value: object) -> int:
    """A hash for any value, which is the same for values that are equal."""
    if isinstance(value, str | int | float):
        return 0 if _is_nan(value) else hash(value)
    if isinstance(value, list | tuple):
        return hash(tuple(map(_hash_of, value)))
    if isinstance(value, Mapping | set | frozenset):
        return hash(frozenset(map(_hash_of, value.items() if isinstance(value, Mapping) else value)))
    return hash(value) if isinstance(value, Hashable) else 0


class _BlockKey:
    """A cell as a dict's key, even if it holds a list. All NaNs are one key, though none equals another."""

    def __init__(self, value: object) -> None:
        self.value = value

    def __hash__(self) -> int:
        return _hash_of(self.value)

    def __eq__(self, other: object) -> bool:
        mine, theirs = self.value, other.value if isinstance(other, _BlockKey) else other
        return mine == theirs or (_is_nan(mine) and _is_nan(theirs))


def blocked(conditions: Iterable[Trial], repeats: int = 1, *, by: str | None = None) -> list[Trial]:
    """Blocks of trials, each shuffled within itself.

    A block is one pass through all the conditions. With `by`, it is all the repeats of the rows that have one value in
    that column, and the blocks come in a shuffled order.
    """
    rows: list[Any] = sequential(conditions)
    if by is None:
        return [trial for block in sequential([rows], repeats) for trial in shuffled(block)]
    blocks: dict[_BlockKey, list[Any]] = {}
    for row in rows:
        blocks.setdefault(_BlockKey(row[by]), []).append(row)
    return [trial for block in shuffled(blocks.values()) for trial in shuffled(block, repeats)]
