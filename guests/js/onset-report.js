// Shows what has gone wrong in a project, with its stack.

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

/** Prints an exception, and gives it as the host's kind of error. @param {unknown} cause */
export function report(cause) {
  // A failed call's `payload` has the host's `code` and `message`.
  const error = /** @type {Error & {payload?: {code: string, message: string}}} */ (cause);
  const given = error?.payload?.message ? error.payload : undefined;
  const headline = given ? `Error: ${given.message}` : String(error);
  console.error(`${headline}\n${unbundled(error?.stack ?? "")}`.trimEnd());
  return given ?? { code: "other", message: headline };
}
