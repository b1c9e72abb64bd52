"""The image files and arrays that a window has drawn lately, and the files that it is about to."""

import collections
import gc
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field

from wit_world.imports import images, textures, types, window

from .arrays import Array, ArrayPicture
from .errors import Err
from .paths import Path as Path
from .paths import can_change, located

_MOST_BYTES = 512 << 20
_MOST_COPIES = 8
_MOST_FILES = 2000
_MOST_AHEAD = 4
# Many arrays are drawn only once, and each that is kept takes the script's own memory too.
_MOST_ARRAYS = 64
_MOST_ARRAY_BYTES = 32 << 20
_PIXEL_BYTES = {"GRAY8": 1, "GRAY16": 2, "RGBA16": 8, "RGBA32F": 16}


@dataclass
class Picture:
    chain: textures.Chain
    size: tuple[int, int]
    is_opaque: bool = True
    is_premultiplied: bool = False
    memory: int = 0
    # The sizes that it has lately been shrunk to, of each of which the host keeps a copy.
    copies: list[tuple[int, int]] = field(default_factory=list)

    def note_drawn(self, width: float, height: float) -> None:
        copy = min(round(abs(width)), self.size[0]), min(round(abs(height)), self.size[1])
        if copy != self.size and copy not in self.copies:
            self.copies = [copy, *self.copies[: _MOST_COPIES - 1]]

    @property
    def all_memory(self) -> int:
        # A copy that does not lie on whole pixels has four texels of 16 bytes to a pixel.
        return self.memory + sum(64 * width * height for width, height in self.copies)


class Pictures:
    def __init__(self, handle: window.Window) -> None:
        self.handle = handle
        # The most recently used come last.
        self._kept: dict[str, Picture] = {}
        self._kept_arrays: dict[Hashable, tuple[ArrayPicture, Picture]] = {}
        self._loading: dict[str, images.Loading] = {}
        self._coming: collections.deque[str] = collections.deque()

    def expect(self, paths: Iterable[Path]) -> None:
        """Takes the place of what was expected before."""
        self._coming = collections.deque(path for path in map(located, paths) if not can_change(path))
        first = list(self._coming)[:_MOST_AHEAD]
        self._loading = {path: loading for path, loading in self._loading.items() if path in first}
        self._load_ahead()

    def _load_ahead(self) -> None:
        while self._coming and len(self._loading) < _MOST_AHEAD:
            path = self._coming.popleft()
            if path not in self._kept and path not in self._loading:
                self._loading[path] = images.Loading.start(path)

    def _with_room(self, make: Callable[[], Picture]) -> Picture:
        """Tries once more with all the others let go, if the host has no room for it."""
        try:
            return make()
        except Err as refusal:
            if refusal.value.code != types.ErrorCode.LIMIT or not (self._kept or self._kept_arrays):
                raise
        self._kept.clear()
        self._kept_arrays.clear()
        # An earlier refusal's traceback can still hold a picture.
        gc.collect()
        return make()

    def of_array(self, array: Array) -> Picture:
        """The array as it is now. It goes to the GPU only if no array with the same values has been drawn lately."""
        values = ArrayPicture.of(array)
        # A few of its bytes tell it from the others, and all of them are then compared.
        key = values.value_type, values.shape, values.data[:: len(values.data) // 256 | 1]
        kept = self._kept_arrays.pop(key, None)
        if kept is None or kept[0] != values:
            size = values.shape[1], values.shape[0]
            kept = values, self._with_room(lambda: Picture(values.to_chain(self.handle), size, values.is_opaque))
            room = _MOST_ARRAY_BYTES - len(values.data)
            while self._kept_arrays and (
                len(self._kept_arrays) >= _MOST_ARRAYS
                or sum(len(other.data) + picture.all_memory for other, picture in self._kept_arrays.values()) > room
            ):
                del self._kept_arrays[next(iter(self._kept_arrays))]
        self._kept_arrays[key] = kept
        return kept[1]

    def _read(self, path: str) -> Picture:
        loading = self._loading.pop(path, None)
        with loading.wait() if loading else images.Image.load(path) as image:
            chain, size = image.to_chain(self.handle, None), image.size()
            # The host holds it twice: as it was written, and as the GPU reads it.
            memory = 2 * size.width * size.height * _PIXEL_BYTES.get(chain.description().format.name, 4)
            return Picture(chain, (size.width, size.height), image.opaque(), image.premultiplied(), memory)

    def get(self, file: Path) -> Picture:
        path = located(file)
        if can_change(path):
            self._kept.pop(path, None)
        if path in self._kept:
            self._kept[path] = self._kept.pop(path)
            return self._kept[path]
        # Those that were expected before this one have been passed over.
        if path not in self._loading and path in self._coming:
            self._loading.clear()
            while self._coming.popleft() != path:
                pass
        while path in self._loading and (first := next(iter(self._loading))) != path:
            del self._loading[first]
        picture = self._with_room(lambda: self._read(path))
        room = _MOST_BYTES - picture.memory
        while self._kept and (
            len(self._kept) >= _MOST_FILES or sum(kept.all_memory for kept in self._kept.values()) > room
        ):
            del self._kept[next(iter(self._kept))]
        self._kept[path] = picture
        self._load_ahead()
        return picture
