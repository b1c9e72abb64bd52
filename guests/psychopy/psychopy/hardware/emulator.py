"""Waiting for a scanner's first pulse. An input script, and not an emulator, gives the pulses of a dry run."""

from typing import Any

from .. import event, visual
from .._onset import input, timebase
from .._onset.lacking import lacks, missing_name


def launchScan(
    win: Any,
    settings: dict[str, Any],
    globalClock: Any = None,
    mode: str | None = None,
    esc_key: str = "escape",
    wait_msg: str = "waiting for scanner...",
    wait_timeout: float = 300,
    log: bool = True,
) -> int:
    """Waits for the key `settings["sync"]`, and sets the clock's zero to its own time."""
    if mode and mode.lower() == "test":
        lacks("emulated scanner", "the pulses have to come from --input or the keyboard")
    visual.TextStim(win, wait_msg).draw()
    win.flip()
    event.clearEvents()
    is_wanted = input.matcher([settings.get("sync", "5"), esc_key])
    keys = input.wait_for(lambda: input.take(input.state.event_keys, is_wanted), wait_timeout)
    if not keys:
        raise TimeoutError(f"no pulse came from the scanner in {wait_timeout} s")
    if keys[0].name == esc_key:
        raise SystemExit(0)
    if globalClock:
        with timebase.held_at(timebase.in_ns(keys[0].down)):
            globalClock.reset()
    win.flip()
    return 1


def __getattr__(name: str) -> Any:
    return missing_name(__name__, name)
