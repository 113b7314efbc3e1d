// Our own modules go through a general minifier, which must not have changed what they mean to Espruino.
import { tokenizer, tokTypes } from "acorn";
import { expect, test } from "vitest";
import { findMinifierFaults } from "../../.config/board-faults.mjs";
import { BOARDS } from "../support/boards.mjs";
import { builtModules } from "../support/interpreter.mjs";

test.each([
  [String.raw`f("\x81")`, 'f("\x81")', "escapes"],
  ['f("é")', String.raw`f("\xe9")`, "escapes"],
  ["Object.keys(a); f()", "f()", "dropped Object.keys"],
  [String.raw`f("a\n")`, "f(`a\n`)", "template"],
])("the build would fail if %j became %j", (source, minified, words) => {
  expect(findMinifierFaults(source, minified)).toEqual([expect.stringContaining(words)]);
});

test.skipIf(!BOARDS[1].isPresent)(
  "each number and string in the modules is to the interpreter what it is to Node",
  async () => {
    const literals = new Map();
    for (const code of Object.values(builtModules()).map(String)) {
      for (const { type, start, end, value } of tokenizer(code, { ecmaVersion: "latest" })) {
        if (type === tokTypes.num) literals.set(code.slice(start, end), value);
        if (type === tokTypes.string) literals.set(code.slice(start, end), [...Buffer.from(value, "latin1")]);
      }
    }
    expect(literals.size).toBeGreaterThan(300);
    const board = await BOARDS[1].create();
    const { value, output } = await board.run(`done([${[...literals.keys()]}].map(function (literal) {
    return typeof literal == "string" ? literal.split("").map((each) => each.charCodeAt(0)) : literal; }));`);
    expect(value, output).toEqual([...literals.values()]);
  },
);
