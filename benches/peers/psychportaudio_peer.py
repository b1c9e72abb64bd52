"""Twenty clicks through PsychPortAudio. It prints each one's reported onset, on the system's monotonic clock."""

import sys
import time

import numpy
import psychtoolbox
from psychtoolbox import audio


def clock_offset() -> float:
    """Seconds from Psychtoolbox's clock to the monotonic one, by the quickest of some comparisons."""
    readings = [(time.monotonic(), psychtoolbox.GetSecs(), time.monotonic()) for _ in range(50)]
    before, theirs, after = min(readings, key=lambda reading: reading[2] - reading[0])
    return float((before + after) / 2 - theirs)


devices = [device for device in audio.get_devices() if sys.argv[1] in device["HostAudioAPIName"]]
device = next(device for device in devices if device["NrOutputChannels"] and device["DeviceName"] in ("nul", "default"))
stream = audio.Stream(device_id=device["DeviceIndex"], mode=1, latency_class=1, freq=48000, channels=1)
stream.fill_buffer(numpy.full((48, 1), 0.8))
# It keeps running between sounds, as Onset's stream does.
psychtoolbox.PsychPortAudio("RunMode", stream.handle, 1)
for _ in range(20):
    onset = stream.start(when=psychtoolbox.GetSecs() + 0.2, wait_for_start=1)
    print("onset", round((onset + clock_offset()) * 1e9), flush=True)
    time.sleep(0.05)
    stream.stop()
stream.close()
