"""An hour of frames at 60 Hz, each with new pixels and a look at the events. It prints a line before and after."""

import onset

window = onset.Window()
chain = window.chain(16, 16, onset.Format.RGBA8, onset.Encoding.RAW)
for word, frames in (("warm", 6_000), ("done", 216_000)):
    for frame in range(frames):
        chain.write(bytes([frame % 256]) * 1024, 0, None)
        chain.commit()
        window.present(onset.NEXT, [onset.layer(chain)])
        onset.wait_key(["escape"], deadline=onset.now())
    print(word)
while True:
    window.present(onset.NEXT)
