"""The interpreter guest: runs the script that the host has put in `/`, as `python FILE` would.

What is imported here is imported once, as the interpreter is made, and is ready when a run starts.
"""

import atexit
import builtins
import contextlib
import functools
import gc
import importlib
import io
import os
import random
import sys
import types
from typing import Any

import onset
import onset_errors
import onset_library
import onset_lifecycle
import onset_numpy
import onset_operator
import onset_values
from wit_world import exports

# What experiments commonly import, so that they need not wait for it to be compiled.
_READY = (
    "argparse array bisect collections copy csv datetime _strptime decimal fractions functools heapq itertools json "
    "math pathlib shutil statistics string struct textwrap time encodings.utf_8_sig encodings.utf_16 encodings.cp1252"
)

for _name in _READY.split():
    importlib.import_module(_name)
# A project's own world may have no renderer in it.
if hasattr(exports, "Lifecycle"):
    importlib.import_module("onset.plugin")
onset_values.guard_bindings()
onset_operator.prepare()
onset_numpy.prepare()
onset_library.keep()
onset_errors.prepare()


_open = io.open


def _open_by_lines(file: Any, mode: str = "r", buffering: int = -1, *more: Any, **named: Any) -> Any:
    """A run can be killed, with no chance to flush. So each line of text is written at once."""
    writes_text = isinstance(mode, str) and "b" not in mode and not set(mode).isdisjoint("wax+")
    return _open(file, mode, 1 if writes_text and buffering == -1 else buffering, *more, **named)


# As the built-in is, it must not become a method of a class that holds it.
builtins.open = io.open = functools.partial(_open_by_lines)


def _keep_permissions(path: Any, mode: int, **named: Any) -> None:
    """WASI's files have no permissions to change, and `shutil` would otherwise fail after each copy."""
    os.stat(path, **named)


os.chmod = _keep_permissions


def _start() -> None:
    """Replaces what is left from the making of the interpreter with this run's own."""
    sys.argv[:] = onset.environment.get_arguments()
    sys.path[:] = ["/", "/lab-modules", "/site-packages"]
    sys.path_importer_cache.clear()
    sys.dont_write_bytecode = True
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(line_buffering=True)
    os.chdir("/assets")
    random.seed(onset.seed())
    onset_numpy.seed(onset.seed())
    # A module beside the script comes before the library's of that name, and so does a project's own SDK.
    names = os.listdir("/")
    if "lab-modules" in names:
        names += os.listdir("/lab-modules")
    own = {name.removesuffix(".py") for name in names}
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] in own and getattr(module.__spec__, "origin", None) not in ("built-in", "frozen"):
            del sys.modules[name]


def _run(naming_file: str) -> types.ModuleType | None:
    """Runs the script that a file names. A project names none: its `main.py` is imported, and is given back."""
    with open(naming_file, encoding="utf-8") as start:
        path = start.read()
    if not path:
        return importlib.import_module("main")
    script = sys.modules["__main__"] = types.ModuleType("__main__")
    script.__file__ = path
    with open(path, "rb") as source:
        code = compile(source.read(), path, "exec", dont_inherit=True)
    exec(code, vars(script))  # noqa: S102 - this is the interpreter's job
    return None


def _finish() -> None:
    """Does what Python does as it exits, which this one never does."""
    atexit._run_exitfuncs()
    for file in (*(thing for thing in gc.get_objects() if isinstance(thing, io.IOBase)), sys.stdout, sys.stderr):
        with contextlib.suppress(BaseException):
            file.flush()


def _say(words: str) -> None:
    """A script may have closed its standard error, or put anything in its place."""
    for stream in (sys.stderr, sys.__stderr__):
        with contextlib.suppress(BaseException):
            if stream is not None:
                stream.write(words)
                return


def _report(cause: BaseException) -> None:
    if sys.excepthook is not sys.__excepthook__:
        with contextlib.suppress(BaseException):
            sys.excepthook(type(cause), cause, cause.__traceback__)
            return
    _say(onset_errors.describe(cause))


def _succeeds() -> bool:
    try:
        onset.study.request_clean_up()
        _start()
        if project := _run("/.start"):
            project.main()
    except SystemExit as stop:
        if not isinstance(stop.code, int | None):
            _say(f"{stop.code}\n")
        return stop.code in (None, 0)
    except BaseException as cause:  # noqa: BLE001 - whatever ends the guest gets its traceback
        # The host itself says that the operator has ended the run.
        if isinstance(cause, KeyboardInterrupt) and onset.study.is_ending():
            return True
        _report(cause)
        return False
    finally:
        _finish()
    return True


class Run(exports.Run):
    has_started = False

    def run(self) -> None:
        # The watchdog calls this again, on top of the script that it has interrupted, and keeps what it prints.
        if Run.has_started:
            gc.disable()
            with contextlib.suppress(BaseException):
                os.write(1, onset_errors.describe_stack(sys._getframe()).encode(errors="replace"))
            return
        Run.has_started = True
        # Any other exception that left this function would panic the bindings.
        with contextlib.suppress(BaseException):
            if _succeeds():
                return
        raise onset.Err(None)


def _run_plugin() -> None:
    Run.has_started = True
    _start()
    _run("/.plugin")


Lifecycle = onset_lifecycle.Lifecycle
Lifecycle.run_script, Lifecycle.report = _run_plugin, _report
