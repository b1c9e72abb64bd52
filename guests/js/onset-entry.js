// Runs a project's `main` as a WASI command, and shows what goes wrong with its stack.

import { main } from "./main.js";

export const run = {
  async run() {
    try {
      await main();
    } catch (cause) {
      // A failed call's `payload` has the host's `code` and `message`.
      const error = /** @type {Error & {payload?: Error}} */ (cause);
      const headline = error?.payload?.message ? `Error: ${error.payload.message}` : String(error);
      console.error(`${headline}\n${error?.stack ?? ""}`.trimEnd());
      throw undefined;
    }
  },
};
