// The calls about procedures, orders and moving dots.

import * as onset from "./onset.js";

const DECIBELS = Array.from({ length: 41 }, (_, index) => index - 40);
const LIKELIHOODS = [[[0.2, 0.3, 0.5], [0.2, 0.3, 0.5]], [[0.7, 0.2, 0.1], [0.1, 0.3, 0.6]]];

const limit = (word) => (word === "none" ? undefined : Number(word));
const thousandths = (...numbers) =>
  numbers.flatMap((number) => (number === undefined ? [] : [Math.round(1000 * number)])).join(" ");

function played(procedure, answers) {
  for (const answer of answers) {
    if (answer === "/") procedure = onset.Procedure.restore(procedure.save());
    else if (!procedure.isFinished) procedure.update(answer === "1");
  }
  return procedure;
}

export function staircase(_, start, steps, scale, reversals, answers) {
  const options = { scale, down: 2, reversals: limit(reversals) };
  const made = played(new onset.Staircase(Number(start), steps.split("|").map(Number), options), answers);
  return thousandths(made.level, made.threshold);
}

export function quest(_, start, sd, trials, answers) {
  const made = played(new onset.Quest(Number(start), Number(sd), { trials: limit(trials) }), answers);
  return thousandths(made.threshold, made.estimates.threshold.sd);
}

const ownCurve = (level, threshold, slope) => 1 - Math.exp(-(10 ** ((slope * (level - threshold)) / 20)));

export function quest_plus(_, curve, names, answers) {
  const options = { slopes: [2, 3, 4, 5], lapses: [0, 0.02, 0.04], nuisance: names === "none" ? [] : names.split("|") };
  const made = new onset.QuestPlus(curve === "own" ? ownCurve : curve, DECIBELS, DECIBELS, options);
  const { threshold, slope } = played(made, answers).estimates;
  return thousandths(threshold.mean, slope.mean);
}

export function table(_, outcome) {
  const made = new onset.QuestPlusTable([0, 1], { bias: [10, 20] }, LIKELIHOODS, { outcomes: 3, prior: [3, 1] });
  made.update(Number(outcome));
  return thousandths(made.threshold);
}

export const shuffle = (_, conditions, repeats, longestRun, seed) =>
  onset.shuffled([...conditions], Number(repeats), { longestRun: limit(longestRun), seed: BigInt(seed) }).join("");

export const latin = (_, conditions, participant) => onset.latinSquare([...conditions], Number(participant)).join("");

export function dots(_, noise, lifetime, seed) {
  const motion = { direction: 30, coherence: 0.4, noise, reselect: noise === "walk", lifetime: limit(lifetime) };
  const made = new onset.MovingDots({ x: 100, y: 50 }, 40, 20, 300, { ...motion, seed: BigInt(seed) });
  for (let step = 0; step < 50; step++) made.step(0.02);
  const last = made.stimulus(1, 1).val.centers[19];
  made.drop();
  return thousandths(last.x, last.y);
}
