// The check for what Espruino cannot run, held against the real interpreter.
import { describe, expect, test } from "vitest";
import {
  MISSING_ARRAY_METHODS,
  MISSING_GLOBALS,
  MISSING_METHODS,
  MISSING_STATICS,
} from "../../src/host/release/dialect/built-ins.ts";
import { checkDialect } from "../../src/host/release/dialect/index.ts";
import { BOARDS } from "../support/boards.mjs";

// In standard JavaScript each of these sets r to 1.
const REFUSED = [
  "async function f() {} r = 1",
  "function* f() {} r = 1",
  "var { a } = { a: 1 }; r = a",
  "var [a] = [1]; r = a",
  "r = ((a = 1) => a)()",
  "r = ((...a) => a.length)(0)",
  "r = [...[1]][0]",
  "r = { a: 1 }?.a",
  "r ||= 1",
  "r = 2 ** 0",
  'r = { ["a"]: 1 }.a',
  "a: for (;;) { r = 1; break a; }",
  "switch (2) { default: break; case 2: r = 1; }",
  'class B extends Error {} r = +(new B("a").message == "a")',
  "class A { #x = 1; f() { return this.#x; } } r = new A().f()",
  "r = Number(1n)",
  "function t() { return 1; } r = t`a`",
  "function F() { r = +!!new.target; } new F()",
  "with ({ a: 1 }) r = a",
  String.raw`r = "\u{41}".length`,
  "var é = 1; r = é",
  "var of = 1; r = of",
  "#!/bin/x\nr = 1",
  "r =\u00a01",
  "r = f(); function f() { return 1; }",
  "r = (function () { return g; function g() {} })() ? 1 : 0",
  "r = (function () { return function () { return g(); }; function g() { return 1; } })()()",
];
const SUSPECT = [
  "r = new Map([[1, 1]]).size",
  "r = Math.imul(1, 1)",
  "var a = [1, 2]; a.length = 1; r = a.length",
  "r = [1, 1].lastIndexOf(1)",
  "class A { m() { return 0; } } class B extends A { m() { return super.m(); } } class C extends B { m() { return super.m() + 1; } } r = new C().m()",
  "r = [1].at(0)",
  'r = +/^a{2}$/.test("aa")',
  'r = +/^a?b/.test("b")',
  'r = +/^(ab)+$/.test("abab")',
  "function f() { return g(); } r = f(); function g() { return 1; }",
  "var m = 1; (function () { m = 5; var m; })(); r = m",
  'r = "ab".search(/b/)',
  "r = ((load) => load)(1)",
  "var f = []; for (let i = 1; i < 3; i++) f.push(() => i); r = f[0]()",
  "var f = []; for (const i of [1, 2]) f.push(function () { return i; }); r = f[0]()",
  "try { try {} finally { throw 0; } } catch (e) { r = 1; }",
  "r = (function () { try {} finally { return 1; } return 0; })()",
  "for (;;) { try {} finally { r = 1; break; } r = 0; break; }",
  "try { try { throw 1; } finally { try {} catch (e) {} } } catch (e) { r = e; }",
  "r = (function () { return arguments && (function () { return arguments[0]; })(1); })(0)",
  "r = Array.prototype.slice.call([1])[0]",
  'r = +(Object.prototype.toString.call([]) == "[object Array]")',
  "if (r) r = [1, , 2]; r = 1",
  "r = (() => [1, , 2])()[0]",
  "switch (1) { case 0: r = [1, , 2]; case 1: r = 1; }",
  "class A { delete() { return 1; } } r = new A().delete()",
  "class A { x; } r = 1",
  "[0].forEach(function () { r = g(); }); function g() { return 1; }",
  "do try { r = 1; } finally {} while (0)",
  "do if (1) r = 1; while (0)",
  "var x = 22; r = +(`\\${x}${1}`.length == 5)",
  "var o = { a: 1 }; function f() { return o; } r = +delete f().a",
  "var o = { A: function () {} }; class B extends o.A {} r = 1",
  "r = (function () { return\n2; })() ? 0 : 1",
  "var a = 0\n++r",
  "r = ((a, b) => b).bind(null, undefined)(1)",
  "var o = { n: 0 }; ((a, b) => a.n++).bind(null, o).bind(null, 2)(); r = o.n",
  "var bytes = new Uint8Array(2); r = +(bytes.slice(0) instanceof Uint8Array)",
  "r = new Uint8Array(new ArrayBuffer(70001), 70000).length",
  'var files = require("Storage"); r = +(Object.keys(files).length > 0)',
  'for (var key in require("Storage")) r = 1',
  'var s = require("Storage"); s.writeJSON("a", { a: 1 }); r = JSON.parse(s.read("a")).a',
];
const ACCEPTED = [
  "r = null ?? 1",
  "if (r) r = { a: [1, , 2] }; r = 1",
  "if (r) { r = [1, , 2]; } r = [1, , 2][0]",
  "try {} finally { for (;;) break; r = (function () { return 1; })(); }",
  "r = (function () { return arguments && (function () { global.arguments; return arguments[0]; })(1); })(0)",
  "Array.prototype.slice = () => 1; r = Array.prototype.slice.call([])",
  'r = +Object.prototype.hasOwnProperty.call({ a: 0 }, "a")',
  "class A { m() { return 0; } } class B extends A { m() { return super.m() + 1; } } r = new B().m()",
  'r = "\u00a0".length > 0 ? 1 : 0',
  "try { throw 0; } catch { r = 1; }",
  "class A { x = 1; } r = new A().x",
  "for (const a of [1]) r = a",
  "function f() { return g(); } function g() { return 1; } r = f()",
  "function Map() { this.a = 1; } r = new Map().a",
  'r = +/^[?{]\\?(a|b)c*$/.test("??a")',
  "r = { of: 1, a() {} }.of",
  "r = typeof later == 'x' ? 0 : 1; function later() {}",
  "switch (1) { case 1: r = 1; break; default: }",
  "r = (function f(n) { return n ? f(n - 1) : 1; })(2)",
  '"use strict"; var interface = "\\33".length; r = interface',
  "class A { m(_, _, a) { return 010 - a; } } r = new A().m(0, 0, 7)",
  "r = `\\33`.length",
  "var a; const a = 1; const b; r = a",
  "var a = 0, b = 2; r = +(a<!--b) + 1",
  "r = 1 // \u2028 r = 0",
  "() => { r = 1; }()",
  "r = (function (load) { return ((load) => load)(1); })()",
  "r = +(typeof new OneWire(D4).search == 'function'); function later(bus) { bus.search(); bus.search(0xec); }",
  "function V() {} V.prototype.normalize = function () { return 1; }; r = new V().normalize()",
  "String.prototype.trimStart = function () { return 1; }; r = ''.trimStart()",
  "Number.isInteger = Number.isInteger || (() => 1); r = Number.isInteger(1)",
  "r = typeof Symbol == 'undefined' ? 1 : Symbol()",
  'Modules.addCached("m", "exports.fl" + "at = () => 1"); r = require("m").flat()',
  "function f() { var a = []; } function g(a) { return a.keys(); } r = g({ keys: () => 1 })",
  "for (let i = 1; i < 2; i++) [0].forEach(() => (r = i))",
  "var f = []; for (let i = 1; i < 3; i++) { let j = i; f.push(() => j); } r = f[0]()",
  "try {} finally { try { throw 0; } catch (e) { r = 1; } }",
  "do r++; while (0); do if (0) r = 0; else r = 1; while (0)",
  "r = ((a) => a).bind(undefined, 1)()",
  "new Promise(function (resolve) { global.keep = resolve; }); r = 1",
];

const verdictOf = (source) => {
  const problems = checkDialect(source);
  return problems.length ? (problems.some(({ fatal }) => fatal) ? "refused" : "suspect") : "accepted";
};

describe.each([
  ["refused", REFUSED],
  ["suspect", SUSPECT],
  ["accepted", ACCEPTED],
])("%s", (verdict, sources) => {
  test.each(sources)("%s", (source) => expect(verdictOf(source)).toBe(verdict));

  test.skipIf(!BOARDS[1].isPresent)("and the real interpreter agrees", async () => {
    const board = await BOARDS[1].create();
    for (const source of sources) {
      const { value } = await board.run(
        `var r = 0; try { eval(${JSON.stringify(source)}); } catch (e) { r = 0; } done(r === 1);`,
      );
      // Endless recursion ends the script before it reports.
      expect(value ?? false, source).toBe(verdict === "accepted");
    }
  });
});

test("import and a NUL byte are explained, with their lines", () => {
  expect(checkDialect('\nimport a from "b";')).toMatchObject([
    { line: 2, message: expect.stringContaining("use require") },
  ]);
  expect(checkDialect('1;\n2;\n"\0";')).toMatchObject([{ line: 3, column: 2, fatal: true }]);
});

test.skipIf(!BOARDS[1].isPresent)("every built-in on the list is missing on the real interpreter", async () => {
  const names = [
    ...MISSING_GLOBALS,
    ...Object.entries(MISSING_STATICS).flatMap(([owner, members]) => members.map((member) => `${owner}.${member}`)),
    ...["''", "[]", "(1)", "Promise.resolve()"].flatMap((value) =>
      MISSING_METHODS.map((method) => `${value}.${method}`),
    ),
    ...MISSING_ARRAY_METHODS.map((method) => `[].${method}`),
    "Math.floor",
  ];
  const { value } = await (
    await BOARDS[1].create()
  ).run(`done(${JSON.stringify(names)}.filter((name) => eval("typeof " + name) != "undefined"));`);
  expect(value).toEqual(["Math.floor"]);
});

test.skipIf(!BOARDS[1].isPresent)("every standard built-in that the real interpreter lacks is found", async () => {
  const namesIn = (object) => Object.getOwnPropertyNames(object).filter((name) => /^[a-zA-Z]\w*$/.test(name));
  const methods = (value, prototype) =>
    namesIn(prototype)
      .map((name) => `${value}.${name}`)
      .filter((name) => eval(`typeof ${name}`) === "function");
  const statics = ["Array", "Date", "JSON", "Math", "Number", "Object", "Promise", "String"].flatMap((owner) =>
    namesIn(globalThis[owner])
      .filter((name) => !["name", "length"].includes(name))
      .map((name) => `${owner}.${name}`),
  );
  // Those that wrap a string in HTML have names that applications use for their own methods.
  const isHtml = (name) => /^''\.(anchor|big|blink|bold|fixed|font\w+|italics|link|small|strike|sub|sup)$/.test(name);
  const names = [
    ...statics,
    ...methods("''", String.prototype),
    ...methods("[]", Array.prototype),
    ...methods("(1)", Number.prototype),
    ...methods("new Date()", Date.prototype),
    ...methods("Promise.resolve()", Promise.prototype),
  ].filter((name) => !isHtml(name));
  const board = await BOARDS[1].create();
  const { value } = await board.run(
    `done(${JSON.stringify(names)}.filter((name) => eval("typeof " + name) == "undefined"));`,
  );
  expect(value.length).toBeGreaterThan(50);
  // A Node that is newer than the lists knows a few more.
  const isRecent = (name) =>
    /\.(fromAsync|groupBy|withResolvers|try|rawJSON|isRawJSON|f16round|sumPrecise|toTemporalInstant)$/.test(name);
  expect(value.filter((name) => !isRecent(name) && !checkDialect(`${name}();`).length)).toEqual([]);
});

test.each([
  ["new Promise(function (resolve) {});", "nothing can settle"],
  ['require("dgram").createSocket("udp4").send(new Uint8Array(4), 69, "a");', "use E.toString"],
  ['var wifi = require("Wifi"); wifi.getHostByName("a", print);', "wrong address"],
  ['require("Wifi").setSNTP("a", 0);', "steps the clock"],
  ['require("Flash").getFree();', "inside Storage"],
  ['AES.encrypt("a", "b", { mode: "CTR", iv: "c" });', "ignores its iv"],
  ["var a = 1 var b = 2;", "a semicolon or an operator is missing"],
  ["function f() {}();", "call nothing"],
  ["if (a && b = 1) {}", "is == meant"],
])("%s draws a warning", (source, words) => {
  expect(checkDialect(source)).toMatchObject([{ message: expect.stringContaining(words), fatal: false }]);
});

test.each(["fucntion f() {}", "interface A {}", "const a = 1; const a = 2;"])("%s is refused", (source) => {
  expect(verdictOf(source)).toBe("refused");
});
