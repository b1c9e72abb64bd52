"""NumPy and zlib, where the interpreter is made with them, and what they need in a sandbox."""

import contextlib
import functools
import importlib
import importlib.util
import os
import sys
from typing import Any

from onset import arrays
from wit_world.imports import textures, types

# Each extension module has to be imported while the interpreter is made, since it is found by the path that it has then.
_READY = (
    "zlib gzip zipfile numpy numpy.char numpy.fft numpy.linalg numpy.linalg.lapack_lite numpy.ma numpy.polynomial "
    "numpy.random numpy.rec"
)


def _fromfile(file: Any, dtype: Any = float, count: int = -1, sep: str = "", offset: int = 0) -> Any:
    """`numpy.fromfile`, by way of Python's own files."""
    numpy = sys.modules["numpy"]
    with open(file, "rb") if isinstance(file, str | bytes | os.PathLike) else contextlib.nullcontext(file) as opened:
        if sep:
            text = opened.read()
            return numpy.fromstring(text if isinstance(text, str) else text.decode(), dtype, count, sep=sep)
        opened.seek(offset, os.SEEK_CUR)
        item_bytes = numpy.dtype(dtype).itemsize
        data = opened.read(count * item_bytes if count >= 0 else -1)
    return numpy.frombuffer(data, dtype, len(data) // item_bytes).copy()


def _avoid_c_files() -> None:
    """NumPy gives C a file by `dup`, which WASI lacks. `save` and `load` have another way, and take it for any stream."""
    vars(sys.modules["numpy.lib._format_impl"])["isfileobj"] = lambda _: False
    vars(sys.modules["numpy"])["fromfile"] = _fromfile


def _check_pixel_types() -> None:
    """An array of another type can have just as many bytes, and would be shown as a wrong picture."""
    write = textures.Chain.write

    @functools.wraps(write)
    def checked(self: textures.Chain, data: Any, *more: Any, **named: Any) -> None:
        if hasattr(data, "dtype") and data.dtype != "uint8":
            own = self.description().format
            if data.dtype != (wanted := arrays.VALUE_TYPES.get(own, "uint8")):
                raise TypeError(
                    f"a texture of the format {own.name.lower()} takes an array of {wanted}, not {data.dtype}; "
                    f"convert the array with `astype(np.{wanted})`"
                )
        write(self, data, *more, **named)

    textures.Chain.write = checked  # type: ignore[method-assign]


def prepare() -> None:
    """The bindings must have their checks by now."""
    if importlib.util.find_spec("numpy"):
        for name in _READY.split():
            importlib.import_module(name)
        _avoid_c_files()
        _check_pixel_types()
        # `np.asarray` then takes what `textures.grab` or an image's `to_pixels` gives.
        types.Pixels.__array__ = lambda pixels, dtype=None, copy=None: arrays.from_pixels(pixels)  # type: ignore[attr-defined]


def seed(run_seed: int) -> None:
    """Seeds the generator behind `np.random.rand` and its kin, which would otherwise start every run alike."""
    if "numpy.random" in sys.modules:
        high, low = divmod(run_seed, 2**32)
        sys.modules["numpy.random"].seed([low, high] if high else low)
