// Runs a project's `main` as a WASI command, and shows what goes wrong with its stack.

/** A stack, with each place in the bundle as the place in the project that it came from. @param {string} stack */
function unbundled(stack) {
  /** @type {(string | null)[]} */
  const places = Reflect.get(globalThis, "onsetPlaces") ?? [];
  const lines = stack.split("\n").flatMap((line) => {
    const [, name, number] = line.match(/^(.*)@.*\.onset-bundle\.js:(\d+)/) ?? [];
    const place = places[Number(number) - 1];
    return number === undefined ? [line] : place ? [`${name}@${place}`] : [];
  });
  return lines.join("\n");
}

export const run = {
  async run() {
    try {
      // What is imported at the top would run once, as the guest is built, with that moment's time and random numbers.
      const { main } = await import("./main.js");
      await main();
    } catch (cause) {
      // A failed call's `payload` has the host's `code` and `message`.
      const error = /** @type {Error & {payload?: Error}} */ (cause);
      const headline = error?.payload?.message ? `Error: ${error.payload.message}` : String(error);
      console.error(`${headline}\n${unbundled(error?.stack ?? "")}`.trimEnd());
      throw undefined;
    }
  },
};
