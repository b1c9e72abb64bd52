// Plug-ins: guests with parameters and input images, which an application can ask for one frame at a time.
//
// Declare the parameters at the top of `main.js`, and export a class as its default. Its `constructor(window)` makes
// shaders and textures, `frame(window)` draws the frame for the time `window.seconds`, and `handleEvent(window, event)`
// hears of input if it is there. What `frame` has drawn is presented, unless it calls `present`. The window can be used
// only within those calls.

import * as frames from "onset:present/frames@0.1.2";
import * as plugin from "onset:present/plugin@0.1.2";
import { NEXT, draw, drop, rgba } from "./onset.js";

/** One triangle that covers its target, with `place` from (0, 0) at the top left to (1, 1) at the bottom right. */
const COVERING_STAGE = `
struct Covering { @builtin(position) position: vec4f, @location(0) place: vec2f }
@vertex fn cover(@builtin(vertex_index) vertex: u32) -> Covering {
    let place = vec2f(f32((vertex << 1u) & 2u), f32(vertex & 2u));
    return Covering(vec4f(2.0 * place - 1.0, 0.0, 1.0), place);
}`;

/** @template T @param {(name: string) => T} read @param {string} name @returns {{readonly value: T}} */
const parameter = (read, name) => ({
  get value() {
    return read(name);
  },
});

/** Declares a number. @param {string} name @param {string} description @param {number} initial @param {number} minimum @param {number} maximum */
export function number(name, description, initial, minimum, maximum) {
  plugin.declareNumber(name, description, initial, minimum, maximum);
  return parameter(plugin.getNumber, name);
}

/** Declares a switch, which is on or off. @param {string} name @param {string} description @param {boolean} initial */
export function toggle(name, description, initial) {
  plugin.declareSwitch(name, description, initial);
  return parameter(plugin.getSwitch, name);
}

/** Declares a choice, which starts as its first option. @param {string} name @param {string} description @param {string[]} options */
export function choice(name, description, options) {
  plugin.declareChoice(name, description, options);
  return parameter(plugin.getChoice, name);
}

/** Declares a colour. Its value is linear light. @param {string} name @param {string} description @param {import("./onset.js").Color} initial */
export function color(name, description, initial) {
  plugin.declareColor(name, description, rgba(initial));
  return parameter(plugin.getColor, name);
}

/** Declares a place, in fractions of the frame. @param {string} name @param {string} description @param {import("./onset.js").Point} initial */
export function point(name, description, initial) {
  plugin.declarePoint(name, description, initial);
  return parameter(plugin.getPoint, name);
}

/** Declares a text. @param {string} name @param {string} description */
export function text(name, description, initial = "") {
  plugin.declareText(name, description, initial);
  return parameter(plugin.getText, name);
}

/** The chains of the input images that the present frame has asked for. @type {Map<string, import("./onset.js").textures.Chain>} */
const chains = new Map();

/** Declares an input image. It can be read only within `frame`. @param {string} name @param {string} description */
export function image(name, description) {
  plugin.declareImage(name, description);
  return {
    /** Whether it has been given. Until then it is one black pixel. */
    get isGiven() {
      return plugin.hasImage(name);
    },
    /** The image on the GPU, for a layer or a shader. It is dropped when `frame` returns. */
    get chain() {
      const chain = chains.get(name) ?? plugin.getImage(name);
      chains.set(name, chain);
      return chain;
    },
    /** A copy of its size, its format and its bytes. */
    get pixels() {
      return plugin.getPixels(name);
    },
  };
}

/** Ends the frame, with these layers over what has been drawn. @param {import("./onset.js").textures.Layer[]} layers */
export const present = (layers = []) => frames.ready(layers, NEXT);

/**
 * A WGSL fragment shader that is run for every pixel of the frame. `pass` has any other state that it needs.
 * Its entry point takes `@location(0) place: vec2f`, from (0, 0) at the top left to (1, 1), and gives linear light.
 */
export class Effect {
  /** @param {import("./onset.js").Window} window @param {string} source */
  constructor(window, source) {
    const shader = draw.Shader.compile(window.handle, source + COVERING_STAGE);
    this.pass = new draw.Pass(shader);
    drop(shader);
    this.pass.setSampler(0, { filter: "linear", mipFilter: "nearest", wrap: "clamp" });
  }

  /**
   * Fills the frame. The floats are the uniform buffer at group 0, binding 0. The images are bindings 0 and so on of
   * group 2, and are read as linear light. Binding 0 of group 3 is a linear sampler.
   * @param {import("./onset.js").Window} window @param {number[]} uniforms @param {ReturnType<typeof image>[]} images
   */
  draw(window, uniforms = [], images = []) {
    this.pass.setUniforms(new Uint8Array(new Float32Array(uniforms).buffer));
    images.forEach(({ chain }, slot) => {
      this.pass.setTexture(slot, chain, chain.description().encoding === "srgb" ? "srgb" : "stored");
    });
    this.pass.draw(window.target, 3, 1);
  }
}

/** Makes one frame with `drawFrame`. The build's own entry calls this. @param {() => unknown} drawFrame */
export async function runFrame(drawFrame) {
  const index = frames.currentIndex();
  try {
    await drawFrame();
    if (frames.currentIndex() === index) present();
    frames.requestUpdate();
  } finally {
    chains.forEach(drop);
    chains.clear();
  }
}
