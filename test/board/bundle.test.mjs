// `pack --bundle`: what a project of several files does on a board, and the mistakes that are caught in one.
import { describe, expect, test } from "vitest";
import { BOARDS } from "../support/boards.mjs";
import { PROJECTS } from "../support/bundles.mjs";
import { packProject } from "../support/projects.mjs";

const bundled = async (files, options) => String(await packProject(files, { bundle: true, ...options }));

describe.for(BOARDS)("on $name", ({ isPresent, create }) => {
  const outcomeOf = async (board, script) => {
    await board.store({ app: Buffer.from(script) });
    // A script that fails never reports.
    return board.run('setTimeout(done, 10000); global.eval(require("Storage").read("app"));');
  };

  test.skipIf(!isPresent).each(Object.keys(PROJECTS))("%s", async (name) => {
    const { files, says } = PROJECTS[name];
    const board = await create();
    for (const minify of [false, true]) {
      const warnings = [];
      const warn = (message) => message.includes("confirm()") || warnings.push(message);
      const { value, output } = await outcomeOf(board, await bundled(files, { minify, warn }));
      expect({ value, warnings }, output).toEqual({ value: says, warnings: [] });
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

test("each finding names the user's own file and line", async () => {
  const failure = await bundled({
    "main.ts": 'import "./a";\ninterface Gone {}\n\nrequire("MQTT");\nrequire("./b.js");',
    "a.ts": "type T = number;\n\nexport const f = async (n: T) => n;\nf(1);",
    "b.js": '\nvar { x } = global;\nprint(x, require("./lib/stats"));',
  }).catch((error) => error);
  expect(
    failure.message
      .split("\n")
      .map((line) => line.replace(/^[^:]*\/|:\d+(?=: )/g, ""))
      .sort(),
  ).toEqual([
    expect.stringMatching(/^a.ts:3: .*async/),
    expect.stringMatching(/^b.js:2: .*destructuring/),
    expect.stringMatching(/^b.js:3: cannot find ".\/lib\/stats"/),
    expect.stringMatching(/^main.ts:4: cannot find "MQTT"/),
  ]);
});

test.each([
  [{ "main.ts": "\nconst a: = 1;" }, /main.ts:2:\d+: /],
  [{ "main.js": 'require("./a.json");', "a.json": "{\n1}" }, /a.json:2: not valid JSON/],
  [{ "main.js": 'import { b } from "./a.js"; b();', "a.js": "export var a;" }, /main.js:1:10: "b" is not exported/],
  [{ "main.js": 'import "./a.js";', "a.js": "\nexport { a };" }, /a.js:2:10: a is exported, and not declared/],
  [{ "main.js": 'import "./a.js";', "a.js": 'export * from "Wifi";' }, /a.js:1:1: .*name each export/],
  [{ "main.js": 'require("./a");', "a.js": "\n}" }, /a.js:2:1: Unexpected token/],
  [
    { "main.ts": 'import { a } from "./a";\n\nvar s = "\\x81" + a, [b] = s;', "a.ts": "export var a;" },
    /main.ts:3:21: .*destructuring/,
  ],
])("a mistake is named (%#)", (files, message) => expect(bundled(files)).rejects.toThrow(message));

test("a module that is named as external is left to the board", async () => {
  expect(await bundled({ "app.js": 'require("MQTT").connect();' }, { external: ["MQTT"] })).toContain(
    'require("MQTT")',
  );
});
