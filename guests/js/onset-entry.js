// Runs a project's `main` as a WASI command.

import { report } from "./.onset-report.js";

export const run = {
  async run() {
    try {
      // What is imported at the top would run once, as the guest is built, with that moment's time and random numbers.
      const { main } = await import("./main.js");
      await main();
    } catch (cause) {
      report(cause);
      throw undefined;
    }
  },
};
