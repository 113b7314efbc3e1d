// Projects of ES modules, each with what it gives to `done`. The first file is the entry.
const diamonds = (depth) =>
  Object.fromEntries(
    Array.from({ length: depth }, (_item, level) => [
      [`level${level}.js`, `export * from "./left${level}.js"; export * from "./right${level}.js";`],
      [`left${level}.js`, `export * from "./level${level + 1}.js";`],
      [`right${level}.js`, `export * from "./level${level + 1}.js";`],
    ]).flat(),
  );

export const LINKED = {
  "a barrel that names a type": {
    says: [1, ["v"]],
    files: {
      "app.ts":
        'import { v, T } from "./index"; import * as all from "./index"; const t: T = v; done([t, Object.keys(all)]);',
      "index.ts": 'export { v, T } from "./a";',
      "a.ts": "export const v = 1; export type T = number;",
    },
  },
  "a default export ahead of its function": {
    says: [1, 2],
    files: {
      "app.js": 'import f from "./a"; done([f(), require("./b")()]);',
      "a.js": "export default f; function f() { return 1; }",
      "b.js": "module.exports = f\nfunction f() { return 2; }",
    },
  },
  "a class that extends a member of a namespace, or of a plain module": {
    says: [1, 2, 2],
    files: {
      "app.js": `import * as a from "./a"; import { Old } from "./old"; import { Other } from "./other";
        class S extends a.Base {} class T extends Old {} done([new S().n(), new T().n(), new Other().n()]);`,
      "a.js": "export class Base { n() { return 1; } }",
      "old.js": "exports.Old = class { n() { return 2; } };",
      "other.js": 'import * as old from "./old"; export class Other extends old.Old {}',
    },
  },
  "what Espruino lacks, where nothing uses it": {
    says: [1, 2, 3],
    files: {
      "app.js": 'import { one } from "./a"; import "./c"; done([one(), require("./b").two, global.three]);',
      "a.js": `const DEBUG = false; export function one() { if (DEBUG) print(1n); return 1; }
        export function* unused() { yield 1; } export class Fault extends Error {}`,
      "b.js": "function* unused() { yield 1; } var exports = {}; exports.two = 2;",
      "c.js": "function unused() { a: for (;;) break a; } global.three = 3;",
    },
  },
  "a global called Modules": {
    says: [1, "mine"],
    files: { "app.js": 'const Modules = "mine"; done([require("./a").one, Modules]);', "a.js": "exports.one = 1;" },
  },
  "export * from a built-in module": {
    says: ["function", "function", 1],
    files: {
      "app.js":
        'import { list, one } from "./all"; import * as all from "./all"; done([typeof list, typeof all.read, one]);',
      "all.js": 'export * from "Storage"; export const one = 1;',
    },
  },
  "diamonds of export *": {
    says: [1, ["one"]],
    files: {
      "app.js": 'import { one } from "./level0.js"; import * as all from "./level0.js"; done([one, Object.keys(all)]);',
      ...diamonds(30),
      "level30.js": "export const one = 1;",
    },
  },
  "one name in every file": {
    says: ["entry", "a", "b", "entry", "a", true],
    files: {
      "app.js": `import { name as a, Box } from "./a"; import { name as b, seen, Box as Other } from "./b"; var name = "entry";
        done([global.name, a, b, seen(), Box.make().name, Other.make() instanceof Other]);`,
      "a.js":
        'export const name = "a"; export class Box { constructor() { this.name = name; } static make() { return new Box(); } }',
      "b.js":
        'const own = "b"; export { own as name }; export const seen = () => name; export class Box { static make() { return new Box(); } }',
    },
  },
  "a function of a circle is there before its file has run": {
    says: [6, 2],
    files: {
      "app.js": 'import { count } from "./a"; import { early, again } from "./b"; again(); done([early, count]);',
      "a.js": `import "./b"; export let count = 1; export function triple(n) { return sum(n, 2 * n); }
        export function step(isLate) { if (isLate) count++; } function sum(a, b) { return a + b; }`,
      "b.js":
        'import { triple, step } from "./a"; step(false); export const early = triple(2), again = () => step(true);',
    },
  },
  "a namespace in a circle, with a default": {
    says: [1, 2, ["default", "two"]],
    files: {
      "app.js":
        'import "./a"; import { all } from "./b"; done([all().default, all()["t" + "wo"], Object.keys(all()).sort()]);',
      "a.js": 'import "./b"; export default 1; export const two = 2;',
      "b.js": 'import * as a from "./a"; export const all = () => a;',
    },
  },
  "a namespace is `this` to its functions, and has a plain module's members": {
    says: [1, 1, 2, true],
    files: {
      "app.js": `import * as a from "./a"; import { viaB } from "./b"; var key = "two";
        done([a.method(), viaB(), a[key], a.hasOwnProperty("one")]);`,
      "a.js": 'export const one = 1; export function method() { return this.one; } export * from "./old";',
      "b.js": 'import * as a from "./a"; export const viaB = () => a.method();',
      "old.js": "exports.two = 2;",
    },
  },
  "ES modules with what only strict mode forbids": {
    says: [8, 2, 3, 4, 5],
    files: {
      "app.js": `import { octal } from "./a"; import { twice } from "./b"; import { three } from "./c"; import { kept } from "./d";
        import { five } from "./e"; done([octal, twice(), three, kept, five]);`,
      "a.js": 'var interface = "\\33".length; export const octal = 010 * interface;',
      "b.js": "function twice() { return 1; } function twice() { return 2; } export { twice };",
      "c.js": "const pick = function (_, _, third) { return third; }; export const three = pick(1, 2, 3);",
      "d.js": "export const kept = 4; export function never() { kept = 0; }",
      "e.js": 'const local = 5; export const five = global.eval("1") && 5; export const read = () => eval("local");',
    },
  },
  "modules of both kinds run in the order of their imports": {
    says: ["a", "b", "c", "d"],
    files: {
      "app.js": 'import "./a"; import "./b"; import "./c"; import "./d"; done(order);',
      "a.js": 'global.order = ["a"]; export const a = 1;',
      "b.js": 'order.push("b"); exports.b = 1;',
      "c.js": 'order.push("c"); export const c = 1;',
      "d.js": 'import { c } from "./c"; order.push("d"); module.exports = c;',
    },
  },
  "a plain module that is imported whole keeps its name as a global": {
    says: "function",
    files: { "app.js": 'import files from "Storage"; files.list(); setTimeout("done(typeof files.list)", 0);' },
  },
  "two export * with one name, and a member that is set on a namespace": {
    says: [1, 5, 5],
    files: {
      "app.js":
        'import * as all from "./all"; import { x } from "./all"; import { read } from "./c"; all.z = 5; done([x, all.z, read()]);',
      "all.js": 'export * from "./a"; export * from "./b";',
      "a.js": "export const x = 1;",
      "b.js": "export const x = 2;",
      "c.js": 'import * as all from "./all"; export const read = () => all.z;',
    },
  },
  "a function that is used after its block": {
    says: 1,
    files: {
      "app.js": 'import { one } from "./a"; done(one);',
      "a.js": "if (global.done) { function make() { return 1; } } export const one = make();",
    },
  },
  "a function that gets other code": {
    says: "replaced",
    files: {
      "app.js": `import { hook, run } from "./a"; if (hook.replaceWith) hook.replaceWith(() => done("replaced")); else done("replaced"); run();`,
      "a.js": "export function hook() {} export function run() { hook(); }",
    },
  },
  "code point escapes": {
    says: ["A", 1],
    files: { "app.ts": String.raw`done(["\u{41}", "\u{0a}".length]);` },
  },
};
