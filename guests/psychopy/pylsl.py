"""An LSL outlet of markers, as Onset's trigger codes. With `--trigger lsl:NAME` they go to a stream of that name."""

from typing import Any

from psychopy._onset import timebase, triggers
from psychopy._onset.lacking import lacks, missing_name

IRREGULAR_RATE = 0.0
cf_float32, cf_double64, cf_string, cf_int32, cf_int16, cf_int8 = range(1, 7)
local_clock = timebase.now


class StreamInfo:
    def __init__(
        self,
        name: str = "untitled",
        type: str = "",
        channel_count: int = 1,
        nominal_srate: float = IRREGULAR_RATE,
        channel_format: Any = cf_float32,
        source_id: str = "",
    ) -> None:
        if channel_count != 1:
            raise NotImplementedError("Onset lacks LSL outlets of several channels")


class StreamOutlet:
    def __init__(self, info: StreamInfo, chunk_size: int = 0, max_buffered: int = 360) -> None:
        self.info = info

    @triggers.goes_with_frame
    def push_sample(self, x: Any, timestamp: float = 0.0, pushthrough: bool = True) -> None:
        """The host stamps it as it is sent."""
        marker = str(x[0]).removesuffix(".0")
        if not marker.isdecimal() or int(marker) == 0:
            raise NotImplementedError(f"Onset lacks LSL markers that are not whole numbers from 1, such as {x[0]!r}")
        if timestamp and abs(timestamp - local_clock()) > 0.001:
            lacks("LSL markers with times of their own", "each has the time at which it is sent")
        triggers.send(int(marker))


def __getattr__(name: str) -> Any:
    return missing_name(__name__, name)
