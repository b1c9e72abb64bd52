"""What the interpreter runs for `--psychopy`. It readies the script's world, and then runs or surveys the script."""

import os
import sys
import types

import onset_errors

from psychopy._onset import folder, imports, running, survey, timebase

# The host puts the script's name here.
with open("/.psychopy", encoding="utf-8") as note:
    NAME = note.read()
PATH = f"/{NAME}"


def is_scripts_file(path: str) -> bool:
    return path == PATH or path.startswith((f"{folder.HOME}/", "/lab-modules/"))


def main() -> None:
    with open(PATH, "rb") as file:
        source = file.read()
    # The script's modules are then beside its files, as their `__file__` says. Ours come first, whatever it has.
    sys.path[:] = ["/site-packages", folder.HOME, "/lab-modules"]
    sys.meta_path.append(imports.StandIns(is_scripts_file))
    if os.path.exists("/.survey"):
        return survey.print_list(NAME)
    survey.tell_operator(NAME)
    os.environ["HOME"] = folder.HOME
    onset_errors.PLACES = "The script can read its own folder, and what it writes there goes to the run folder.\n"
    folder.overlay()
    timebase.replace_pythons_clocks()
    running.source = source.decode(errors="replace")
    script = sys.modules["__main__"] = types.ModuleType("__main__")
    script.__file__ = f"{folder.HOME}/{NAME}"
    exec(compile(source, PATH, "exec", dont_inherit=True), vars(script))  # noqa: S102 - this is its job


main()
