// Projects with what Espruino lacks, each with what it gives to `done`. The first file is the entry.
export const LOWERED = {
  "parameters, patterns, spread and computed keys": {
    says: [42, 3, 1, 9, { damp: 40, zone: 1 }, [1, 2, 3], [2, 3], 2000],
    files: {
      "app.ts": String.raw`function scale(value: number, by = 2, ...more: number[]) { return value * by + more.length; }
        const { warm, ...others } = { warm: 21, damp: 40 }, [first, , third = 9] = [1, 2], key = "zone";
        const bytes = new Uint8Array([1, 2, 3]), [, ...tail] = bytes;
        done([scale(warm), scale(1, 1, ...[5, 6]), first, third, { ...others, [key]: "\xb0".length }, [...bytes], tail,
          new Date(...[2000, 1]).getFullYear()]);`,
    },
  },
  "an object spread of what is no object": {
    says: { a: 1 },
    files: { "app.ts": "const isOn = false, none = undefined; done({ a: 1, ...(isOn && { b: 2 }), ...none });" },
  },
  "a member that is undefined, of an object that nothing holds": {
    says: [1, "undefined"],
    files: {
      "app.js":
        "const make = () => ({ a: undefined }); const { a = 1 } = make(), [b] = [undefined]; done([a, typeof b]);",
    },
  },
  "rest parameters inside a function that has its own": {
    says: [[1], [2, 3], [4]],
    files: {
      "app.js": `const outer = (...a) => (...b) => [a, b]; done(outer(1)(2, 3).concat([require("./old")(0)(4)]));`,
      "old.js": `module.exports = function (_, global) { var first = arguments[0];
        return function () { return Array.prototype.slice.call(arguments, first); }; };`,
    },
  },
  "async functions, with a variable for each turn of a loop": {
    says: ["start", "sync", 0, 1, "caught 2", "finally", [0, 1, 2], "late"],
    files: {
      "app.ts": `import { sleep } from "./sleep"; const log: unknown[] = [], readers: (() => number)[] = [];
        async function main() {
          log.push("start");
          try {
            for (let n = 0; n < 5; n++) { readers.push(() => n); if (n == 2) await Promise.reject(n); log.push(await sleep(n)); }
          } catch (error) { log.push("caught " + error); } finally { await sleep(0); log.push("finally"); }
          return readers.map((read) => read());
        }
        const late = async (value = JSON.parse("{")) => value;
        main().then((turns) => late().catch(() => done(log.concat([turns, "late"])))); log.push("sync");`,
      "sleep.ts": "export const sleep = (n: number) => new Promise((resolve) => setTimeout(() => resolve(n), 1));",
    },
  },
  "literals in a lowered file keep their bytes": {
    says: [[129, 34, 49, 10, 92, 117], [255], 8, 1000],
    files: {
      "app.js": [
        'const codes = (text) => [...text].map((each) => each.charCodeAt(0)), { "\\xff": key } = { "\\xff": "\\xff" };',
        'done([codes(`\\x81"${1}\n\\\\u`), codes(key), 010, 1_000]);',
      ].join("\n"),
    },
  },
  "classes that extend each other across lowered and other files": {
    says: [["a", "b", "c"], ["a", "b", "c", "d"], "kind", true],
    files: {
      "app.ts": `import { A } from "./a"; import { C } from "./c"; import { D } from "./d";
        new C().read().then((made) => done([made, new D().made, D.kind, new D() instanceof A]));`,
      "a.js": 'export class A { static kind = "kind"; constructor() { this.made = ["a"]; } }',
      "b.js": 'import { A } from "./a"; export class B extends A { constructor() { super(); this.made.push("b"); } }',
      "c.ts":
        'import { B } from "./b"; export class C extends B { n = this.made.push("c"); async read() { return this.made; } }',
      "d.js": 'import { C } from "./c"; export class D extends C { constructor() { super(); this.made.push("d"); } }',
    },
  },
  "a subclass sees its base's static members until it has its own": {
    says: [2, 2, 5, true, 7, 9],
    files: {
      "app.js": `class A { static n = 1; static get twice() { return 7; } static get own() { return 0; } static make(...args) { return new this(...args); } }
        class B extends A { static get own() { return 9; } } class C extends B {}
        A.n++; const before = C.n; C.n = 5; done([before, B.n, C.n, C.make() instanceof C, C.twice, C.own]);`,
    },
  },
  "classes that Espruino cannot parse": {
    says: [1, ["x"]],
    files: {
      "app.js":
        'const old = require("./old"); class A extends old.Base { x; delete() { return 1; } } done([new A().delete(), Object.keys(new A())]);',
      "old.js": "exports.Base = function () {};",
    },
  },
  "functions and variables above their declarations": {
    says: [1, 2, 3, "undefined"],
    files: {
      "app.js": 'done([require("./a").one, require("./b").two, require("./c").three, require("./d").never]);',
      "a.js":
        "[0].forEach(function () { exports.one = one(); })\nfunction one() { return half() * 2; function half() { return 0.5; } }",
      "b.js": "{ const before = 0; let two = 2; exports.two = read(); function read() { return two + before; } }",
      "c.js": "exports.three = pick(); function pick() { return 0; } function pick() { return 3; }",
      "d.js": "const [isOn] = [false]; if (isOn) { var never = 1; } exports.never = String(never);",
    },
  },
  "a block's variable hides no global once it is lowered": {
    says: [1, "function"],
    files: {
      "app.js":
        "function f(...log) { { const parseInt = 1; log.push(parseInt); } return [...log, typeof parseInt]; } done(f());",
    },
  },
  "the idioms of npm's libraries": {
    says: [[2], "a", 4, false],
    files: {
      "app.js": 'done(require("./lib")(1, 2));',
      "lib.js": `var slice = Array.prototype.slice
        String.prototype.trim.call("")
        module.exports = function () { var never = arguments[9] && [2, 4, , 5], holed = [2, 4, , 5];
          return [slice.call(arguments, 1), String.prototype.trim.call(" a "), holed.length, 2 in holed]; };`,
    },
  },
};
