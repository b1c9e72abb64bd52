"""A parallel port's data pins, as Onset's trigger codes. `--trigger` says where they go."""

from typing import Any

from ._onset import timebase, triggers
from ._onset.lacking import lacks, missing_name


class ParallelPort:
    def __init__(self, address: Any = 0x378) -> None:
        self.address, self.status, self._data = address, None, 0

    @triggers.goes_with_frame
    def setData(self, data: int) -> None:
        if int(data) != self._data:
            triggers.send(data)
        self._data = int(data)

    @triggers.goes_with_frame
    def setPin(self, pinNumber: int, state: int) -> None:
        if not 2 <= pinNumber <= 9:
            raise NotImplementedError(f"Onset lacks the parallel port's pin {pinNumber}; it has the data pins, 2 to 9")
        bit = 1 << (pinNumber - 2)
        if not state:
            self._data &= ~bit
            return
        if self._data & ~bit:
            lacks("raising of one pin while another is high", "each pin is sent as a separate pulse; use setData")
        self.setData(self._data | bit)

    def readData(self) -> int:
        """What was last set."""
        return self._data

    def readPin(self, pinNumber: int) -> int:
        timebase.note_poll()
        if 2 <= pinNumber <= 9:
            return self._data >> (pinNumber - 2) & 1
        lacks("reading of a parallel port's status pins", "they are always 0")
        return 0


_port = ParallelPort()
setData, setPin, readPin = _port.setData, _port.setPin, _port.readPin


def setPortAddress(address: Any = 0x378) -> None:
    _port.address = address


def __getattr__(name: str) -> Any:
    return missing_name(__name__, name)
