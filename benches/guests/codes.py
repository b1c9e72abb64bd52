"""Every code of a byte, each at a time of its own."""

import onset

start = onset.now() + 100 * onset.MILLISECOND
for sent in [onset.trigger(code, start + code * 10 * onset.MILLISECOND) for code in range(1, 256)]:
    sent.result()
