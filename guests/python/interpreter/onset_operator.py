"""What the operator can do to a script: end it, and type to its debugger."""

import functools
import io
import sys
import time
from collections.abc import Callable
from typing import Any

from wit_world.imports import input, responses, streams, study, timing

# These have no way to give an error, so they return with nothing when the run is ended.
_WAITS = (
    (timing, "wait_until"),
    (input, "poll wait"),
    (responses, "wait_click wait_event take_events pointer"),
    (streams, "next_marker"),
    (study, "read_terminal"),
    (time, "sleep"),
)

# The binding itself, which has no check round it.
_is_ending = study.is_ending


def raise_if_ending() -> None:
    """Raises what Ctrl-C does if a call has been cut short, so that the script never takes what it gave for an answer."""
    if _is_ending():
        raise KeyboardInterrupt("the operator has ended the run") from None


def _stoppable(wait: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(wait)
    def call(*arguments: Any, **keywords: Any) -> Any:
        result = wait(*arguments, **keywords)
        raise_if_ending()
        return result

    # As `time.sleep` is, it must not become a method of a class that holds it.
    return functools.update_wrapper(functools.partial(call), wait)


class _Terminal(io.TextIOBase):
    """Standard input, which is what is typed at the host's terminal. Where there is none, it is empty."""

    encoding = "utf-8"

    def readable(self) -> bool:
        return True

    def readline(self, size: int = -1, /) -> str:  # type: ignore[override]
        sys.stdout.flush()
        line = study.read_terminal()
        if line is None and sys._getframe(1).f_globals.get("__name__") in ("cmd", "pdb"):
            sys.stderr.write("\nbreakpoint() takes its commands from a terminal, and this run has none.\n")
        return "" if line is None else f"{line}\n"

    def read(self, size: int | None = -1, /) -> str:
        return self.readline() if size is not None and size >= 0 else "".join(iter(self.readline, ""))


def prepare() -> None:
    """Is called once, as the interpreter is made."""
    for module, names in _WAITS:
        for name in names.split():
            setattr(module, name, _stoppable(getattr(module, name)))
    sys.stdin = _Terminal()
