"""Tracebacks that end at the experimenter's own line."""

import errno
import os
import traceback
from types import FrameType

import onset
import onset_library

# The SDK, the bindings and these modules are in folders that componentize-py numbers.
_OURS = ("/0/", "/1/", "/bundled/", "/world/", "<frozen importlib")
# A project has a copy of its own, and `--psychopy` adds a package.
_SDK = ("/onset.py", "/onset/", "/site-packages/psychopy/")
_MOST_FRAMES = 8
PLACES = (
    "Put the files that the script reads in a folder `assets` beside the script. "
    "A script can write files only in /tmp, and in /data if it is run with --out or --study.\n"
)


def prepare() -> None:
    # The bindings make it a frozen dataclass, which `contextlib` can't give a traceback to.
    for method in ("__setattr__", "__delattr__"):
        setattr(onset.Err, method, getattr(Exception, method))
    onset.Err.__module__ = "onset"


def _has_link(path: str) -> bool:
    return path.strip("/") != "" and (os.path.islink(path) or _has_link(os.path.dirname(path)))


def _why_missing(path: str) -> str:
    """What the host's loaders would say of a file that is not there."""
    try:
        onset.tables.read(path, None)
    except onset.Err as refusal:
        return f"{refusal}\n"
    except ValueError:
        pass
    return ""


def _hint(cause: BaseException) -> str:
    if isinstance(cause, EOFError) and "reading a line" in str(cause):
        return (
            "input() can read only what is typed at a terminal, and it got nothing. "
            "Ask with onset.session instead, or pass arguments and read sys.argv.\n"
        )
    if isinstance(cause, OSError) and cause.errno == errno.EXDEV:
        return "A file can't be renamed between /tmp and /data, which count as two disks. Use `shutil.move`.\n"
    if isinstance(cause, OSError) and cause.errno == errno.ENOTSUP and cause.filename is None:
        return "An array's `tofile` does not work in Onset. If that was the call, use `np.save`, or `file.write(array.tobytes())`.\n"
    if not isinstance(cause, OSError) or not isinstance(cause.filename, str):
        return ""
    path = os.path.abspath(cause.filename)
    if path.startswith("/tmp/"):
        return (
            ""
            if os.path.exists(path)
            else "A script's /tmp is not the computer's /tmp, and it starts empty in each run.\n"
        )
    if path.startswith("/data/"):
        return "" if os.path.isdir("/data") else "The folder /data exists only in a run with --out or --study.\n"
    if path.startswith("/assets/") and not os.path.exists(path) and (cause.errno == errno.ENOENT or _has_link(path)):
        why = _why_missing(cause.filename)
        if "under /assets: " in why and "--assets" not in why:
            return why
        if path.startswith("/assets/assets/"):
            return f"{why}The assets folder is the working directory, so leave `assets/` out of the name.\n"
        return f"{why}{PLACES}"
    return (
        "A script can't reach the computer's other folders. It can read its assets folder, which is /assets, "
        "and can write in /data if it is run with --out or --study.\n"
    )


def _is_ours(path: str) -> bool:
    # Those folders are gone when a script runs, so a file that is there is the script's.
    return path.startswith(_SDK) or (path.startswith(_OURS) and not os.path.exists(path))


def _trim(report: traceback.TracebackException) -> None:
    own = [frame for frame in report.stack if not _is_ours(frame.filename)]
    report.stack = traceback.StackSummary.from_list(own)
    for earlier in (report.__cause__, report.__context__, *(report.exceptions or ())):
        if earlier:
            _trim(earlier)


def describe_stack(top: FrameType) -> str:
    """The script's own innermost frames. It reads no file, since the script may have been interrupted in a read."""
    lines = [
        f'  File "{frame.f_code.co_filename.removeprefix("/")}", line {line}, in {frame.f_code.co_name}\n'
        for frame, line in traceback.walk_stack(top)
        if not frame.f_code.co_filename.startswith((*_OURS, *_SDK, "<frozen", f"{onset_library.HOME}/"))
    ]
    return "".join(reversed(lines[:_MOST_FRAMES]))


def _is_refused_window(cause: BaseException) -> bool:
    """Whether the machine can't give the window that was asked for, which is no fault of any line of the script."""
    if not isinstance(cause, onset.Err) or getattr(cause.value, "code", None) != onset.types.ErrorCode.UNSUPPORTED:
        return False
    frames = [frame for frame, _ in traceback.walk_tb(cause.__traceback__)]
    return any(frame.f_globals is vars(onset.window) and frame.f_code.co_name == "open" for frame in frames)


def describe(cause: BaseException) -> str:
    """What Python would print, without our own frames, and with a hint where the sandbox is the reason."""
    if _is_refused_window(cause):
        return f"onset: {cause}\n"
    if isinstance(cause, ModuleNotFoundError) and cause.name:
        cause.msg = onset_library.advice_on_missing(cause.name)
    report = traceback.TracebackException.from_exception(cause)
    _trim(report)
    return "".join(report.format()).replace('File "/', 'File "') + _hint(cause)
