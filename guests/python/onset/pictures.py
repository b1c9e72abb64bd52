"""The image files that a window has drawn lately, and those that it is about to."""

import collections
import gc
import os
from collections.abc import Iterable
from typing import NamedTuple

from wit_world.imports import images, textures, types, window

from .errors import Err

Path = str | os.PathLike[str]

_MOST_BYTES = 256 << 20
_MOST_FILES = 2000
_MOST_AHEAD = 4
_PIXEL_BYTES = {"GRAY8": 1, "GRAY16": 2, "RGBA16": 8, "RGBA32F": 16}


class Picture(NamedTuple):
    chain: textures.Chain
    size: tuple[int, int]
    is_opaque: bool
    memory: int


class Pictures:
    def __init__(self, handle: window.Window) -> None:
        self._handle = handle
        # The most recently used come last.
        self._kept: dict[str, Picture] = {}
        self._loading: dict[str, images.Loading] = {}
        self._coming: collections.deque[str] = collections.deque()

    def expect(self, paths: Iterable[Path]) -> None:
        """Takes the place of what was expected before."""
        self._coming = collections.deque(os.fspath(path) for path in paths)
        first = list(self._coming)[:_MOST_AHEAD]
        self._loading = {path: loading for path, loading in self._loading.items() if path in first}
        self._load_ahead()

    def _load_ahead(self) -> None:
        while self._coming and len(self._loading) < _MOST_AHEAD:
            path = self._coming.popleft()
            if path not in self._kept and path not in self._loading:
                self._loading[path] = images.Loading.start(path)

    def _read(self, path: str) -> Picture:
        loading = self._loading.pop(path, None)
        with loading.wait() if loading else images.Image.load(path) as image:
            chain, size = image.to_chain(self._handle, None), image.size()
            memory = size.width * size.height * _PIXEL_BYTES.get(chain.description().format.name, 4)
            return Picture(chain, (size.width, size.height), image.opaque(), memory)

    def get(self, file: Path) -> Picture:
        path = os.fspath(file)
        if path in self._kept:
            self._kept[path] = self._kept.pop(path)
            return self._kept[path]
        # Those that were expected before this one have been passed over.
        while path in self._loading and (first := next(iter(self._loading))) != path:
            del self._loading[first]
        try:
            picture = self._read(path)
        except Err as refusal:
            if refusal.value.code != types.ErrorCode.LIMIT or not self._kept:
                raise
            self._kept.clear()
            # An earlier refusal's traceback can still hold a picture.
            gc.collect()
            picture = self._read(path)
        room = _MOST_BYTES - picture.memory
        while self._kept and (
            len(self._kept) >= _MOST_FILES or sum(kept.memory for kept in self._kept.values()) > room
        ):
            del self._kept[next(iter(self._kept))]
        self._kept[path] = picture
        self._load_ahead()
        return picture
