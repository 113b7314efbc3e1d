// What `--minify` saves beside terser, and what a bundled module costs beside one in Storage.
import { minify } from "terser";
import { createInterpreter } from "../support/interpreter.mjs";
import { packProject, scriptsIn } from "../support/projects.mjs";
import { ESPRUINO_DOCS } from "../support/tools.mjs";
import { printTable } from "./report.mjs";

const measureSizes = async () => {
  const totals = { "As written": 0, "`--minify`": 0, terser: 0 };
  const modules = Object.values(scriptsIn(ESPRUINO_DOCS, "modules", "devices"));
  for (const text of modules) {
    totals["As written"] += text.length;
    totals["`--minify`"] += (await packProject({ "app.js": text }, { minify: true, force: true })).length;
    totals.terser += Buffer.byteLength((await minify(String(text), { format: { comments: false } })).code);
  }
  printTable(`The ${modules.length} modules of Espruino's documentation`, [
    ["Form", "Bytes"],
    ...Object.entries(totals),
  ]);
};

const BODY = "var count = 0; function add() { return ++count; }";
const PLAIN = `${BODY} exports.read = function () { return add(); };`;
const REPORT = "setTimeout(function () { done(process.memory().usage); }, 0);";

const requiring = (names) => names.map((name) => `require("${name}").read();`).join("") + REPORT;
const importing = (names) =>
  names.map((name) => `import { read as ${name} } from "${name}"; ${name}();`).join("") + REPORT;
const bundleOf = async (entry, names, text) => {
  const modules = Object.fromEntries(names.map((name) => [`modules/${name}.js`, text]));
  return { app: await packProject({ "app.js": entry, ...modules }, { bundle: true }) };
};

/** Each gives the files for Storage. */
const KINDS = {
  "In Storage": (names) => ({ app: requiring(names), ...Object.fromEntries(names.map((name) => [name, PLAIN])) }),
  "Bundled, by `require`": (names) => bundleOf(requiring(names), names, PLAIN),
  "Bundled, by `import`": (names) =>
    bundleOf(importing(names), names, `${BODY} export function read() { return add(); }`),
};

const measureBlocks = async () => {
  const rows = [["Module", "Blocks for the first", "For each of ten more"]];
  for (const [kind, filesFor] of Object.entries(KINDS)) {
    const usage = [];
    for (const count of [0, 1, 11]) {
      const board = await createInterpreter(await filesFor([...Array(count).keys()].map((index) => `Sensor${index}`)));
      usage.push((await board.run('eval(require("Storage").read("app"));')).value);
      board.remove();
    }
    rows.push([kind, usage[1] - usage[0], (usage[2] - usage[1]) / 10]);
  }
  printTable("A module with one variable and two functions, on the Linux build", rows);
};

export default async () => {
  await measureSizes();
  await measureBlocks();
};
