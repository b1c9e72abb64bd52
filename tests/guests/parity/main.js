// Prints the answer to each call of `tests/conformance/src/parity/cases.txt` that is among its arguments.

import { getArguments } from "wasi:cli/environment@0.2.0";
import * as design from "./design.js";
import * as onset from "./onset.js";
import * as responses from "./responses.js";

const CALLS = { ...design, ...responses };

export function main() {
  const window = new onset.Window("parity");
  for (const call of getArguments().slice(1)) {
    const [name, ...words] = call.split(",");
    console.log(`${CALLS[name](window, ...words) ?? "none"}`);
  }
}
