"""Makes the script's folder seem writable. It is `/assets`, which can only be read, and what is written goes to `/data`.

A file keeps its path there, less any first `data/`, so Builder's `data/x.csv` is the run folder's `data/x.csv`.
"""

import builtins
import errno
import functools
import io
import os
from collections.abc import Callable, Iterator
from typing import Any

from .lacking import warn

HOME = "/assets"

_open, _os_open, _stat, _lstat, _listdir = io.open, os.open, os.stat, os.lstat, os.listdir
_mkdir, _remove, _rmdir, _replace, _scandir, _access = os.mkdir, os.remove, os.rmdir, os.replace, os.scandir, os.access

# Where each file and folder that the script has made really is. None is for one that it has removed.
_places: dict[str, str | None] = {}
# The working directory, if that is a folder which the script has made.
_made_directory: list[str] = []


def _exists(path: str) -> bool:
    try:
        _stat(path)
    except OSError:
        return False
    return True


@functools.cache
def _store() -> str:
    """A dry run with no folder of its own keeps nothing."""
    if _exists("/data"):
        return "/data"
    _mkdir("/tmp/data")
    return "/tmp/data"


def _within_home(path: Any) -> str | None:
    if isinstance(path, int):
        return None
    # A script from Windows may part its folders with backslashes.
    whole = os.path.abspath(os.fsdecode(path).replace("\\", "/"))
    return whole if whole == HOME or whole.startswith(f"{HOME}/") else None


def _error(number: int, path: Any) -> OSError:
    return OSError(number, os.strerror(number), os.fspath(path))


def real_path(path: Any) -> Any:
    """Where a file is to be read from."""
    if (name := _within_home(path)) is None:
        return path
    if (place := _places.get(name, name)) is None:
        raise _error(errno.ENOENT, path)
    return place if name in _places or _exists(place) else _in_any_case(place)


def _in_any_case(path: str) -> str:
    """Windows and macOS ignore the case of a name, and a script from there may count on that."""
    folder, name = os.path.split(path)
    folder = folder if _exists(folder) else _in_any_case(folder)
    try:
        alike = [entry for entry in _listdir(folder) if entry.casefold() == name.casefold()]
    except OSError:
        return path
    return f"{folder}/{alike[0]}" if len(alike) == 1 else path


def _new_place(name: str, is_folder: bool) -> str:
    if not os.path.isdir(os.path.dirname(name)):
        raise _error(errno.ENOENT, name)
    relative = name.removeprefix(f"{HOME}/")
    if is_folder and relative == "data":
        return _store()
    place = f"{_store()}/{relative.removeprefix('data/')}"
    # `x` and `data/x` are two files, and `trials.csv` is the run's own.
    while place == "/data/trials.csv" or (_exists(place) and not is_folder):
        place = f"{_store()}/data/{place.removeprefix(f'{_store()}/')}"
    parts = (place if is_folder else os.path.dirname(place)).split("/")
    for folder in ("/".join(parts[:end]) for end in range(2, len(parts) + 1)):
        if not _exists(folder):
            _mkdir(folder)
    return place


def writable_path(path: Any, keeps_contents: bool = False) -> Any:
    """Where a file is to be written. With `keeps_contents`, it starts as a copy of any in the script's folder."""
    if (name := _within_home(path)) is None:
        return path
    if (place := _places.get(name)) is None:
        place = _new_place(name, False)
        is_original = name not in _places and _exists(original_name := real_path(name))
        if is_original:
            relative = name.removeprefix(f"{HOME}/")
            warn(
                "changed-copy", f"{relative} is changed only in the run folder, so the next run will read the original"
            )
        if is_original and keeps_contents:
            with _open(original_name, "rb") as original, _open(place, "wb") as copy:
                copy.write(original.read())
        _places[name] = place
    return place


def _open_file(file: Any, mode: str = "r", *more: Any, **named: Any) -> Any:
    if set(mode).isdisjoint("wax+") or ("r" in mode and not os.path.exists(file)):
        return _open(real_path(file), mode, *more, **named)
    return _open(writable_path(file, "w" not in mode), mode, *more, **named)


def _open_descriptor(path: Any, flags: int, *more: Any, **named: Any) -> int:
    if named.get("dir_fd") is not None:
        return _os_open(path, flags, *more, **named)
    writes = flags & (os.O_WRONLY | os.O_CREAT)
    return _os_open(writable_path(path, not flags & os.O_TRUNC) if writes else real_path(path), flags, *more, **named)


def _reading(function: Callable[..., Any]) -> Callable[..., Any]:
    def call(path: Any, *more: Any, **named: Any) -> Any:
        return function(path if named.get("dir_fd") is not None else real_path(path), *more, **named)

    return call


def _may_access(path: Any, mode: int, **named: Any) -> bool:
    return os.path.exists(path) if _within_home(path) else _access(path, mode, **named)


def _make_folder(path: Any, *more: Any, **named: Any) -> None:
    if (name := _within_home(path)) is None:
        return _mkdir(path, *more, **named)
    if os.path.exists(name):
        raise _error(errno.EEXIST, path)
    _places[name] = _new_place(name, True)


def _removing(remove: Callable[..., None]) -> Callable[..., None]:
    def call(path: Any, **named: Any) -> None:
        if (name := _within_home(path)) is None or named.get("dir_fd") is not None:
            return remove(path, **named)
        _stat(place := real_path(path))
        if place.startswith(f"{_store()}/"):
            remove(place)
        _places[name] = None

    return call


def _rename(source: Any, destination: Any, **named: Any) -> None:
    source, destination = os.fsdecode(source), os.fsdecode(destination)
    if not (_within_home(source) or _within_home(destination)):
        return _replace(source, destination, **named)
    old, name = real_path(source), _within_home(source)
    if os.path.isdir(source):
        raise NotImplementedError(f"Onset can't rename the folder {source}; rename its files one by one")
    _stat(old)
    new = writable_path(destination)
    if old == new:
        return None
    if old.startswith(f"{_store()}/") and new.startswith(f"{_store()}/"):
        # A file that is open goes on being written under its new name.
        _replace(old, new)
        return _places.update({name: None} if name else {})
    with _open(old, "rb") as original, _open(new, "wb") as copy:
        copy.write(original.read())
    return os.remove(source)


def _list_folder(path: Any = ".") -> Any:
    if (name := _within_home(path)) is None:
        return _listdir(path)
    own = _listdir(real_path(path)) if _within_home(real_path(path)) else []
    changed = {os.path.basename(other): place for other, place in _places.items() if os.path.dirname(other) == name}
    return [entry for entry in dict.fromkeys([*own, *changed]) if changed.get(entry, entry) is not None]


class _Entry:
    """What `os.scandir` gives."""

    def __init__(self, folder: str, name: str) -> None:
        self.name, self.path = name, os.path.join(folder, name)

    def __fspath__(self) -> str:
        return self.path

    def is_dir(self, follow_symlinks: bool = True) -> bool:
        return os.path.isdir(self.path)

    def is_file(self, follow_symlinks: bool = True) -> bool:
        return os.path.isfile(self.path)

    def is_symlink(self) -> bool:
        return os.path.islink(self.path)

    def is_junction(self) -> bool:
        return False

    def stat(self, follow_symlinks: bool = True) -> os.stat_result:
        return os.stat(self.path)


class _Entries(Iterator[_Entry]):
    def __init__(self, folder: str) -> None:
        self._entries = iter([_Entry(folder, name) for name in _list_folder(folder)])

    def __next__(self) -> _Entry:
        return next(self._entries)

    def __enter__(self) -> Iterator[_Entry]:
        return self

    def close(self, *_: object) -> None:
        """Nothing is open."""

    __exit__ = close


def _scan_folder(path: Any = ".") -> Any:
    return _Entries(os.fspath(path)) if _within_home(path) else _scandir(path)


def _change_directory(change: Callable[[Any], None], path: Any) -> None:
    name = _within_home(path)
    change(real_path(path))
    _made_directory[:] = [name] if name and name in _places else []


def overlay() -> None:
    """Puts these in the place of Python's own ways to reach a file."""
    working_directory = os.getcwd
    replacements: dict[str, Callable[..., Any]] = {
        "open": _open_descriptor,
        "stat": _reading(_stat),
        "lstat": _reading(_lstat),
        "utime": _reading(os.utime),
        "access": _may_access,
        "mkdir": _make_folder,
        "remove": _removing(_remove),
        "unlink": _removing(_remove),
        "rmdir": _removing(_rmdir),
        "rename": _rename,
        "replace": _rename,
        "listdir": _list_folder,
        "scandir": _scan_folder,
        "chdir": functools.partial(_change_directory, os.chdir),
        "getcwd": lambda: _made_directory[0] if _made_directory else working_directory(),
    }
    # As a built-in is, each must not become a method of a class that holds it.
    for name, function in replacements.items():
        setattr(os, name, functools.partial(function))
    builtins.open = io.open = functools.partial(_open_file)
