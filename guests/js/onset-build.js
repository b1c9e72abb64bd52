// Builds a project into a component. `onset build` runs it from jco's folder, to use the libraries that come with that.
//
// The project is bundled first, which puts off each module's top level until the run imports it.

import { rmSync, writeFileSync } from "node:fs";
import { SourceMap } from "node:module";
import { resolve } from "node:path";
import process from "node:process";
import { componentize } from "@bytecodealliance/componentize-js";
import { _addPreopen } from "@bytecodealliance/preview2-shim/filesystem";
import { rolldown } from "rolldown";

const BUNDLE = ".onset-bundle.js";
const [project, entry, worldName, output] = process.argv.slice(1);

/** The project's file and line for each line of the bundle, or null for what is not the project's. */
function places(code, map) {
  const lookup = new SourceMap(JSON.parse(map.toString()));
  return code.split("\n").map((text, line) => {
    const { generatedLine, originalSource, originalLine } = lookup.findEntry(line, Math.max(text.search(/\S/), 0));
    const file = originalSource?.replace(/^(\.\.\/)+/, "");
    return generatedLine === line && file && !file.startsWith(".onset-") ? `${file}:${originalLine + 1}` : null;
  });
}

try {
  _addPreopen(project, project);
  process.chdir(project);
  const bundle = await rolldown({ input: resolve(entry), external: (name) => /^[\w-]+:[\w-]+\//.test(name) });
  const { code, map } = (await bundle.generate({ format: "esm", codeSplitting: false, sourcemap: "hidden" })).output[0];
  writeFileSync(BUNDLE, `${code}\nglobalThis.onsetPlaces = ${JSON.stringify(places(code, map))};\n`);
  const disableFeatures = ["http", "fetch-event"];
  const built = await componentize({ sourcePath: resolve(BUNDLE), witPath: resolve("wit"), worldName, disableFeatures });
  writeFileSync(output, built.component);
} catch (cause) {
  console.error(cause.message ?? cause);
  process.exitCode = 1;
} finally {
  rmSync(BUNDLE, { force: true });
}
