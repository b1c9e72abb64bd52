"""Twenty clicks, each asked for a fifth of a second ahead."""

import onset

click = onset.Sound.from_samples([0.8] * 48, 48000)
for _ in range(20):
    click.play(onset.now() + 200 * onset.MILLISECOND).wait()
