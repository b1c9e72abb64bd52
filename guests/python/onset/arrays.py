"""NumPy's arrays as pictures, and pictures as arrays. Nothing here imports NumPy until it is called."""

import importlib
import sys
from dataclasses import dataclass
from typing import Any

from wit_world.imports import textures, types, window
from wit_world.imports.types import Encoding, Format

# A `numpy.ndarray`. It has no other type here, so that the SDK needs no NumPy of its own.
Array = Any
# A chain that was made from an array has this attribute, so that it is drawn as the array would be.
FROM_AN_ARRAY = "_is_from_an_array"

# For each type of value: its formats for grey and for colour, what it means, and its value for full opacity.
_PICTURE_TYPES = {
    "<f4": (Format.GRAY32F, Format.RGBA32F, Encoding.LINEAR, 1.0),
    "u1": (Format.GRAY8, Format.RGBA8, Encoding.SRGB, 255),
    "<u2": (Format.GRAY16, Format.RGBA16, Encoding.SRGB, 65535),
}
# The type of each format's values, where that is not a byte.
VALUE_TYPES = {
    Format.RGB10A2: "uint32",
    Format.BGR10A2: "uint32",
    Format.RGBA16: "uint16",
    Format.GRAY16: "uint16",
    Format.RGBA16F: "float16",
    Format.RGBA32F: "float32",
    Format.GRAY32F: "float32",
}


def numpy() -> Any:
    return sys.modules.get("numpy") or importlib.import_module("numpy")


def is_array(value: object) -> bool:
    """NumPy's scalars are not counted."""
    return hasattr(value, "__array__") and getattr(value, "ndim", 1) > 0


def as_array(value: object, name: str) -> Array:
    """A plain array of real numbers. `name` says what it is, for a message."""
    if hasattr(value, "mask") and numpy().ma.is_masked(value):
        raise ValueError(f"{name} has masked values; replace them with numbers first, as in `array.filled(0)`")
    array = numpy().asarray(value)
    if array.dtype.kind not in "biuf":
        advice = "; take its `real` part" if array.dtype.kind == "c" else ""
        raise TypeError(f"{name} must hold real numbers, and not {array.dtype}{advice}")
    return array


def _value_type(array: Array) -> str:
    if array.dtype.kind in "bf":
        return "<f4"
    if array.dtype.kind == "u" and array.itemsize <= 2:
        return "u1" if array.itemsize == 1 else "<u2"
    raise TypeError(
        f"a picture's array of {array.dtype} could hold either sRGB pixel values or linear light; "
        "use `astype(np.uint8)` for pixel values from 0 to 255, or `astype(float)` for light from 0 to 1"
    )


@dataclass
class ArrayPicture:
    """An array's values as they were when this was made, in rows from the top."""

    value_type: str
    # Rows, columns and channels.
    shape: tuple[int, int, int]
    data: bytes

    @classmethod
    def of(cls, value: Array) -> "ArrayPicture":
        array = as_array(value, "a picture")
        shape: Any = (*array.shape, 1) if array.ndim == 2 else array.shape
        if len(shape) != 3 or shape[2] not in (1, 3, 4) or array.size == 0:
            raise ValueError(
                "a picture's array must not be empty, and must have the shape (height, width), or that with 3 or 4 "
                f"channels last, but its shape is {array.shape}"
            )
        value_type = _value_type(array)
        return cls(value_type, shape, array.astype(value_type, order="C", copy=False).tobytes())

    def _values(self) -> Array:
        return numpy().frombuffer(self.data, self.value_type).reshape(self.shape)

    @property
    def is_opaque(self) -> bool:
        return self.shape[2] < 4 or bool(self._values()[..., 3].min() >= _PICTURE_TYPES[self.value_type][3])

    def _require_finite(self) -> None:
        values = self._values()
        if values.dtype.kind == "f" and not (are_finite := numpy().isfinite(values)).all():
            row, column, channel = numpy().argwhere(~are_finite)[0]
            raise ValueError(
                f"the picture has {values[row, column, channel]} at [{row}, {column}], but every pixel must be a finite "
                "number; look for a division by zero, or use `np.nan_to_num`"
            )

    def to_chain(self, handle: window.Window) -> textures.Chain:
        """A committed static chain."""
        self._require_finite()
        (height, width, channels), data = self.shape, self.data
        gray, color, encoding, opaque = _PICTURE_TYPES[self.value_type]
        if channels == 3:
            with_alpha = numpy().full((height, width, 4), opaque, self.value_type)
            for channel in range(3):
                with_alpha[..., channel] = self._values()[..., channel]
            data = with_alpha.tobytes()
        size, primaries, flat = types.Size(width, height), types.Primaries_Bt709(), textures.ImageShape_Flat()
        description = textures.Description(
            size, gray if channels == 1 else color, encoding, primaries, flat, 1, 1, True
        )
        chain = textures.Chain.create(handle, description)
        chain.write(data, 0, None)
        chain.commit()
        setattr(chain, FROM_AN_ARRAY, True)
        return chain


def from_pixels(pixels: types.Pixels) -> Array:
    """A new array: (height, width) if it is grey, and else with red, green, blue and alpha last, in that order."""
    values = numpy().frombuffer(pixels.data, VALUE_TYPES.get(pixels.format, "uint8"))
    values = values.reshape(pixels.size.height, pixels.size.width, -1)
    if pixels.format in (Format.RGB10A2, Format.BGR10A2):
        values = (values >> numpy().array([0, 10, 20, 30], "uint32") & 1023).astype("uint16")
    if pixels.format in (Format.BGRA8, Format.BGR10A2):
        values = values[..., [2, 1, 0, 3]]
    return (values[..., 0] if values.shape[2] == 1 else values).copy()
