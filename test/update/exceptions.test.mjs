// The exceptions in a board's reports.
import { expect, test } from "vitest";
import { createField, HOUR, MINUTE, START } from "../support/field.mjs";

const createReporting = async (code, options) => {
  const field = createField({ serial: "a", settings: { report: true }, ...options });
  await field.install(1, `${START} var isIll = false; ${code}`);
  await field.run(10 * MINUTE);
  const set = field.files.set.bind(field.files);
  const reports = [];
  field.files.set = (name, bytes) => (
    name === "reports/a.json" && reports.push(String(Buffer.from(bytes))),
    set(name, bytes)
  );
  field.evaluate("isIll = true");
  return { field, reports, last: () => JSON.parse(reports.at(-1)) };
};

const every = (ms, statement) => `setInterval(function () { if (isIll) ${statement}; }, ${ms});`;

test("the first goes out by the next poll, and a restart ends the count", async () => {
  const { field, reports, last } = await createReporting(every(1000, '{ isIll = false; throw new Error("once"); }'));
  await field.run(7.5 * MINUTE + 5);
  expect(last()).toMatchObject({ format: 1, status: { error: null }, thrown: { count: 1, last: "Error: once" } });
  await field.run(HOUR);
  expect([reports.length, field.count("Uncaught Error: once")]).toEqual([1, 1]);
  field.cyclePower();
  await field.run(MINUTE);
  expect(last().thrown).toBeUndefined();
});

test("a storm adds one report a poll, writes no flash, and keeps no release out", async () => {
  const { field, reports, last } = await createReporting(every(500, "null.x"));
  const { operations } = field.flash;
  await field.run(HOUR);
  expect([reports.length <= 24, field.flash.operations, field.stops.length]).toEqual([true, operations, 1]);
  const { count, seconds } = last().thrown;
  expect(count / 2 + 10 * MINUTE).toBeCloseTo(seconds, -2);
  await field.install(2);
});

test.each([
  ['new Error("\\xe9\\"\\x1b".repeat(300))', /^Error: \?'\?[?']{90}$/],
  ["{ toString: function () { throw 1; } }", /^$/],
])("throw %s still fits one block", async (value, words) => {
  const listening = 'process.on("uncaughtException", function () {});';
  const { field, reports, last } = await createReporting(listening + every(60_000, `throw ${value}`));
  field.publish(Buffer.from("no package"));
  await field.run(HOUR);
  expect([reports.at(-1).length < 512, last().thrown.last]).toEqual([true, expect.stringMatching(words)]);
  expect(field.count("Uncaught")).toBe(0);
});

test("the count goes on after the application has removed every listener", async () => {
  const { field, last } = await createReporting(every(60_000, "null.x"));
  field.evaluate('process.removeAllListeners("uncaughtException")');
  await field.run(HOUR);
  expect(last().thrown.count).toBeGreaterThan(40);
});

test("a board that sends no reports does not listen", async () => {
  const { field } = await createReporting("", { settings: {} });
  expect(field.evaluate('(process["#onuncaughtException"] || []).length')).toBe(0);
});
