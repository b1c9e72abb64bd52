"""The order of a list of trials. Shuffles come from `random`, and so from the run's seed."""

import math
import random
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, TypeVar

from wit_world.imports import design

from .errors import checked

Trial = TypeVar("Trial")


def sequential(conditions: Iterable[Trial], repeats: int = 1) -> list[Trial]:
    """Returns a list of trials that goes through the conditions in their own order.

    Args:
        conditions: A list of conditions of any type, such as the rows that `onset.conditions` returns.
        repeats: How many times to go through the whole list.
    """
    if isinstance(conditions, str | Mapping):
        raise TypeError(
            f"`conditions` must be a list, not {conditions!r}; to read a list from a file, use onset.conditions"
        )
    if repeats < 0 or repeats != int(repeats):
        raise ValueError(f"`repeats` must be a whole number, 0 or more, not {repeats!r}")
    return list(conditions) * int(repeats)


def shuffled(
    conditions: Iterable[Trial],
    repeats: int = 1,
    *,
    longest_run: int | None = None,
    by: str | None = None,
    seed: int | None = None,
) -> list[Trial]:
    """Returns a list of trials that has each condition a number of times, all in one random order.

    Args:
        conditions: A list of conditions of any type, such as the rows that `onset.conditions` returns.
        repeats: How many times each condition comes.
        longest_run: The largest number of trials in a row that may be the same condition. None sets no limit.
        by: The name of a column, for conditions that are dicts. `longest_run` then limits the trials in a row that have
            the same value in that column. None compares whole conditions.
        seed: A whole number that fixes the order, which is then the same in each language that Onset supports. None
            shuffles with Python's `random`, and so follows the run's seed. To get a seed from text, such as a
            participant's id, use `zlib.crc32(text.encode())`.

    Raises:
        ValueError: No order can keep to `longest_run`, or `by` was given without it.
    """
    trials: list[Any] = sequential(conditions, repeats)
    if by is not None and longest_run is None:
        raise ValueError(
            "`by` has no effect without `longest_run`; give `longest_run` to limit how many trials in a row share "
            "that column's value, or use onset.blocked to group the trials by it"
        )
    if longest_run is None and seed is None:
        random.shuffle(trials)
        return trials
    numbers: dict[_BlockKey, int] = {}
    kinds = [numbers.setdefault(_BlockKey(trial if by is None else trial[by]), len(numbers)) for trial in trials]
    order = checked(design.shuffle, kinds, longest_run, random.getrandbits(64) if seed is None else seed)
    return [trials[index] for index in order]


def latin_square(conditions: Iterable[Trial], participant: int) -> list[Trial]:
    """Returns the conditions, once each, in one participant's order from a balanced Latin square (Williams, 1949).

    The orders are counterbalanced over as many consecutive participants as there are conditions, or twice as many if
    the number of conditions is odd. Each condition then comes equally often in each position, and equally often
    straight after each other condition.

    Args:
        conditions: A list of conditions of any type, such as the rows that `onset.conditions` returns.
        participant: The participant's number, as a whole number from 0 up. It is not an id such as "p01".
    """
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
    """Returns a list of trials in blocks, with a random order within each block.

    The blocks follow one another in one flat list. The order follows the run's seed.

    Args:
        conditions: A list of conditions of any type, such as the rows that `onset.conditions` returns.
        repeats: How many times each condition comes.
        by: The name of a column, for conditions that are dicts. There is then a block for each value in that column,
            with all the repeats of its conditions, and the blocks come in a random order. None makes `repeats` blocks,
            each of which has every condition once.
    """
    rows: list[Any] = sequential(conditions)
    if by is None:
        return [trial for block in sequential([rows], repeats) for trial in shuffled(block)]
    blocks: dict[_BlockKey, list[Any]] = {}
    for row in rows:
        blocks.setdefault(_BlockKey(row[by]), []).append(row)
    return [trial for block in shuffled(blocks.values()) for trial in shuffled(block, repeats)]
