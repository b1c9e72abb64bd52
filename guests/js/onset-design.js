// Adaptive procedures, orders of trials and moving dots. `onset.js` exports all of this, so import that.
//
// The host does the work, and `design.wit` describes each setting. A seed is a whole number or a `bigint`, and gives the
// same order or dots in every language. Where it is left out, one is drawn from `Math.random`, and so from the run's.

import * as design from "onset:present/design@0.1.2";
import { dots, drop } from "./onset.js";

export { design };

/** @typedef {number | Iterable<number>} Numbers One number, or a list of them. */
/** @typedef {(level: number, threshold: number, slope: number) => number} Curve From 0 for guessing to 1 for knowing. */
/** @typedef {{threshold: number, slope: number, guess: number, lapse: number}} Observer */

/** @type {(given: Numbers) => Float64Array} */
const numbers = (given) => Float64Array.from(typeof given === "number" ? [given] : given);

/** @type {(seed?: number | bigint) => bigint} */
const seedOf = (seed) => BigInt(seed ?? Math.floor(Math.random() * 2 ** 53));

/** The bindings would wrap a negative count, and cut a fraction, in silence. @type {(name: string, value: number) => number} */
function count(name, value) {
  if (Number.isInteger(value) && value >= 0 && value < 2 ** 32) return value;
  throw new RangeError(`${name} is a whole number from 0 up, and not ${JSON.stringify(value)}`);
}

/** A count, or none for no limit. @type {(name: string, value?: number) => number | undefined} */
const limit = (name, value) => (value === undefined || value === Infinity ? undefined : count(name, value));

/** Refuses a misspelt option, which would otherwise leave the usual value in force. @param {object} others */
function refuseOthers(others) {
  for (const name of Object.keys(others)) throw new TypeError(`there is no option called '${name}'`);
}

/**
 * Chooses each trial's level from the answers so far. Show `level`, and pass the answer to `update`. A `for` loop over it
 * gives each level, until it is finished. A higher level is an easier one.
 */
export class Procedure {
  /** @param {design.Procedure} handle */
  constructor(handle) {
    this.handle = handle;
  }

  /** The procedure that `save` gave this text for, which goes on just as that one would have. @param {string} saved */
  static restore(saved) {
    return new Procedure(design.Procedure.restore(saved, undefined));
  }

  /** Its settings and its state as text, for `Procedure.restore` in a later session. */
  save() {
    return this.handle.save();
  }

  /** The level to show next. */
  get level() {
    return this.handle.level();
  }

  /**
   * Takes an answer: true or false, or a table's index of the outcome. For a trial with no answer, don't call it.
   * @param {boolean | number} outcome @param {number} level What was shown, if not quite what was asked for.
   */
  update(outcome, level = this.level) {
    this.handle.update(answer(outcome, level));
  }

  get isFinished() {
    return this.handle.finished();
  }

  /** The number of answers at which it ends, if any. */
  get trials() {
    return this.handle.trials();
  }

  set trials(trials) {
    this.handle.setTrials(limit("trials", trials));
  }

  /** The `level` and `outcome` of each answer so far. */
  get history() {
    return this.handle.history();
  }

  /** The estimate so far. It is undefined while a staircase has none. */
  get threshold() {
    return this.handle.threshold();
  }

  /** The posterior's `mean` and `sd` of each parameter, by its name. */
  get estimates() {
    return Object.fromEntries(this.handle.estimates().map((estimate) => [estimate.name, estimate]));
  }

  /** The value that a QUEST's threshold lies below with this probability. @param {number} share */
  quantile(share) {
    return this.handle.quantile(share);
  }

  /** The levels at which a staircase turned. */
  get reversalLevels() {
    return [...this.handle.reversalLevels(0)];
  }

  /** Frees the host's memory for it now. */
  drop() {
    drop(this.handle);
  }

  *[Symbol.iterator]() {
    while (!this.isFinished) yield this.level;
  }
}

/** @type {(outcome: boolean | number, level: number) => design.Answer} */
const answer = (outcome, level) => ({
  level,
  outcome: typeof outcome === "boolean" ? Number(outcome) : count("an answer that is not true or false", outcome),
});

/** An up-down staircase. Unless `options` says otherwise it is linear, three down and one up, with no bounds and no end. */
export class Staircase extends Procedure {
  /**
   * @param {number} start @param {Numbers} steps
   * @param {Partial<Omit<design.StaircaseSettings, "start" | "steps">> & {trials?: number}} options
   */
  constructor(start, steps, options = {}) {
    const { scale = "linear", down = 3, up = 1, upRatio = 1, ...rest } = options;
    const { least = -Infinity, most = Infinity, reversals, trials, ...others } = rest;
    refuseOthers(others);
    const counts = { down: count("down", down), up: count("up", up), reversals: limit("reversals", reversals) };
    const settings = { start, steps: numbers(steps), scale, upRatio, least, most, ...counts };
    super(design.Procedure.staircase(settings, limit("trials", trials)));
  }
}

/** QUEST, of Watson and Pelli (1983). Levels are base-10 logarithms, and the prior is normal, about `start`. */
export class Quest extends Procedure {
  /**
   * @param {number} start @param {number} sd
   * @param {Partial<Omit<design.QuestSettings, "start" | "sd">> & {trials?: number}} options
   */
  constructor(start, sd, options = {}) {
    const { performance = 0.82, slope = 3.5, guess = 0.5, lapse = 0.01, grain = 0.01, span = 5, ...rest } = options;
    const { least = -Infinity, most = Infinity, trials, ...others } = rest;
    refuseOthers(others);
    const settings = { start, sd, performance, slope, guess, lapse, least, most, grain, span };
    super(design.Procedure.quest(settings, limit("trials", trials)));
  }
}

/** Every way to take one value from each list. The last changes fastest. @type {(lists: Float64Array[]) => number[][]} */
const combinations = (lists) =>
  lists.reduce(
    (made, list) => made.flatMap((start) => Array.from(list, (value) => [...start, value])),
    /** @type {number[][]} */ ([[]]),
  );

/** QUEST+, of Watson (2017). Of `levels`, it shows the one that is expected to leave the least entropy. */
export class QuestPlus extends Procedure {
  /**
   * @param {"weibull" | "weibull-log" | "weibull-db" | "normal" | Curve} curve
   * @param {Iterable<number>} levels @param {Numbers} thresholds
   * @param {{slopes?: Numbers, guesses?: Numbers, lapses?: Numbers, prior?: (observer: Observer) => number,
   *   nuisance?: (keyof Observer)[], trials?: number}} options
   */
  constructor(curve, levels, thresholds, options = {}) {
    const { slopes = 3.5, guesses = 0.5, lapses = 0.02, prior, nuisance = [], trials, ...others } = options;
    refuseOthers(others);
    const [shown, ...axes] = [levels, thresholds, slopes, guesses, lapses].map(numbers);
    const pairs = typeof curve === "string" ? [] : combinations(axes.slice(0, 2));
    /** @type {(levels: Iterable<number>, own: Curve) => Float64Array} */
    const valuesAt = (levels, own) =>
      numbers([...levels].flatMap((level) => pairs.map(([threshold, slope]) => own(level, threshold, slope))));
    const weights =
      prior && combinations(axes).map(([threshold, slope, guess, lapse]) => prior({ threshold, slope, guess, lapse }));
    /** @type {design.QuestPlusSettings} */
    const settings = {
      curve: typeof curve === "string" ? { tag: "named", val: curve } : { tag: "values", val: valuesAt(shown, curve) },
      levels: shown,
      thresholds: axes[0],
      slopes: axes[1],
      guesses: axes[2],
      lapses: axes[3],
      prior: numbers(weights ?? []),
      nuisance,
    };
    super(design.Procedure.questPlus(settings, limit("trials", trials)));
    /** The values at any level of a curve that the host doesn't have. */
    this.ownCurveAt = typeof curve === "string" ? undefined : (/** @type {number} */ level) => valuesAt([level], curve);
  }

  /** @param {boolean | number} outcome @param {number} level */
  update(outcome, level = this.level) {
    if (this.ownCurveAt) this.handle.updateWithCurve(answer(outcome, level), this.ownCurveAt(level));
    else super.update(outcome, level);
  }
}

/** @type {(name: string, table: any, shape: number[]) => Float64Array} */
function flattened(name, table, shape) {
  let items = [table];
  for (const length of shape) {
    if (items.some((item) => item?.length !== length)) {
      throw new RangeError(`${name} must be nested arrays with the shape [${shape.join(", ")}]`);
    }
    items = items.flatMap((item) => [...item]);
  }
  return numbers(items);
}

/** QUEST+ for any model. `update` takes the index of a trial's outcome. */
export class QuestPlusTable extends Procedure {
  /**
   * @param {Iterable<number>} levels @param {Record<string, Numbers>} parameters The values of each, by name.
   * @param {unknown[]} likelihoods Nested arrays, with an axis for the level, each parameter, and the outcome.
   * @param {{outcomes?: number, prior?: unknown[], nuisance?: string[], trials?: number}} options
   */
  constructor(levels, parameters, likelihoods, { outcomes = 2, prior, nuisance = [], trials, ...others } = {}) {
    refuseOthers(others);
    const axes = Object.entries(parameters).map(([name, values]) => ({ name, values: numbers(values) }));
    const [shown, shape] = [numbers(levels), axes.map((axis) => axis.values.length)];
    const settings = {
      levels: shown,
      parameters: axes,
      outcomes,
      likelihoods: flattened("likelihoods", likelihoods, [shown.length, ...shape, outcomes]),
      prior: prior ? flattened("prior", prior, shape) : numbers([]),
      nuisance,
    };
    super(design.Procedure.questPlusTable(settings, limit("trials", trials)));
  }
}

/**
 * Gives the name and the procedure for each trial, until all are finished. Each round has one trial of each that is not,
 * in a shuffled order.
 * @template {Procedure} P @param {Record<string, P>} procedures @returns {Generator<[string, P]>}
 */
export function* interleaved(procedures) {
  const unfinished = () => Object.entries(procedures).filter(([, procedure]) => !procedure.isFinished);
  for (let round = unfinished(); round.length > 0; round = unfinished()) yield* shuffled(round);
}

/**
 * Each condition `repeats` times, all shuffled together. With `longestRun`, no more than that many trials in a row have
 * the same contents, or with `by` the same value in that column.
 * @template T @param {Iterable<T>} conditions @param {number} repeats
 * @param {{longestRun?: number, by?: keyof T, seed?: number | bigint}} options @returns {T[]}
 */
export function shuffled(conditions, repeats = 1, { longestRun, by, seed, ...others } = {}) {
  refuseOthers(others);
  if (by !== undefined && longestRun === undefined) throw new TypeError("`by` needs a `longestRun` to apply to");
  const rows = [...conditions];
  /** @type {Map<string | undefined, number>} */
  const firsts = new Map();
  const kinds = rows.map((row, index) => {
    if (longestRun === undefined) return index;
    if (by !== undefined && !(by in Object(row))) throw new TypeError(`a row has no column called '${String(by)}'`);
    const key = JSON.stringify(by === undefined ? row : row[by], (_, cell) => (typeof cell === "bigint" ? `${cell}n` : cell));
    if (!firsts.has(key)) firsts.set(key, index);
    return firsts.get(key) ?? index;
  });
  const trials = new Uint32Array(rows.length * count("repeats", repeats)).map((_, index) => kinds[index % rows.length]);
  const order = design.shuffle(trials, limit("longestRun", longestRun), seedOf(seed));
  return Array.from(order, (index) => rows[index % rows.length]);
}

/**
 * The conditions in this participant's order, from a balanced Latin square.
 * @template T @param {Iterable<T>} conditions @param {number} participant @returns {T[]}
 */
export function latinSquare(conditions, participant) {
  const rows = [...conditions];
  return Array.from(design.latinSquare(rows.length, count("participant", participant)), (index) => rows[index]);
}

/** Dots in a disc. `center`, `speed`, `direction`, `coherence` and the other options can be changed between steps. */
export class MovingDots {
  /**
   * @param {import("./onset.js").Point} center @param {number} radius @param {number} dotCount @param {number} speed Pixels per second.
   * @param {Partial<Omit<design.Motion, "speed">> & {seed?: number | bigint}} options
   */
  constructor(center, radius, dotCount, speed, options = {}) {
    const { direction = 0, coherence = 1, noise = "direction", reselect = false, lifetime, seed, ...others } = options;
    refuseOthers(others);
    this.center = center;
    this.speed = speed;
    this.direction = direction;
    this.coherence = coherence;
    this.noise = noise;
    this.reselect = reselect;
    this.lifetime = lifetime;
    this.handle = design.MovingDots.create(radius, count("the number of dots", dotCount), seedOf(seed));
  }

  /** Moves them on by one frame, which lasts this long. @param {number} seconds */
  step(seconds) {
    const { speed, direction, coherence, noise, reselect } = this;
    const lifetime = limit("lifetime", this.lifetime);
    this.handle.step({ speed, direction, coherence, noise, reselect, lifetime }, seconds);
  }

  /** Each dot's centre, in the window. @returns {import("./onset.js").Point[]} */
  get positions() {
    const all = this.handle.coordinates(this.center);
    return Array.from({ length: all.length / 2 }, (_, index) => ({ x: all[2 * index], y: all[2 * index + 1] }));
  }

  /** The dots as they are now, to paint. @param {number} diameter @param {import("./onset.js").Color} light */
  stimulus(diameter, light) {
    return dots(this.positions, diameter, light);
  }

  /** Frees the host's memory for them now. */
  drop() {
    drop(this.handle);
  }
}
