// `pack --bundle`: what a project of several files does on a board, and the mistakes that are caught in one.
import { describe, expect, test } from "vitest";
import { BOARDS } from "../support/boards.mjs";
import { PROJECTS } from "../support/bundles.mjs";
import { LINKED } from "../support/linked.mjs";
import { LOWERED } from "../support/lowered.mjs";
import { packProject } from "../support/projects.mjs";

const ALL = { ...PROJECTS, ...LINKED, ...LOWERED };

const bundled = async (files, options) => String(await packProject(files, { bundle: true, ...options }));

describe.for(BOARDS)("on $name", ({ isPresent, create }) => {
  const outcomeOf = async (board, script) => {
    await board.store({ app: Buffer.from(script) });
    // A script that fails never reports.
    return board.run('setTimeout(done, 10000); global.eval(require("Storage").read("app"));');
  };

  test.skipIf(!isPresent).each(Object.keys(ALL))("%s", async (name) => {
    const { files, says, warns = [] } = ALL[name];
    const board = await create();
    for (const minify of [false, true]) {
      const warnings = [];
      const warn = (message) => message.includes("confirm()") || warnings.push(message);
      const { value, output } = await outcomeOf(board, await bundled(files, { minify, warn }));
      expect({ value, warnings }, output).toEqual({
        value: says,
        warnings: warns.map((words) => expect.stringContaining(words)),
      });
    }
  });
});

test.skipIf(!BOARDS[1].isPresent)("a module's code stays in flash", async () => {
  const blocksWith = async (filling) => {
    const board = await BOARDS[1].create();
    const files = {
      "app.js": 'require("./big"); done(process.memory().usage);',
      "big.js": `exports.f = function () { var a; ${filling} };`,
    };
    await board.store({ app: Buffer.from(await bundled(files)) });
    return (await board.run('global.eval(require("Storage").read("app"));')).value;
  };
  expect(await blocksWith("a = 1;".repeat(2000))).toBe(await blocksWith("a = 1;"));
});

test("each file's text is in the bundle as it stands, and a file alone is its own bundle", async () => {
  const files = {
    "app.js": '// The entry.\nvar a = require("./lib/a"), b = require("./b.js"), same = require("./b");',
    "lib/a.js": 'exports = require("../b") + require("./b") + 0x10; // no line feed',
    "lib/b.js": "exports = '\\x81';",
    "b.js": 'exports = "b"',
  };
  const script = await bundled(files);
  for (const text of Object.values(files)) expect(script).toContain(text);
  expect(await bundled(files)).toBe(script);
  expect(await bundled({ "app.txt": files["lib/b.js"] })).toBe(files["lib/b.js"]);
});

test("with `force`, a file that cannot be read still brings its modules", async () => {
  const script = await bundled(
    { "app.js": 'require("./a"); if (0) { ] }', "a.js": "exports = 42;" },
    { force: true, minify: true },
  );
  expect(script).toContain("exports = 42;");
});

test("each finding names the user's own file and line, and all are shown at once", async () => {
  const failure = await bundled({
    "main.ts":
      'import { f } from "./a";\ninterface Gone {}\n\nrequire("MQTT");\nrequire("./b.js"); require("./c.json"); f();',
    "a.ts": "type T = number;\n\nexport const f = async (n: T) => {\n  await n;\n  return 1n;\n};",
    "b.js":
      '\nvar { x } = global; exports.g = function* () {};\nprint(x, require("./lib/stats"));\na: while (x) for (;;) if (x()) break a;',
    "c.json": "{",
  }).catch((error) => error);
  expect(
    failure.message
      .split("\n")
      .map((line) => line.replace(/^[^:]*\/|(?<=:\d+):\d+(?=: )/g, ""))
      .sort(),
  ).toEqual([
    expect.stringMatching(/^a.ts:5: .*BigInt/),
    expect.stringMatching(/^b.js:2: .*generators/),
    expect.stringMatching(/^b.js:3: cannot find ".\/lib\/stats"/),
    expect.stringMatching(/^b.js:4: .*labels/),
    expect.stringMatching(/^c.json:1: not valid JSON/),
    expect.stringMatching(/^main.ts:4: cannot find "MQTT"/),
  ]);
});

test.each([
  [{ "main.ts": "\nconst a: = 1;" }, /main.ts:2:\d+: /],
  [{ "main.js": 'require("./a.json");', "a.json": "{\n1}" }, /a.json:2: not valid JSON/],
  [{ "main.js": 'import { b } from "./a.js"; b();', "a.js": "export var a;" }, /main.js:1:10: "b" is not exported/],
  [{ "main.js": 'import { a } from "./a.js"; a();', "a.js": "\nexport { a };" }, /main.js:1:10: "a" is not exported/],
  [
    {
      "main.js": 'import { f } from "./a.js"; f();',
      "a.js": '\nimport { x as y } from "./b.js"; export const f = () => print({ y });',
      "b.js": 'export { x } from "./c.js";',
      "c.js": "export {};",
    },
    /a.js:2:10: "x" is not exported by ".\/b.js"/,
  ],
  [{ "main.js": 'require("./a");', "a.js": "\n}" }, /a.js:2:1: Unexpected token/],
  [
    { "main.ts": 'import { a } from "./a";\n\nvar s = "\\x81" + a, [b] = s, c = 1n;', "a.ts": "export var a;" },
    /main.ts:3:34: .*BigInt/,
  ],
  [{ "main.ts": "\nawait 1;" }, /main.ts:2:\d+: await needs an async function/],
  [{ "main.js": "var [a] = [];\nfunction f() { return () => arguments; }" }, /main.js:2:29: .*use a rest parameter/],
  [{ "main.js": "var [a] = [];\nclass A extends B { m() { return super.x; } }" }, /main.js:2:34: .*only call a method/],
  [
    { "main.js": "var [a] = [];\nclass A extends B { static get n() { return this.m; } }" },
    /main.js:2:45: .*name the class/,
  ],
  [{ "main.js": "var [a] = [];\nclass A extends Error {}" }, /main.js:2:1: .*extend Error/],
  [{ "main.js": "async function f() {\n  for await (const a of []);\n}" }, /main.js:2:3: .*for await/],
  [{ "main.js": "for (let a of []) {\n  var [] = [() => a];\n}" }, /main.js:\d:\d+: this cannot be lowered/],
])("a mistake is named (%#)", (files, message) => expect(bundled(files)).rejects.toThrow(message));

test("what nothing uses is left out, and a file that needs no lowering is copied", async () => {
  const kept = "function used() { for (const n of [0x10]) return `${n}`; }";
  const script = await bundled({
    "app.js": 'import { used } from "./a"; import page from "./page.html"; const [n] = [used()];',
    "a.js": `export ${kept}\nexport function needless() {}\nexport const lowered = async () => {};`,
    "page.html": "<p>needless</p>",
  });
  expect([script.includes(kept), /needless|lowered|\$m\$/.test(script)], script).toEqual([true, false]);
});

test("a function of the entry file that a circle calls too soon draws a warning", async () => {
  const warnings = [];
  const files = {
    "app.js": 'import "./a"; export function f() { confirm(); }',
    "a.js": 'import { f } from "./app"; export const a = f();',
  };
  await bundled(files, { warn: (message) => warnings.push(message) });
  expect(warnings).toEqual([expect.stringMatching(/a.js:1:45: f is used before its file has run/)]);
});

test.skipIf(!BOARDS[1].isPresent)(
  "the only new globals are the entry file's names, and those that start with $m",
  async () => {
    const board = await BOARDS[1].create();
    const files = {
      "app.ts": `import { one, Box } from "./a"; import * as all from "./a";
      const { x, y: [z] } = { x: new Box(), y: [all] }, read = () => x?.n ?? this;
      for (const each of [one]) setTimeout(() => each, 0);
      { let inner = { [one]: 1 }; }
      async function onInit() {}
      done(Object.keys(global).filter((name) => !before.includes(name) && !/^(\\$m|[A-Z])/.test(name)).sort());`,
      "a.ts": 'const hidden = [...require("./b")]; export const one = hidden[0]; export class Box { n = one; }',
      "b.js": "var { length } = []; exports = [length];",
    };
    await board.store({ app: Buffer.from(await bundled(files)) });
    const { value, output } = await board.run(
      'var before = Object.keys(global); eval(require("Storage").read("app"));',
    );
    expect(value, output).toEqual(["onInit", "read", "require", "x", "z"]);
  },
);

test.skipIf(!BOARDS[1].isPresent)("a loop of awaits keeps no memory, whether they succeed or throw", async () => {
  const board = await BOARDS[1].create();
  const source = `const fail = () => { throw new Error("no"); };
    async function turn(n) {
      for (const each of [n, n]) { const get = () => each; await get(); }
      try { const { a } = { ...fail() }; } catch (error) {}
      try { return [...(await Promise.reject(n))]; } catch (error) {} finally { await n; }
    }
    async function main() {
      const usage = [0, 0];
      for (let n = 1; n <= 300; n++) { await turn(n); if (n % 150 === 0) usage[n / 150 - 1] = process.memory().usage; }
      done(usage[1] - usage[0]);
    }
    main();`;
  await board.store({ app: Buffer.from(await bundled({ "app.js": source })) });
  expect((await board.run('eval(require("Storage").read("app"));')).value).toBe(0);
});

test("a module that is named as external is left to the board", async () => {
  expect(await bundled({ "app.js": 'require("MQTT").connect();' }, { external: ["MQTT"] })).toContain(
    'require("MQTT")',
  );
});
