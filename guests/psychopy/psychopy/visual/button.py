"""A box of text to click on."""

from typing import Any

from .. import clock, event
from .textbox2 import TextBox2


class ButtonStim(TextBox2):
    def __init__(
        self,
        win: Any,
        text: Any = "",
        font: Any = "",
        pos: Any = (0, 0),
        fillColor: Any = "darkgrey",
        borderWidth: float = 0,
        bold: bool = True,
        **options: Any,
    ) -> None:
        options = {"color": "white", "alignment": "center", **options}
        super().__init__(win, text, font, pos, fillColor=fillColor, borderWidth=borderWidth, bold=bold, **options)
        self.listener, self.buttonClock, self.wasClicked = event.Mouse(win=win), clock.Clock(), False
        self.timesOn: list[float] = []
        self.timesOff: list[float] = []

    @property
    def isClicked(self) -> bool:
        return self.listener.isPressedIn(self)

    @property
    def numClicks(self) -> int:
        return len(self.timesOn)

    def reset(self) -> None:
        """A button that is still held from before does not count as a new click."""
        self.wasClicked, self.timesOn, self.timesOff = self.isClicked, [], []
