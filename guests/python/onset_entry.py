"""Runs a project's `main.main` as a WASI command, and shows what goes wrong as Python would."""

import linecache
import os
import sys
import traceback

import main
import onset
from wit_world import exports

# The guest can't read its own source when it runs, so that is kept now, while it is being built.
_HOME = os.path.dirname(main.__file__ or "")
for _module in list(sys.modules.values()):
    _path = getattr(_module, "__file__", None)
    if _path and _path.startswith(_HOME + "/"):
        _lines = linecache.getlines(_path)
        linecache.cache[_path] = (0, None, _lines, _path)


def _status() -> bool:
    try:
        main.main()
    except SystemExit as stop:
        if isinstance(stop.code, str):
            print(stop.code, file=sys.stderr)
        return not stop.code
    except BaseException as cause:  # noqa: BLE001 - whatever ends the guest gets its traceback
        trace = cause.__traceback__.tb_next if cause.__traceback__ else None
        text = "".join(traceback.format_exception(type(cause), cause, trace))
        print(text.replace(f'"{_HOME}/', '"'), end="", file=sys.stderr)
        return False
    return True


class Run(exports.Run):
    def run(self) -> None:
        sys.argv = onset.environment.get_arguments()
        # The interpreter was started when the guest was built, with whatever seed it had then.
        onset.random.seed(onset.seed())
        succeeded = _status()
        sys.stdout.flush()
        sys.stderr.flush()
        if not succeeded:
            raise onset.Err(None)
