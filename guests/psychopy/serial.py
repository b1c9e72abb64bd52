"""pySerial's writing, as Onset's trigger codes: each byte is one. `--trigger` says where they go, and how fast."""

from typing import Any, Self

from psychopy._onset import triggers
from psychopy._onset.lacking import Lacking, missing_name

__path__: list[str] = []
EIGHTBITS, PARITY_NONE, STOPBITS_ONE = 8, "N", 1


class SerialException(OSError):
    """Is raised only for a write to a closed port, since the host has opened the real one."""


class Serial:
    bytesize, parity, stopbits = Lacking(EIGHTBITS), Lacking(PARITY_NONE), Lacking(STOPBITS_ONE)
    xonxoff, rtscts, dsrdtr, rts, dtr = Lacking(False), Lacking(False), Lacking(False), Lacking(), Lacking()

    def __init__(
        self,
        port: Any = None,
        baudrate: int = 9600,
        bytesize: int = EIGHTBITS,
        parity: str = PARITY_NONE,
        stopbits: float = STOPBITS_ONE,
        timeout: float | None = None,
        xonxoff: bool = False,
        rtscts: bool = False,
        write_timeout: float | None = None,
        dsrdtr: bool = False,
    ) -> None:
        self.port = self.name = port
        self.baudrate, self.timeout, self.is_open, self.status = baudrate, timeout, True, None
        self.bytesize, self.parity, self.stopbits = bytesize, parity, stopbits
        self.xonxoff, self.rtscts, self.dsrdtr = xonxoff, rtscts, dsrdtr

    @triggers.goes_with_frame
    def write(self, data: Any) -> int:
        if not self.is_open:
            raise SerialException("the port has been closed")
        for code in bytes(data):
            triggers.send(code)
        return len(data)

    def open(self) -> None:
        self.is_open = True

    def close(self, *_: object) -> None:
        self.is_open = False

    __exit__ = close

    def __enter__(self) -> Self:
        return self

    def isOpen(self) -> bool:
        return self.is_open

    def flush(self) -> None:
        """Nothing is held back."""

    reset_input_buffer = reset_output_buffer = flushInput = flushOutput = flush

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(
            f"Onset lacks Serial.{name}; with --responses serial:PORT, what a port sends comes as keys"
        )


def __getattr__(name: str) -> Any:
    return missing_name(__name__, name)
