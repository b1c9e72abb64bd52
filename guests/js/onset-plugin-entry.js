// Runs the class that a project's `main.js` exports, as a renderer.

import { runFrame } from "./onset-plugin.js";
import { Window } from "./onset.js";
import { report } from "./.onset-report.js";

let Plugin, plugin, window;

/** The host lends the window anew for each call. */
function borrow(handle) {
  return Object.assign(window, { handle, target: { tag: "window", val: handle } });
}

async function reporting(work) {
  try {
    await work();
  } catch (cause) {
    throw report(cause);
  }
}

export const lifecycle = {
  preInit: () =>
    reporting(async () => {
      // What is imported at the top would run once, as the guest is built, when nothing can be declared.
      Plugin ??= (await import("./main.js")).default;
      if (typeof Plugin !== "function") throw new TypeError("main.js must have a class as its default export");
    }),
  init: (handle) =>
    reporting(() => {
      window = Object.create(Window.prototype);
      plugin = new Plugin(borrow(handle));
    }),
  surfaceReady() {},
  frame: (handle) => reporting(() => runFrame(() => plugin.frame(borrow(handle)))),
  resume() {},
  handleEvent: (handle, event) => reporting(() => plugin.handleEvent?.(borrow(handle), event)),
  surfaceReleased() {},
  release() {
    plugin = window = undefined;
  },
  deviceLost() {},
};
