"""Devices. Builder keeps its keyboards in a `DeviceManager`."""

from typing import Any, ClassVar

from .._onset.lacking import missing_name
from . import keyboard


class DeviceManager:
    devices: ClassVar[dict[str, Any]] = {}
    ioServer: Any = None

    @classmethod
    def getDevice(cls, deviceName: str) -> Any:
        return cls.devices.get(deviceName)

    @classmethod
    def addDevice(cls, deviceClass: str, deviceName: str, **settings: Any) -> Any:
        """The operator chooses the loudspeaker, with `--sound`, so a speaker here is only a name."""
        kind = deviceClass.lower().rpartition(".")[2]
        if not kind.startswith(("keyboard", "speaker")):
            raise NotImplementedError(f"Onset lacks PsychoPy's device {deviceClass}")
        cls.devices[deviceName] = keyboard.Keyboard() if kind.startswith("keyboard") else deviceName
        return cls.devices[deviceName]

    @classmethod
    def addKeyboard(cls, deviceName: str = "defaultKeyboard", **settings: Any) -> Any:
        return cls.addDevice("keyboard", deviceName)

    @classmethod
    def removeDevice(cls, deviceName: str) -> None:
        del cls.devices[deviceName]


def __getattr__(name: str) -> Any:
    return missing_name(__name__, name)
