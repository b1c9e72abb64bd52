"""Reads the attributes of a procedure that release 0.2.0 pickled, so that a study can go on from an earlier session."""

import binascii
import json
import math
from typing import Any

Fields = dict[str, Any]


def settings(kind: str, old: Fields) -> Fields:
    """The arguments that make such a procedure afresh. Its prior was not kept, and no longer matters."""
    if kind == "staircase":
        names = ("steps", "scale", "down", "up", "up_ratio", "least", "most", "reversals")
        return {"start": old["_level"], **{name: old[f"_{name}"] for name in names}}
    if kind == "quest":
        guess, ceiling = old["_guess"], old["_ceiling"]
        return {
            **{name: old[f"_{name}"] for name in ("start", "slope", "guess", "least", "most", "grain")},
            "sd": math.inf,
            "performance": guess - (ceiling - guess) * math.expm1(-(10 ** (old["_offset"] * old["_slope"]))),
            "lapse": (1 - ceiling) / (1 - guess),
            "span": (len(old["_thresholds"]) - 1.5) * old["_grain"],
        }
    axes = (list(dict.fromkeys(values)) for values in zip(*old["_observers"], strict=True))
    grid = dict(zip(("thresholds", "slopes", "guesses", "lapses"), axes, strict=True))
    return {"curve": old["_curve"], "levels": old["_levels"], **grid}


def with_progress(fresh: str, kind: str, old: Fields) -> str:
    """Puts the answers so far into the saved text of that fresh procedure. `docs/procedures.md` has its form."""
    heading, body = fresh.splitlines()
    saved = json.loads(body)
    saved["history"] = [{"level": level, "outcome": int(correct)} for level, correct in old["history"]]
    if kind == "staircase":
        went_down = old["_last_direction"] < 0 if old["_last_direction"] else None
        saved["method"][kind]["progress"].update(streak=old["_streak"], went_down=went_down)
    else:
        saved["method"][kind]["posterior"] = old["_posterior"]
    body = json.dumps(saved)
    return f"{heading.rpartition(' ')[0]} {binascii.crc32(body.encode()):08x}\n{body}\n"
