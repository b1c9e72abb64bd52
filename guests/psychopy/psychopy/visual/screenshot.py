"""A frame that has been read back. PsychoPy gives one of PIL's images, and there is no PIL here."""

import os
import struct
import zlib
from typing import Any

import numpy as np

from .._onset.lacking import lacks


class Screenshot:
    mode = "RGB"

    def __init__(self, codes: Any) -> None:
        """`codes` are rows of RGB from the top, from 0 to 255."""
        self.codes = codes
        self.size = self.width, self.height = codes.shape[1], codes.shape[0]

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        return np.array(self.codes, dtype)

    def save(self, path: Any) -> None:
        name = os.fspath(path)
        if not name.lower().endswith(".png"):
            lacks(
                f"saving of {os.path.splitext(name)[1]} files",
                "frames are saved as PNG; `onset replay --video` makes a film",
            )
            name = f"{os.path.splitext(name)[0]}.png"

        def chunk(kind: bytes, data: bytes) -> bytes:
            return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

        # Each row begins with its filter, which is none.
        rows = np.pad(self.codes.reshape(self.height, -1), ((0, 0), (1, 0))).tobytes()
        header = struct.pack(">IIBBBBB", self.width, self.height, 8, 2, 0, 0, 0)
        with open(name, "wb") as file:
            file.write(
                b"\x89PNG\r\n\x1a\n"
                + chunk(b"IHDR", header)
                + chunk(b"IDAT", zlib.compress(rows, 1))
                + chunk(b"IEND", b"")
            )
