"""Tracebacks that end at the experimenter's own line."""

import errno
import os
import traceback

import onset
import onset_library

# The SDK, the bindings and these modules are in folders that componentize-py numbers.
_OURS = ("/0/", "/1/", "/bundled/", "/world/", "<frozen importlib")


def prepare() -> None:
    # The bindings make it a frozen dataclass, which `contextlib` can't give a traceback to.
    for method in ("__setattr__", "__delattr__"):
        setattr(onset.Err, method, getattr(Exception, method))
    onset.Err.__module__ = "onset"


def _hint(cause: BaseException) -> str:
    if isinstance(cause, EOFError) and "reading a line" in str(cause):
        return "A script has no standard input. Pass the value after `--`, and read it from sys.argv.\n"
    if not isinstance(cause, OSError) or not isinstance(cause.filename, str):
        return ""
    path = os.path.abspath(cause.filename)
    if path.startswith("/data/"):
        return "" if os.path.isdir("/data") else "There is a /data only in a run with --out.\n"
    if cause.errno == errno.ENOENT and path.startswith("/assets/"):
        if path.startswith("/assets/assets/"):
            return "The assets folder is the working directory, so leave `assets/` out of the name.\n"
        return (
            "Files to read go in a folder `assets` beside the script. Files can be written only in /data, with --out.\n"
        )
    return "A script can read its assets folder, which is /assets, and with --out can write in /data.\n"


def _is_ours(path: str) -> bool:
    # Those folders are gone when a script runs, so a file that is there is the script's.
    return path.startswith(("/onset.py", "/onset/")) or (path.startswith(_OURS) and not os.path.exists(path))


def _trim(report: traceback.TracebackException) -> None:
    own = [frame for frame in report.stack if not _is_ours(frame.filename)]
    report.stack = traceback.StackSummary.from_list(own)
    for earlier in (report.__cause__, report.__context__, *(report.exceptions or ())):
        if earlier:
            _trim(earlier)


def describe(cause: BaseException) -> str:
    """What Python would print, without our own frames, and with a hint where the sandbox is the reason."""
    if isinstance(cause, ModuleNotFoundError) and cause.name:
        cause.msg = onset_library.advice_on_missing(cause.name)
    report = traceback.TracebackException.from_exception(cause)
    _trim(report)
    return "".join(report.format()).replace('File "/', 'File "') + _hint(cause)
