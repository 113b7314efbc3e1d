// Programs that keep data, with the variable blocks that each takes on the real interpreter and by the simulation's estimate.
import { createVirtualNetwork } from "../../hal/sim/network.ts";
import { createRandom } from "../../hal/sim/random.ts";
import { createChip } from "../../src/host/simulation/chip.ts";
import { LARGE_BLOCKS, SMALL_BLOCKS } from "../../src/host/blocks.ts";
import { LINUX } from "../../src/host/simulation/models.ts";
import { createInterpreter } from "./interpreter.mjs";

export const listOf = (count, element = "i") =>
  `var kept = []; for (var i = 0; i < ${count}; i++) kept.push(${element});`;
const FILES = {
  page: "A page in Storage. ".repeat(500),
  "table.json": JSON.stringify([...Array(200).keys()].map((id) => ({ id }))),
};

/** The estimate has to be within a third for these. */
export const PLAIN = {
  "small numbers": listOf(1000, "i"),
  "large numbers": listOf(500, "100000 + i"),
  fractions: listOf(500, "i + 0.5"),
  "empty objects": listOf(500, "{}"),
  readings: listOf(200, '{ time: 1.7e9 + i + 0.5, temperature: 20 + i / 256, name: "soil", isDry: i > 9 }'),
  "a matrix": listOf(30, "new Array(30).fill(i)"),
  "short strings": listOf(500, '"item " + i'),
  "long strings": listOf(50, '("line " + i).repeat(40)'),
  "one growing string": 'var kept = ""; for (var i = 0; i < 1000; i++) kept += i + ",";',
  "a page in a literal": `const kept = "${"A page in RAM. ".repeat(500)}";`,
  "a dictionary": 'let kept = {}; for (var i = 0; i < 500; i++) kept["sensor number " + i] = i;',
  "a buffer": "var kept = new Float32Array(3000);",
  "small buffers": listOf(200, "new Uint8Array(6)"),
  "views of one buffer": "var all = new ArrayBuffer(2000);" + listOf(100, "new Uint8Array(all, i)"),
  instances:
    "class Point { constructor(x) { this.x = x; } twice() { return 2 * this.x; } }" + listOf(200, "new Point(i)"),
  closures: "function make(n) { var square = n * n; return function () { return square; }; }" + listOf(100, "make(i)"),
  "a chain": "var kept; for (var i = 0; i < 150; i++) kept = { next: kept, i: i };",
  "a display": "var kept = Graphics.createArrayBuffer(128, 64, 8);",
  "an image": `var kept = E.toArrayBuffer(atob("${Buffer.alloc(4000, "image").toString("base64")}"));`,
  "JSON from Storage": 'var kept = require("Storage").readJSON("table.json");',
  "a module's own list": `Modules.addCached("log", function () { ${listOf(300, "{ i: i }")} exports.size = () => kept.length; });`,
  "a timer's list": `(function () { ${listOf(300, "[i]")} setInterval(() => kept.length, 1e6); })();`,
};

/** Each could be counted too high. Of the last ones, a value does not show whether it is shared. */
export const DOUBTFUL = {
  "one string many times": 'var text = "x".repeat(900);' + listOf(100, "text"),
  "one fraction many times": "var kept = new Array(500).fill(0.5);",
  "a file":
    'var kept = require("Storage").read("page"), part = kept.substr(7, 5000), words = kept.substr(0, 400).split(". ");',
  "a file as a buffer": 'var kept = new Uint8Array(require("Storage").readArrayBuffer("page"));',
  "a buffer and its string": "var kept = new Uint8Array(5000).fill(65), text = E.toString(kept);",
  "a string and its buffer": 'var text = "y".repeat(5000), kept = E.toArrayBuffer(text);',
  "a sparse array": "var kept = new Array(5000); kept[4000] = 1;",
  "a list that is gone": `var size = (function () { ${listOf(500, "{}")} return kept.map((x) => 1).length; })();`,
  "names without values": `var ${[...Array(50).keys()].map((index) => `unset${index}`)}; if (unset0) { var never = 1; }`,
  "errors, dates and patterns": listOf(30, '[new Error("no"), new Date(i), /a/]'),
  pins: listOf(30, "D5"),
  "equal strings": listOf(500, '"equal"'),
  "equal fractions": listOf(500, "0.5"),
};

/** Nested data of every kind, in globals. */
export const randomData = (seed) => {
  const random = createRandom(seed);
  const below = (limit) => Math.floor(random() * limit);
  const word = (most) => Array.from({ length: 1 + below(most) }, () => String.fromCharCode(97 + below(26))).join("");
  const several = (make) => Array.from({ length: below(9) }, make).join();
  const leaves = [
    () => below(100),
    () => below(1e7),
    () => random(),
    () => random() < 0.5,
    () => null,
    () => `"${word(12)}"`,
    () => `"${word(200)}"`,
    () => `new Int16Array(${1 + below(100)})`,
  ];
  const valueOf = (depth) => {
    if (!depth || random() < 0.25) return `${leaves[below(leaves.length)]()}`;
    return random() < 0.5
      ? `[${several(() => valueOf(depth - 1))}]`
      : `{${several(() => `_${word(14)}:${valueOf(depth - 1)}`)}}`;
  };
  return ["var", "let", "const", "var"]
    .map((kind, index) => `${kind} kept${index} = [${valueOf(3)}, ${valueOf(3)}];`)
    .join("\n");
};

/** `measure(code)` resolves to `{ real, estimate }`, for the size of block that the interpreter was built with. */
export const createScales = async () => {
  const board = await createInterpreter(FILES);
  const usageWith = async (code) => {
    await board.store({ app: code });
    return (await board.run('eval(require("Storage").read("app")); done(process.memory());')).value;
  };
  const { usage: empty, blocksize } = await usageWith(";");
  const layout = [SMALL_BLOCKS, LARGE_BLOCKS].find(({ size }) => size === blocksize);
  if (!layout) throw new Error(`the simulation knows no build with blocks of ${blocksize} bytes`);

  const estimateOf = (code) => {
    const { clock, halAt } = createVirtualNetwork(1);
    const model = { ...LINUX, memory: { ...LINUX.memory, layout } };
    const chip = createChip({ model, hal: halAt("192.0.2.20"), files: { ...FILES, ".bootcde": code } });
    clock.pause();
    chip.on("print", (line) => {
      throw new Error(line);
    });
    chip.powerOn();
    return chip.evaluate("process.memory().usage");
  };
  const measure = async (code) => ({ real: (await usageWith(code)).usage - empty, estimate: estimateOf(code) });
  return { measure, blocksize, remove: board.remove };
};
