// The check for what Espruino cannot run, held against the real interpreter.
import { describe, expect, test } from "vitest";
import { MISSING_GLOBALS, MISSING_METHODS, MISSING_STATICS } from "../../src/host/dialect/built-ins.ts";
import { checkDialect } from "../../src/host/dialect/index.ts";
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
  "r = f(); function f() { return 1; }",
  "r = (function () { return g; function g() {} })() ? 1 : 0",
  "r = (function () { return function () { return g(); }; function g() { return 1; } })()()",
];
const SUSPECT = [
  "r = new Map([[1, 1]]).size",
  "r = Math.imul(1, 1)",
  "r = [1].at(0)",
  'r = +/^a{2}$/.test("aa")',
  'r = +/^a?b/.test("b")',
  'r = +/^(ab)+$/.test("abab")',
  "function f() { return g(); } r = f(); function g() { return 1; }",
  "var m = 1; (function () { m = 5; var m; })(); r = m",
];
const ACCEPTED = [
  "r = null ?? 1",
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
      expect(value, source).toBe(verdict === "accepted");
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
    "Math.floor",
  ];
  const { value } = await (
    await BOARDS[1].create()
  ).run(`done(${JSON.stringify(names)}.filter((name) => eval("typeof " + name) != "undefined"));`);
  expect(value).toEqual(["Math.floor"]);
});
