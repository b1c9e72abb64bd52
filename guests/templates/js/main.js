// A drifting Gabor, until Escape is pressed. Call the host only from `main`: the top level runs during the build.

import * as onset from "./onset.js";

export function main() {
  const window = new onset.Window("My experiment");
  while (!onset.waitKey(["Escape"], 0n, onset.timing.now())) {
    window.clear(0.25);
    // One cycle in 40 pixels, and two cycles a second.
    window.paint(onset.gabor(window.center, 60, 1 / 40, 0.2, { phase: -2 * window.seconds, angle: 30 }));
    // This waits for the frame to appear, so the next one can follow the very latest input.
    window.show();
  }
}
