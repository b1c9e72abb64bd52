// The JavaScript SDK for Onset guests.
//
// The whole interface is here as modules (`onset.textures`, `onset.timing` and so on), typed from the WIT. The rest is
// short ways to do what every experiment does. Times are nanoseconds as `bigint`, and colours are linear light.

import * as color from "onset:present/color@0.1.2";
import * as devices from "onset:present/devices@0.1.2";
import * as draw from "onset:present/draw@0.1.2";
import * as figures from "onset:present/figures@0.1.2";
import * as films from "onset:present/films@0.1.2";
import * as gl from "onset:present/gl@0.1.2";
import * as images from "onset:present/images@0.1.2";
import * as input from "onset:present/input@0.1.2";
import * as log from "onset:present/log@0.1.2";
import * as microphone from "onset:present/microphone@0.1.2";
import * as responses from "onset:present/responses@0.1.2";
import * as sound from "onset:present/sound@0.1.2";
import * as stereo from "onset:present/stereo@0.1.2";
import * as stimuli from "onset:present/stimuli@0.1.2";
import * as streams from "onset:present/streams@0.1.2";
import * as study from "onset:present/study@0.1.2";
import * as tables from "onset:present/tables@0.1.2";
import * as textures from "onset:present/textures@0.1.2";
import * as timing from "onset:present/timing@0.1.2";
import * as triggers from "onset:present/triggers@0.1.2";
import * as window from "onset:present/window@0.1.2";
import { getArguments } from "wasi:cli/environment@0.2.0";

export { color, devices, draw, figures, gl, images, input, log, stereo, stimuli, tables, textures, timing, window };
export { films, microphone, sound, streams, study, triggers };
export * from "./onset-responses.js";
export * from "./onset-design.js";

/** @typedef {import("onset:present/types@0.1.2").When} When */
/** @typedef {import("onset:present/types@0.1.2").Point} Point */
/** @typedef {import("onset:present/types@0.1.2").Rect} Rect */
/** @typedef {number | number[] | string} Color A grey; red, green, blue and perhaps opacity; or a name or "#rrggbb". */

export const MILLISECOND = 1_000_000n;
export const SECOND = 1_000_000_000n;
/** @type {When} */
export const ASAP = { tag: "asap" };
/** @type {When} */
export const NEXT = { tag: "next" };
/** Multiply an OpenGL projection by this, on the left, to get Onset's clip space. It is in columns, as in WGSL. */
export const CLIP_CORRECTION = [1, 0, 0, 0, 0, -1, 0, 0, 0, 0, 0.5, 0, 0, 0, 0.5, 1];

/** Due on the first refresh at or after a time. @type {(time: bigint) => When} */
export const at = (time) => ({ tag: "at", val: time });

/** Due some refreshes after an earlier frame. @type {(frame: bigint, refreshes: number) => When} */
export const after = (frame, refreshes) => ({ tag: "after", val: [frame, refreshes] });

/** The number after `--name` in the guest's arguments. @param {string} name @param {number} otherwise */
export function argument(name, otherwise) {
  const words = getArguments().flatMap((word) => word.split(/=(.*)/s, 2));
  const value = words.includes(`--${name}`) ? Number(words[words.indexOf(`--${name}`) + 1]) : otherwise;
  if (Number.isNaN(value)) throw new Error(`--${name} takes a number`);
  return value;
}

/** @param {tables.Cell | log.Value} cell @returns {unknown} */
function plain(cell) {
  if (cell.tag === "missing") return null;
  if (cell.tag === "items") return cell.val.map(plain);
  return cell.tag === "integer" && Number.isSafeInteger(Number(cell.val)) ? Number(cell.val) : cell.val;
}

/**
 * An object for each row of an .xlsx, .ods, CSV or TSV file in the assets folder. An empty cell is null.
 * @param {string} path @param {string} [sheet] @returns {Record<string, any>[]}
 */
export function conditions(path, sheet) {
  const { columns, rows } = tables.read(path, sheet);
  return rows.map((row) => Object.fromEntries(row.map((cell, column) => [columns[column], plain(cell)])));
}

/** A colour as the interface has it. @param {Color} value */
export function rgba(value) {
  if (typeof value === "string") return color.named(value);
  const [r, g, b, a = 1] = typeof value === "number" ? [value, value, value] : value;
  return { r, g, b, a };
}

/**
 * A rectangle. `options` sets any other field of the shape.
 * @type {(center: Point, width: number, height: number, light: Color, options?: Partial<stimuli.Shape>) => stimuli.Stimulus}
 */
export const rectangle = (center, width, height, light, options) => ({
  tag: "shape",
  val: {
    center,
    width,
    height,
    angle: 0,
    outline: "rectangle",
    stroke: 0,
    color: rgba(light),
    pattern: { tag: "solid" },
    mask: { tag: "hard" },
    additive: false,
    ...options,
  },
});

/** An ellipse. @type {typeof rectangle} */
export const ellipse = (center, width, height, light, options) =>
  rectangle(center, width, height, light, { outline: "ellipse", ...options });

/**
 * A Gabor that is cut off at 4 sigma. Its amplitude is its contrast times the background's luminance.
 * @param {Point} center @param {number} sigma @param {number} frequency Cycles per pixel. @param {Color} amplitude
 */
export const gabor = (center, sigma, frequency, amplitude, { phase = 0, angle = 0, drift = 0 } = {}) =>
  rectangle(center, 8 * sigma, 8 * sigma, amplitude, {
    angle,
    pattern: { tag: "grating", val: { waveform: "sine", frequency, phase: phase % 1, drift } },
    mask: { tag: "gaussian", val: sigma },
    additive: true,
  });

/** @type {(start: Point, end: Point, width: number, light: Color) => stimuli.Stimulus} */
export const line = (start, end, width, light) => ({ tag: "line", val: { start, end, width, color: rgba(light) } });

/** @type {(points: Point[], light: Color) => stimuli.Stimulus} */
export const polygon = (points, light) => ({ tag: "polygon", val: { points, color: rgba(light) } });

/**
 * A fixation cross. It is sharp when its size and thickness are even and its centre is on whole pixels.
 * @param {Point} center @param {number} size @param {number} thickness @param {Color} light
 */
export function cross(center, size, thickness, light) {
  const [reach, side] = [size / 2, Math.min(thickness, size) / 2];
  const arm = [[side, -side], [reach, -side], [reach, side]];
  const corners = [[1, 0], [0, 1], [-1, 0], [0, -1]].flatMap(([cosine, sine]) =>
    arm.map(([x, y]) => ({ x: center.x + x * cosine - y * sine, y: center.y + x * sine + y * cosine })),
  );
  return polygon(corners, light);
}

/** @type {(centers: Point[], diameter: number, light: Color) => stimuli.Stimulus} */
export const dots = (centers, diameter, light) => ({ tag: "dots", val: { centers, diameter, color: rgba(light) } });

/**
 * A chain's latest image, unscaled at the top left unless `options` says otherwise.
 * @type {(chain: textures.Chain, options?: Partial<textures.Layer>) => textures.Layer}
 */
export const layer = (chain, options) => ({ chain, filter: "nearest", blend: "replace", gain: 1, ...options });

/** Frees a resource now. The garbage collector may not get to it for a long time. @param {object} resource */
export function drop(resource) {
  Reflect.get(resource, Reflect.get(Symbol, "dispose") ?? Symbol.for("dispose")).call(resource);
}

/** Centred text, wrapped to fit `room` if it would be wider than the window. @type {(handle: window.Window, words: string, size: number, room: number) => stimuli.Text} */
function fitted(handle, words, size, room) {
  const wrapWidth = room > 4 * size ? 0.95 * room : undefined;
  try {
    const text = stimuli.Text.create(handle, words, { size, alignment: "center" });
    if (wrapWidth === undefined || text.measure()[0] <= handle.size().width) return text;
    drop(text);
  } catch {
    // One line of it may be wider than the GPU's largest texture. Any other cause comes up again below.
  }
  return stimuli.Text.create(handle, words, { size, wrapWidth, alignment: "center" });
}

/** @typedef {{chain: textures.Chain, width: number, height: number, blend: "over" | "premultiplied"}} LoadedImage */

/** The images that each window has drawn lately, by their paths, the latest last. @type {WeakMap<Window, Map<string, LoadedImage>>} */
const loadedImages = new WeakMap();
const MOST_LOADED_IMAGES = 16;

/** Loads an image, unless it is kept. A file in /data can change, so it is always loaded. @param {Window} into @param {string} path */
function loadedImage(into, path) {
  const kept = loadedImages.get(into) ?? new Map();
  loadedImages.set(into, kept);
  /** @type {LoadedImage | undefined} */
  let loaded = kept.get(path);
  kept.delete(path);
  if (!loaded || path.startsWith("/data/")) {
    if (loaded) drop(loaded.chain);
    const image = images.Image.load(path);
    const blend = image.premultiplied() && !image.opaque() ? "premultiplied" : "over";
    loaded = { chain: image.toChain(into.handle, undefined), ...image.size(), blend };
    drop(image);
  }
  kept.set(path, loaded);
  for (const [oldest, { chain }] of [...kept].slice(0, -MOST_LOADED_IMAGES)) {
    drop(chain);
    kept.delete(oldest);
  }
  return loaded;
}

/** A window. For more than a title, pass a `window.Request`. `handle` is what the modules' functions take. */
export class Window {
  /** @param {string} [title] Takes the place of the request's. */
  constructor(title, request = new window.Request()) {
    if (title !== undefined) request.setTitle(title);
    this.handle = window.Window.open(request);
    /** @type {draw.Target} */
    this.target = { tag: "window", val: this.handle };
  }

  /** The middle of the next frame. */
  get center() {
    const { width, height } = this.handle.size();
    return { x: width / 2, y: height / 2 };
  }

  /** The rig's geometry, for working in degrees. It throws unless the operator has given it. */
  get viewing() {
    const { distanceCm, pixelsPerCm } = this.handle.viewing();
    return new Viewing(distanceCm, pixelsPerCm);
  }

  /** When the next frame is expected to appear: the time to draw an animation at. */
  get seconds() {
    return Number(timing.predictOnset(this.handle)) / 1e9;
  }

  /** The number of refreshes, 1 or more, that is nearest to a duration, at the rate that `after` counts in. @param {bigint} duration */
  refreshes(duration) {
    return timing.refreshesIn(this.handle, duration);
  }

  /** Fills the next frame. @param {Color} light */
  clear(light) {
    draw.clear(this.target, rgba(light));
  }

  /** Draws stimuli into the next frame, in order. @param {stimuli.Stimulus[]} shapes */
  paint(...shapes) {
    stimuli.paint(this.target, shapes);
  }

  /** Draws centred text, wrapped if it is wider than the window. For text that is drawn often, keep a `stimuli.Text`. @param {string} words @param {Color} light */
  write(words, light, size = 24, center = this.center) {
    const room = 2 * Math.min(center.x, this.handle.size().width - center.x);
    const text = fitted(this.handle, words, size, room);
    text.paint(this.target, center, rgba(light));
    drop(text);
  }

  /**
   * Draws an image file from the assets folder. A side that is left out keeps the image's proportions. At its own size
   * and upright it is moved by less than a pixel, so that each of its pixels is shown as it is.
   * @param {string} path @param {{width?: number, height?: number, angle?: number}} [options]
   */
  drawImage(path, center = this.center, options = {}) {
    const { chain, blend, ...own } = loadedImage(this, path);
    const scale = Math.abs(options.width ? options.width / own.width : (options.height ?? own.height) / own.height);
    const { width = scale * own.width, height = scale * own.height, angle = 0 } = options;
    const isExact = Math.abs(width) === own.width && Math.abs(height) === own.height && angle % 180 === 0;
    /** @type {(middle: number, side: number) => number} */
    const snapped = (middle, side) => Math.floor(middle - side / 2) + side / 2;
    const place = isExact ? { x: snapped(center.x, own.width), y: snapped(center.y, own.height) } : center;
    figures.paint(this.target, { center: place, width, height, angle, color: rgba(1), picture: chain, blend }, 0);
  }

  /** Puts raw grey, from 0 to 1, over a part of the next frame. @param {Rect} area @param {number} level */
  photodiode(area, level) {
    stimuli.photodiode(this.handle, area, level);
  }

  /** Queues what has been drawn, with these layers over it, and gives the frame's id. @param {When} when @param {textures.Layer[]} layers */
  present(when, layers = []) {
    return textures.present(this.handle, layers, when);
  }

  /**
   * Presents a frame and waits for its result, so that input which is read next is on the screen one refresh later.
   * The default for `when` is `NEXT`, or `ASAP` if the script has waited, as for a key, since the previous frame.
   * @param {When} when @param {textures.Layer[]} layers
   */
  show(when = timing.hasWaited(this.handle) ? ASAP : NEXT, layers = []) {
    return this.result(this.present(when, layers));
  }

  /** Waits for a frame's fate. @param {bigint} frame */
  result(frame) {
    return timing.waitResult(this.handle, frame);
  }

  /**
   * Waits for a frame to appear, and then for the first of these keys. `timeout` counts from the frame's onset. The
   * `key` is undefined if none came in time, and so is the `onset` if the frame was not seen.
   * @param {bigint} frame @param {string[]} [keys] @param {bigint} [timeout]
   */
  waitResponse(frame, keys, timeout) {
    const response = responses.waitResponse(this.handle, frame, keys, timeout);
    return { key: response.press?.name, ...response };
  }

  /** Moves the pointer to a place in the window. `handle.setCursorVisible(false)` hides it. @param {Point} position */
  placePointer(position) {
    responses.placePointer(this.handle, position);
  }

  /** Names a frame in the run folder. @param {bigint} frame @param {string} text */
  mark(frame, text) {
    log.mark(this.handle, frame, text);
  }
}

/**
 * Starts a clip with a window's next frame, at a time, or at once, and gives the sound's id.
 * @param {sound.Clip} clip @param {Window | bigint} [start]
 * @param {{gains?: number[], times?: number, ramp?: bigint}} [how] `times` is 0 for a loop.
 */
export function play(clip, start, { gains = [1], times = 1, ramp = 0n } = {}) {
  return sound.play(clip, moment(start), { gains: new Float32Array(gains), times, ramp });
}

/**
 * Sends a code with a window's next frame, at a time, with `{ sound: id }`, or at once, and gives the trigger's id.
 * @param {number} code @param {Window | bigint | {sound: bigint}} [when]
 */
export function trigger(code, when) {
  const isSound = typeof when === "object" && "sound" in when;
  return triggers.send(code, isSound ? { tag: "with-sound", val: when.sound } : moment(when));
}

/** @type {(when?: Window | bigint) => sound.Start} */
function moment(when) {
  if (when === undefined) return { tag: "now" };
  return when instanceof Window ? { tag: "with-frame", val: when.handle } : { tag: "at", val: when };
}

/**
 * Plays a film from the assets folder to its end, unscaled at the top left unless `options` says otherwise.
 * @param {Window} into @param {string} path @param {Partial<textures.Layer>} [options]
 */
export function showFilm(into, path, options) {
  const film = films.Film.open(path, 1, false);
  const chain = film.attach(into.handle);
  film.play(undefined);
  for (let showing; (showing = film.advance()); ) into.present(showing.when, [layer(chain, options)]);
  drop(film);
  drop(chain);
}

/** @typedef {boolean | bigint | number | string | null | undefined} Cell A `bigint` is written as a whole number. */

/** @type {(cell: Cell) => log.Value} */
function value(cell) {
  if (cell === undefined || cell === null) return { tag: "missing" };
  if (typeof cell === "string") return { tag: "text", val: cell };
  return typeof cell === "number" ? { tag: "number", val: cell } : { tag: "integer", val: BigInt(cell) };
}

/** Logs a trial row. The first names the columns. @param {Record<string, Cell>} row */
export function trial(row) {
  log.trial(Object.entries(row).map(([name, cell]) => [name, value(cell)]));
}

/** As `trial`, but a name that is new adds a column. @param {Record<string, Cell>} row */
export function addRow(row) {
  log.addRow(Object.entries(row).map(([name, cell]) => [name, value(cell)]));
}

/** A flat screen that is seen square on. */
export class Viewing {
  /** @param {number} distanceCm @param {number} pixelsPerCm */
  constructor(distanceCm, pixelsPerCm) {
    this.distance = distanceCm * pixelsPerCm;
  }

  /** The pixels across something that is centred on the line of sight and subtends this angle. @param {number} degrees */
  size(degrees) {
    return 2 * this.eccentricity(degrees / 2);
  }

  /** The pixels from the line of sight to a point at this angle from it. @param {number} degrees */
  eccentricity(degrees) {
    return this.distance * Math.tan(degrees * (Math.PI / 180));
  }

  /** Cycles per degree as cycles per pixel, at the line of sight. @param {number} cyclesPerDegree */
  frequency(cyclesPerDegree) {
    return cyclesPerDegree / (this.distance * (Math.PI / 180));
  }
}
