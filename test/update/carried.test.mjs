// Releases that bring their own client, updater and agent.
import { expect, test } from "vitest";
import { readBoardModules } from "../../src/host/paths.ts";
import { carry } from "../../src/host/release/carry.ts";
import { createField, HOUR, START } from "../support/field.mjs";
import { FIRST_EXAMPLE, FIRST_MODULES } from "../support/released.mjs";

const MODULES = readBoardModules();
const BOARDS = [
  ["this release", {}],
  ["the first release", { builtModules: FIRST_MODULES, app: FIRST_EXAMPLE }],
];

const carrying = (changes, code = START) => {
  const changed = Object.entries(changes).map(([name, change]) => [name, Buffer.from(change(String(MODULES[name])))]);
  return carry(Buffer.from(code), { ...MODULES, ...Object.fromEntries(changed) });
};
const marked = (mark) => carrying({ TFTP: (code) => `${code};module.exports.mark="${mark}"` });

test.each(BOARDS)("on a board of %s, each release runs with its own modules", async (_name, options) => {
  const field = createField(options);
  for (const version of [1, 2]) {
    await field.install(version, marked(version));
    expect(field.evaluate('require("TFTP").mark')).toBe(String(version));
  }
});

test.each(BOARDS)("on a board of %s, modules that fail go with their release", async (_name, options) => {
  const field = createField(options);
  await field.install(1, marked("good"));
  for (const [version, changes] of [
    [2, { TFTPAgent: () => "throw 1" }],
    [3, { TFTP: () => "exports.createClient = function () { for (;;); }" }],
  ]) {
    field.release(version, carrying(changes));
    await field.runUntil(() => field.status().failed === version && field.isOn(1)(), HOUR);
    expect(field.evaluate('require("TFTP").mark')).toBe("good");
  }
});

test("a board of the first release turns down a release that needs modules which it does not carry", async () => {
  const field = createField(BOARDS[1][1]);
  await field.install(1, marked("good"));
  field.release(2, START);
  await field.runUntil(() => field.status().failed === 2 && field.isOn(1)());
  await field.install(3, marked("later"));
});
