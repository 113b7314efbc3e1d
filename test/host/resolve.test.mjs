// Where `pack --bundle` finds a module, and what it says when it cannot.
import { expect, test } from "vitest";
import { packProject } from "../support/projects.mjs";

const json = JSON.stringify;
const [RIGHT, WRONG] = ['exports.name = "right";', 'exports.name = "wrong";'];
const bundled = async (files, options) => String(await packProject(files, { bundle: true, ...options }));
const importing = (name, files) => ({ "src/main.ts": `import { name } from "${name}"; confirm(name);`, ...files });

test.each([
  ["modules/ before node_modules", "a", { "modules/a.js": RIGHT, "node_modules/a/index.js": WRONG }],
  ["a minified module", "a", { "modules/a.min.js": RIGHT, "node_modules/a/index.js": WRONG }],
  ["a module before its minified form", "a", { "modules/a.js": RIGHT, "src/modules/a.min.js": WRONG }],
  [
    "a package's main",
    "a",
    { "node_modules/a/package.json": json({ main: "lib/b" }), "node_modules/a/lib/b.js": RIGHT },
  ],
  ["a file in a scoped package", "@a/b/c", { "node_modules/@a/b/c.js": RIGHT }],
  [
    "a package's exports",
    "a/b",
    {
      "node_modules/a/package.json": json({
        exports: { "./b": { node: "./n.js", require: "./n.js", import: "./i.js" } },
      }),
      "node_modules/a/i.js": 'export const name = "right";',
      "node_modules/a/n.js": WRONG,
    },
  ],
  [
    "a package's own version of another",
    "a",
    {
      "node_modules/a/index.js": 'exports = require("b");',
      "node_modules/a/node_modules/b/index.js": RIGHT,
      "node_modules/b/index.js": WRONG,
    },
  ],
  ["a package with the name of one of Node's", "events", { "node_modules/events/index.js": RIGHT }],
  [
    "tsconfig's paths, through extends",
    "@lib/a.js",
    {
      "tsconfig.json": '{ "extends": "./base.json", /* a comment */ }',
      "base.json": json({ compilerOptions: { paths: { "@lib/*": ["./gone/*", "./src/lib/*"] } } }),
      "src/lib/a.ts": 'export const name: string = "right";',
    },
  ],
  [
    "tsconfig's baseUrl",
    "lib/a",
    {
      "tsconfig.json": json({ compilerOptions: { baseUrl: "src" } }),
      "src/lib/a/index.ts": 'export const name = "right";',
    },
  ],
  [
    "a package, where tsconfig's paths lead nowhere",
    "a",
    {
      "tsconfig.json": json({ compilerOptions: { baseUrl: ".", paths: { "*": ["types/*"] } } }),
      "node_modules/a/index.js": RIGHT,
    },
  ],
  [
    "no tsconfig for what a package asks for",
    "a",
    {
      "tsconfig.json": json({ compilerOptions: { baseUrl: "src" } }),
      "src/b.js": WRONG,
      "node_modules/a/index.js": 'exports = require("b");',
      "node_modules/b/index.js": RIGHT,
    },
  ],
  ["a module, whatever is wrong with tsconfig", "a", { "tsconfig.json": "{ ]", "modules/a.js": RIGHT }],
])("it finds %s", async (_title, name, files) => {
  expect((await bundled(importing(name, files))).match(/right|wrong/g)).toEqual(["right"]);
});

test.each([
  [{ sideEffects: false }, ["right"]],
  [{}, ["wrong", "right"]],
])("of a package with %j, a file whose exports are not used leaves %j", async (manifest, left) => {
  const files = importing("a", {
    "node_modules/a/package.json": json(manifest),
    "node_modules/a/index.js": 'export * from "./b.js"; export * from "./c.js";',
    "node_modules/a/b.js": 'export const other = make("wrong");',
    "node_modules/a/c.js": 'export const name = make("right");',
  });
  expect((await bundled(files)).match(/right|wrong/g)).toEqual(left);
});

test("a module that the program makes itself is not taken from node_modules", async () => {
  const files = { "app.js": 'require("a"); Modules.addCached("a", "");', "node_modules/a/index.js": WRONG };
  expect(await bundled(files)).toBe(files["app.js"]);
});

test.each([
  ["MQTT", {}, /main.ts:1:22: cannot find "MQTT".*espruino.com\/modules.*--external/],
  ["node:path", {}, /main.ts:1:22: cannot find "node:path": it is one of Node's own.*espruino.com\/modules/],
  [
    "a",
    { "node_modules/a/index.js": 'exports = require("./b");', "node_modules/a/b.js": '\nexports = require("util");' },
    /a\/b.js:2:11: cannot find "util" for a package that \S*main.ts uses: it is one of Node's own/,
  ],
  ["a/b", { "node_modules/a/package.json": json({ exports: "./a.js" }) }, /cannot find "a\/b": .*not exported/],
  ["a", { "tsconfig.json": "{ ]", "node_modules/a/index.js": RIGHT }, /cannot find "a": .*tsconfig.json/],
])("it says why %s is missing (%#)", (name, files, message) =>
  expect(bundled(importing(name, files))).rejects.toThrow(message),
);

test("it warns where a package gets Espruino's module in place of Node's", async () => {
  const warnings = [];
  const files = importing("a", { "node_modules/a/index.js": 'exports = require("fs"); require("Wifi");' });
  await bundled(files, { warn: (message) => warnings.push(message) });
  expect(warnings).toEqual([expect.stringMatching(/index.js:1:11: this package gets Espruino's "fs"/)]);
});
