"""A recorder and an eye tracker, in pylsl. LSL broadcasts, so this refuses to run where there is a network."""

import socket
import time

import pylsl

assert not [name for _, name in socket.if_nameindex() if name.startswith(("e", "w"))], "run it in `unshare --net`"

notes = pylsl.StreamOutlet(pylsl.StreamInfo("notes", "Markers", 1, 0, "string", "notes"))
gaze = pylsl.StreamOutlet(pylsl.StreamInfo("gaze", "Gaze", 2, 500, "double64", "gaze"))
codes = pylsl.StreamInlet(pylsl.resolve_byprop("name", "codes", timeout=60)[0])
for _ in range(20):
    (code,), stamp = codes.pull_sample(timeout=60)
    print("code", code, round(stamp * 1e9), flush=True)

for number in range(100):
    taken = pylsl.local_clock() - 0.01
    gaze.push_sample([number, taken * 1e9], taken)
    time.sleep(0.002)
time.sleep(0.5)
noted = pylsl.local_clock() - 0.1
notes.push_sample([str(round(noted * 1e9))], noted)
time.sleep(0.5)
