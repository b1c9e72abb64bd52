"""Joysticks and gamepads. Buttons and axes are numbered in Onset's order, which may not be a driver's."""

from typing import Any

import onset

from .._onset import input
from .._onset.lacking import missing_name

# A script may choose PsychoPy's library by this, and Onset has its own.
backend = "pyglet"

_AXES = ("LeftX", "LeftY", "LeftZ", "RightX", "RightY", "RightZ")
_BUTTONS = ("South", "East", "West", "North", "LeftShoulder", "RightShoulder", "Select", "Start")


def getNumJoysticks() -> int:
    return len(onset.gamepads())


class Joystick:
    def __init__(self, id: int = 0) -> None:
        if id >= len(found := onset.gamepads()):
            raise RuntimeError(f"there is no joystick {id}; {len(found)} are connected")
        self.id, self.name = id, found[id].name
        self._prefix = "Gamepad" + ("" if found[id].number == 1 else str(found[id].number))

    def getName(self) -> str:
        return self.name

    def getNumAxes(self) -> int:
        return len(_AXES)

    def getNumButtons(self) -> int:
        return len(_BUTTONS)

    def getNumHats(self) -> int:
        return 0

    def getAxis(self, axisId: int) -> float:
        reading = onset.axis(self._prefix + _AXES[axisId])
        return reading.position if reading else 0.0

    def getAllAxes(self) -> list[float]:
        return [self.getAxis(axis) for axis in range(len(_AXES))]

    def getX(self) -> float:
        return self.getAxis(0)

    def getY(self) -> float:
        return self.getAxis(1)

    def getZ(self) -> float:
        return self.getAxis(2)

    def getButton(self, buttonId: int) -> bool:
        input.pump()
        return any(self._prefix + name in input.state.held for name in (_BUTTONS[buttonId], f"Button{buttonId + 1}"))

    def getAllButtons(self) -> list[bool]:
        return [self.getButton(button) for button in range(len(_BUTTONS))]


def __getattr__(name: str) -> Any:
    return missing_name(__name__, name)
