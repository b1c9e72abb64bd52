// A contrast detection experiment: the JavaScript port of `detection`.
//
// A Gabor appears left or right of fixation, and the participant says which with F or J. A three-down, one-up staircase
// finds the contrast that is seen 79% of the time. Escape ends it early.

import * as onset from "./onset.js";
import { MILLISECOND, SECOND } from "./onset.js";

const INSTRUCTIONS = `Keep your eyes on the dot.
A faint patch of stripes will flash to one side.

Press F for left and J for right.
If you are unsure, guess.

Press the space bar to begin.`;
const MEAN = 0.5;
const STEP = 1.25;
const SIDES = new Map([
  ["KeyF", "left"],
  ["KeyJ", "right"],
]);

/** Marsaglia's xorshift, so that every port gives the same trials. @param {number} seed */
function randomBits(seed) {
  let state = Math.imul(seed, 2654435761) || 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return state >>> 31;
  };
}

class Staircase {
  contrast = 0.1;
  run = 0;
  direction = 0;
  /** @type {number[]} */
  reversals = [];

  /** @param {boolean} correct */
  update(correct) {
    this.run = correct ? this.run + 1 : 0;
    if (correct && this.run < 3) return;
    const direction = correct ? -1 : 1;
    if (direction === -this.direction) this.reversals.push(this.contrast);
    this.contrast = correct ? this.contrast / STEP : Math.min(this.contrast * STEP, 1);
    [this.run, this.direction] = [0, direction];
  }
}

/** @param {onset.Window} window @param {string} words */
function showText(window, words) {
  window.clear(MEAN);
  window.write(words, 0);
  return window.present(onset.ASAP);
}

/** @param {onset.Window} window @param {onset.When} when @param {onset.stimuli.Stimulus[]} gabor */
function showTrial(window, when, ...gabor) {
  window.clear(MEAN);
  window.paint(...gabor, onset.ellipse(window.center, 8, 8, 0));
  window.photodiode({ x: 0, y: 0, width: 40, height: 40 }, gabor.length);
  return window.present(when);
}

export function main() {
  const trials = onset.argument("trials", 40);
  const viewing = new onset.Viewing(onset.argument("distance", 57), onset.argument("pixels-per-cm", 38));
  const window = new onset.Window("Detection");
  const seed = Number(BigInt.asUintN(32, onset.log.seed()));
  window.handle.setCursorVisible(false);
  onset.color.setDither(window.handle, seed);
  const [nextBit, staircase] = [randomBits(seed), new Staircase()];

  window.mark(showText(window, INSTRUCTIONS), "instructions");
  let key = onset.waitKey(["Space", "Escape"]) ?? { code: "", time: 0n };
  for (let number = 1; number <= trials && key.code !== "Escape"; number++) {
    const [side, sign] = nextBit() ? ["right", 1] : ["left", -1];
    const { x, y } = window.center;
    const center = { x: x + sign * Math.round(viewing.eccentricity(4)), y };
    const gabor = onset.gabor(center, viewing.size(0.5), viewing.frequency(2), staircase.contrast * MEAN);

    const fixation = showTrial(window, onset.at(key.time + 300n * MILLISECOND));
    const stimulus = showTrial(window, onset.after(fixation, window.refreshes(500n * MILLISECOND)), gabor);
    const blank = showTrial(window, onset.after(stimulus, window.refreshes(200n * MILLISECOND)));
    window.mark(stimulus, `trial ${number}`);
    const [on, off] = [window.result(stimulus), window.result(blank)];
    const answer = window.waitResponse(stimulus, [...SIDES.keys(), "Escape"], 3n * SECOND);
    key = answer.press ?? { code: "", time: onset.timing.now() };

    // A trial counts only if it was answered, and the stimulus was on the screen for as long as was meant.
    const response = SIDES.get(key.code);
    const duration = on.onset && off.onset ? Number(off.onset - on.onset) / 1e6 : undefined;
    const valid = response !== undefined && duration !== undefined && off.missed === 0;
    onset.trial({
      trial: BigInt(number),
      contrast: staircase.contrast,
      side,
      response,
      correct: response === side,
      rt_ms: response ? Number(answer.responseTime) / 1e6 : undefined,
      duration_ms: duration,
      valid,
    });
    if (valid) staircase.update(response === side);
  }

  const end = window.result(showText(window, "Thank you. That was the last trial."));
  onset.timing.waitUntil((end.onset ?? 0n) + SECOND);
  const last = staircase.reversals.slice(-6);
  const threshold = Math.exp(last.reduce((sum, contrast) => sum + Math.log(contrast), 0) / last.length);
  console.error(`threshold: ${last.length ? `${(100 * threshold).toFixed(2)}% contrast` : "not reached"}`);
}
