// Projects of several files, each with what it gives to `done`. The first file is the entry.
const SAMPLE = [8, 1, "hi!", 5, '<p class="a">\n</p>', "21C", 7, "function"];

export const PROJECTS = {
  "a project in TypeScript": {
    says: SAMPLE,
    files: {
      "src/main.ts": `import { createClient } from "TFTP";
        import { twice, Mode } from "./lib/sums.js";
        import Greeter from "./lib";
        import config from "../config.json";
        import page from "./page.html";
        const sensor = require("Sensor");
        const found: { a?: { b: number } } = {};
        done([twice(2 ** 2), Mode.Fast, new Greeter("hi").hello(), config.rate, page, sensor.read(), found.a?.b ?? 7, typeof createClient]);`,
      "src/lib/sums.ts":
        "export enum Mode { Slow, Fast }\nexport function twice(n: number): number { return add(n, n); }\nfunction add(a: number, b: number) { return a + b; }",
      "src/lib/index.ts":
        "export default class { mark = '!'; constructor(private name: string) {} hello() { return this.name + this.mark; } }",
      "src/page.html": '<p class="a">\n</p>',
      "config.json": '{ "rate": 5, /* Hz */ }',
      "modules/Sensor.js": 'var unit = require("Unit"); exports.read = function () { return 21 + unit; };',
      "modules/Unit.js": 'exports = "C";',
    },
  },
  "a project in JavaScript": {
    says: SAMPLE,
    files: {
      "app.js": `var sums = require("./sums");
        function hello() { return require("./lib/hello")("hi"); }
        done([sums.twice(4), sums.fast, hello(), require("./config.json").rate, require("./page.html"), require("Sensor").read(), 7, typeof require("TFTP").createClient]);`,
      "sums.js": "exports.fast = 1; exports.twice = function (n) { return 2 * n; };",
      "lib/hello.js": 'module.exports = function (name) { return name + "!"; };',
      "page.html": '<p class="a">\n</p>',
      "config.json": '{ "rate": 5 }',
      "modules/Sensor.js": 'exports.read = function () { return "21C"; };',
    },
  },

  "globals keep their names, and a module runs once, when it is first required": {
    says: ["before", "hall", "after", 1, "function"],
    files: {
      "app.js": `var order = ["before"], settings = { room: "hall" };
    function onInit() {}
    require("Greeter"); require("Greeter"); order.push("after");
    done(order.concat(require("Greeter").count, typeof global.onInit));
    function unused() { require("Unused"); }`,
      "modules/Greeter.js": "order.push(settings.room); var count = 1; exports.count = count;",
      "modules/Unused.js": 'order.push("unused");',
    },
  },
  "exports and module.exports are one": {
    says: [1, 2, 3, 4, 5, {}],
    files: {
      "app.js":
        'done([require("./a")(), require("./b").f(), require("./c").c, require("./d").d, require("./e").e, require("./empty")]);',
      "a.js": "if (true) { exports = function () { return 1; }; }",
      "b.js": "module.exports = { two: 2, f: function () { return exports.two; } };",
      "c.js": "this.c = 3;",
      "d.js": "var exports = {}; exports.d = 4;",
      "e.js":
        '(function (root) { if (typeof module === "object") module.exports = { e: 5 }; else root.e = 0; })(this);',
      "empty.js": "// Nothing.",
    },
  },
  "one name for two files, and two names for one": {
    says: ["top", "inner", true, true, "long"],
    files: {
      "app.js": `var lib = require("./lib");
    done([require("./util").name, lib.util.name, lib.top === require("./util"), require("./util.js") === lib.top, require("./${"long/".repeat(30)}a")]);`,
      "util.js": 'exports.name = "top";',
      "lib/index.js": 'exports.util = require("./util"); exports.top = require("../util");',
      "lib/util.js": 'exports.name = "inner";',
      [`${"long/".repeat(30)}a.js`]: 'exports = "long";',
    },
  },
  "modules that require each other": {
    says: [1, 2],
    files: {
      "app.js": 'done([require("./a").fromB, require("./b").later()]);',
      "a.js": 'exports.early = 1; exports.fromB = require("./b").seen; exports.late = 2;',
      "b.js": 'var a = require("./a"); exports.seen = a.early; exports.later = function () { return a.late; };',
    },
  },
  "a module that is dropped from memory, and one that the program makes": {
    says: [2, 7],
    files: {
      "app.js": `var loads = 0; require("Counter"); Modules.removeCached("Counter"); require("Counter");
    Modules.addCached("Made", "exports.n = 7;");
    done([loads, require("Made").n]);`,
      "modules/Counter.js": "loads++;",
    },
  },
  "an entry file that exports, as for a test on Node": {
    says: 1,
    files: {
      "app.js": "function one() { return 1; } module.exports = { one: one }; exports.two = 2; done(one());",
    },
  },
  "import of a built-in module": {
    says: ["function", "function", "function", true],
    files: {
      "app.ts": `import * as all from "Storage"; import whole, { list } from "Storage"; import old = require("Storage");
    done([typeof all.list, typeof whole.list, typeof list, typeof old.read === "function" && list().length > 0]);`,
    },
  },
  "an import is seen to change": {
    says: [0, 1, { count: 1 }, "1", 1, 1, 5],
    files: {
      "app.js": `import { count, step } from "./counter.js"
    import { count as passed } from "./index.js"
    import * as all from "./index.js"
    var before = count
    step()
    done([before, count, { count }, \`\${count}\`, passed, all.count, (function (count) { return count })(5)])`,
      "counter.js": "export let count = 0\nexport function step() { count++ }",
      "index.js": 'export * from "./counter.js"',
    },
  },
  "an export that is set as its module runs": {
    says: [2, "undefined"],
    files: {
      "app.js": 'import { late, never } from "./a.js"; done([late, typeof never]);',
      "a.js":
        "export let late; for (var n = 0; n < 2; n++) late = n + 1; if (!late) { var never = 1; } export { never };",
    },
  },
  "imports run first, in their order": {
    says: ["a", "b", "entry"],
    files: {
      "app.js": 'order.push("entry");\nimport "./a.js";\nimport { b } from "./b.js";\ndone(order);',
      "a.js": 'global.order = ["a"];',
      "b.js": 'order.push("b"); export const b = 1;',
    },
  },
  "each form of export": {
    says: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10],
    files: {
      "app.js": `import one, { two, three, four, five, numbers, Seven, eight } from "./all.js";
    import nine from "./nine.js"; import * as ten from "./ten.json";
    done([one(), two, three, four, five, numbers.six, new Seven().n, eight, nine(), ten.default]);`,
      "all.js": `export { a as three }; export default function one() { return 1; }
    export const two = 2, unused = 0; var a = 3;
    export { default as four } from "./four.js"; import { five } from "./more.js"; export { five };
    export * as numbers from "./more.js"; export class Seven { constructor() { this.n = 7; } }
    export * from "./eight.js";`,
      "four.js": "export /* the */ default (2 + 2)",
      "more.js": "export var five = 5, six = 6;",
      "eight.js": "exports.eight = 8;",
      "nine.js": "export default function () { return 9; }",
      "ten.json": "10",
    },
  },
  "the two kinds of module use each other": {
    says: [1, 2, 2, 2, 3, 4, 5],
    files: {
      "app.js": `import whole, { method } from "./old.js"; import * as all from "./old.js"; import five from "./compiled.js";
    done([method(), whole.two, all.two, all.default.two, require("./default.js"), require("./named.js").four, five]);`,
      "old.js": "exports.two = 2; exports.method = function () { return this.two - 1; };",
      "default.js": "export default 3;",
      "named.js": "export const four = 4; export default 0;",
      "compiled.js": 'Object.defineProperty(exports, "__esModule", { value: true }); exports.default = 5;',
    },
  },
  "ES modules in a circle, through the entry file too": {
    says: [true, false, "hall"],
    files: {
      "main.ts": `import { isEven, room } from "./even"; export const settings = { room: "hall" };
    done([isEven(4), isEven(3), room()]);`,
      "even.ts": `import isOdd from "./odd"; import { settings } from "./main";
    export function isEven(n: number): boolean { return n === 0 || isOdd(n - 1); } export const room = () => settings.room;`,
      "odd.ts": 'import { isEven } from "./even"; export default (n: number): boolean => n !== 0 && isEven(n - 1);',
    },
  },
  "a class that extends an imported one": {
    says: [3, "static"],
    files: {
      "main.ts": `import { Base } from "./base"; class Derived extends Base { static kind = "static"; b = 2; constructor() { super(); } sum() { return this.a + this.b; } }
    done([new Derived().sum(), Derived.kind]);`,
      "base.ts": "export abstract class Base { a = 1; } export namespace Unused { export const x = 1; }",
    },
  },
  "an ES module that is required waits until then, with what it imports": {
    says: ["entry", "b", "a", 1, 2],
    files: {
      "app.js":
        'var order = ["entry"], a = require("./a"); a.step(); done(order.concat(a.one, require("./b").count + 1));',
      "a.ts": 'import { add } from "./b"; order.push("a"); export const one = 1; export { add as step };',
      "b.ts": 'order.push("b"); export let count = 0; export function add() { count++; }',
    },
  },
  "an ES module's own names stay its own, and eval sees its imports": {
    says: ["function", "undefined", 1, 2],
    files: {
      "app.js": 'import { one, two } from "./a.js"; done([typeof setTimeout, typeof hidden, eval("one"), two()]);',
      "a.js": `import { Base, n } from "./b.js"; const setTimeout = 0, hidden = 1, exports = 0; export { hidden as one };
    class Own extends Base {} export function two() { return n; } export default class {}`,
      "b.js": "exports.Base = function () {}; exports.n = 2;",
    },
  },
  "import()": {
    says: 1,
    files: {
      "app.js": 'import("./a.js").then(function (a) { done(a.one); });',
      "a.js": "export const one = 1;",
    },
  },
  "literals in TypeScript keep their bytes": {
    says: [[129, 128], [129, 233], [255, 34], [27, 92], [129, 49], true, "255"],
    warns: ["is packed as two bytes", "is packed as two bytes"],
    files: {
      "app.ts": String.raw`const first = "\x81"; enum Frame { A = first + "\xe9", B = '\xff"', "é" = 1 }
    const codes = (text: string) => E.toString(text).split("").map((each) => each.charCodeAt(0));
    const texts = ["\x81\x80", Frame.A, Frame.B, "\33\\", TEMPLATE];
    done(texts.map(codes).concat(Frame[1] === "é", 0xf_f.toString()));`.replace("TEMPLATE", "`\\x81${1}`"),
    },
  },
  "what only strict mode forbids": {
    says: [4, 3, 1, 8],
    files: {
      "app.js":
        'function pad() {} function pad() { return 4; } var a = require("./a"); done([pad(), a.pick(1, 2, 3), a.interface, 010]);',
      "a.js":
        '"use strict"; var interface = "\\33".length; exports.interface = interface; exports.pick = function (_, _, third) { return third; };',
    },
  },
};
