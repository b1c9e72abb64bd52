// The cases of tests/e2e/languages.rs, in one guest since each takes most of a minute to build. `--case N` picks one.
import * as onset from "./onset.js";
import { ORDER, STARTED } from "./order.js";

const CASE = onset.argument("case", 0);
const early = CASE === 0 ? new onset.Window() : null;

function topLevel() {
  console.log(ORDER, early.viewing.eccentricity(45).toFixed(), STARTED);
}

function conditions() {
  const [row] = onset.conditions("rows.csv");
  console.log(row.word, row.count + 1, row.place[1] + 1, row.note);
}

function figure() {
  const window = new onset.Window();
  const [mask, color] = [onset.figures.Field.wedge(180), onset.rgba("teal")];
  onset.figures.paint(window.target, { center: window.center, width: 8, height: 8, angle: 0, color, mask, blend: "over" }, 0);
  window.present(onset.ASAP);
}

function exception() {
  throw new Error("no contrast");
}

function titles() {
  const request = new onset.window.Request();
  request.setTitle("mine");
  new onset.Window(undefined, request);
  new onset.Window("other", request);
  onset.addRow({ a: 1n });
  onset.addRow({ b: 2n });
}

function equipment() {
  const window = new onset.Window();
  onset.play(onset.sound.Clip.load("beep.wav"), window, { gains: [0.5] });
  onset.play(onset.sound.Clip.tone(440, onset.MILLISECOND), window, { gains: [0.5] });
  onset.trigger(42, window);
  onset.showFilm(window, "film.mp4");
}

function wrapping() {
  const window = new onset.Window();
  window.write("word ".repeat(600), 1);
  window.present(onset.NEXT);
}

export function main() {
  [topLevel, conditions, figure, exception, titles, equipment, wrapping][CASE]();
}
