"""Pictures, from files, from arrays, or from what has been drawn."""

from typing import Any

import numpy as np

from .attributes import as_pair
from .stimulus import Stimulus
from .textures import Textured


class Picture(Stimulus):
    """A stimulus that is as large as its pixels, unless it is given a size. A side that is None keeps its shape."""

    _asked_size: Any = None

    def own_size(self) -> Any:
        """In pixels."""
        raise NotImplementedError

    @property
    def size(self) -> Any:
        asked = self._asked_size
        if isinstance(asked, np.ndarray):
            return asked
        own = self.own_size() / self.win.pixels_per_unit(self.units)
        ratios = [side / whole for side, whole in zip(asked or (None, None), own, strict=True) if side is not None]
        return own * (ratios[0] if ratios else 1)

    @size.setter
    def size(self, size: Any) -> None:
        is_open = size is None or (
            isinstance(size, list | tuple) and (len(size) == 0 or any(side is None for side in size))
        )
        self._asked_size = size if is_open else as_pair(size)


class ImageStim(Picture):
    image, mask = Textured(is_image=True), Textured()
    maskParams: Any = None
    texRes: Any = 128

    def __init__(
        self,
        win: Any,
        image: Any = None,
        mask: Any = None,
        units: str = "",
        pos: Any = (0.0, 0.0),
        size: Any = None,
        anchor: str = "center",
        ori: float = 0.0,
        color: Any = (1.0, 1.0, 1.0),
        colorSpace: str = "rgb",
        contrast: float = 1.0,
        opacity: float | None = None,
        depth: float = 0,
        interpolate: bool = False,
        draggable: bool = False,
        flipHoriz: bool = False,
        flipVert: bool = False,
        texRes: int = 128,
        name: str | None = None,
        autoLog: bool | None = None,
        maskParams: dict[str, float] | None = None,
    ) -> None:
        self.place(win, units, pos, ori, name, depth)
        self.tint(colorSpace, opacity, contrast)
        # White leaves a picture as it is, and the default is white in any space.
        self.color = "white" if color is None or (isinstance(color, tuple) and color == (1, 1, 1)) else color
        self.anchor, self.interpolate, self.draggable, self.texRes, self.maskParams = (
            anchor,
            interpolate,
            draggable,
            texRes,
            maskParams,
        )
        self.size, self.flipHoriz, self.flipVert, self.image, self.mask = size, flipHoriz, flipVert, image, mask
        win.canvas.prepare()

    def own_size(self) -> Any:
        return np.array(self.loaded["image"].size if self.loaded["image"] else self.win.size[[1, 1]])

    def draw(self, win: Any = None) -> None:
        win, picture, mask = win or self.win, self.loaded["image"], self.loaded["mask"]
        if picture:
            win.canvas.draw_rectangle(
                self.frame(), picture, mask, self.signed_color("fore"), self.interpolate, win.blendMode == "add"
            )


class BufferImageStim(ImageStim):
    def __init__(
        self,
        win: Any,
        buffer: str = "back",
        rect: Any = (-1, 1, 1, -1),
        stim: Any = (),
        interpolate: bool = True,
        flipHoriz: bool = False,
        flipVert: bool = False,
        mask: Any = "None",
        pos: Any = (0, 0),
        name: str | None = None,
        autoLog: bool | None = None,
    ) -> None:
        if len(stim):
            win.clearBuffer()
        for stimulus in stim:
            stimulus.draw()
        # What is read back has been through any gamma, and must not go through it twice.
        with win.without_gamma():
            picture = win._getFrame(rect, "back" if len(stim) else buffer)
        if len(stim):
            win.clearBuffer()
        place = np.multiply(pos, win.pixels_per_unit("norm") if win.units == "norm" else 1)
        super().__init__(
            win, picture, mask, "pix", place, interpolate=interpolate, flipHoriz=flipHoriz, flipVert=flipVert, name=name
        )
