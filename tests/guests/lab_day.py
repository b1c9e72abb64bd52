"""Six trials that resume where they stopped. With the argument `crash`, it fails in the fifth."""

import sys

import onset

session = onset.session(age=int, hand=["left", "right"])
window = onset.Window("Tilt")
done = {row["item"] for row in session.earlier_rows()}
print("before", [run.file("last.bin") for run in session.earlier_runs()])
# Nothing flushes this but the end of the block.
with open("/data/last.bin", "wb") as last:
    try:
        for item in sorted(set(range(6)) - done):
            window.clear(0.5)
            window.paint(onset.gabor(window.center, 20, 1 / 10, 0.4, angle=30 * item))
            window.show_gaze((200, 100))
            frame = window.show(onset.ASAP).frame
            window.mark(frame, f"tilt {item}")
            print("ready", item)
            key = window.wait_response(frame, ["f", "j"]).key
            if item == 4 and "crash" in sys.argv:
                raise KeyError("a slip")
            onset.trial(item=item, key=key, months=session.age * 12)
    finally:
        last.write(b"closed")
