// Time is counted, not read: no step of the clock ends a trial, a join, a transfer or a wait.
import { describe, expect, test } from "vitest";
import { createField, DAY, HOUR, MINUTE, START } from "../support/field.mjs";

const YEAR = 365 * DAY;
const LONG_RELEASE = `${START} // ${"x".repeat(20_000)}`;

const STEPS = [
  ["SNTP, by 56 years", (field) => field.chip.stepClock(56 * YEAR)],
  ["SNTP, by 10 minutes", (field) => field.chip.stepClock(10 * MINUTE)],
  ["SNTP, back by 5 seconds", (field) => field.chip.stepClock(-5)],
  ["setTime, forward", (field) => field.evaluate(`setTime(getTime() + ${56 * YEAR})`)],
  ["setTime, back", (field) => field.evaluate(`setTime(getTime() - ${DAY})`)],
];

describe.each(STEPS)("a step by %s", (_name, step) => {
  test("at any moment of an update changes nothing", async () => {
    const field = createField({ conditions: { delay: 100 }, settings: { pollSeconds: 10 } });
    for (let version = 1; version <= 24; version++) {
      field.release(version, LONG_RELEASE);
      await field.runUntil(() => field.chip.isOn());
      await field.run(1.3 * version);
      await field.runUntil(() => field.chip.isOn());
      step(field);
      await field.runUntil(field.isOn(version), 2 * MINUTE);
    }
    expect([field.stops.length, field.drops(), field.count("no update")]).toEqual([24, 0, 0]);
  });

  test("makes no poll catch up", async () => {
    const field = createField();
    await field.install(1);
    let polls = 0;
    field.network.intercept = ({ to }) => void (polls += to.port === 69);
    step(field);
    await field.run(HOUR);
    expect([polls >= 8, polls <= 24, field.stops.length, field.drops()], `${polls}`).toEqual([true, true, 1, 0]);
  });

  test("does not end a trial that waits for the server", async () => {
    const field = createField();
    field.release(1);
    await field.runUntil(() => field.status().trial);
    field.setServer(false);
    await field.run(20);
    step(field);
    await field.run(20);
    field.setServer(true);
    await field.runUntil(field.isOn(1), 2 * MINUTE);
    expect(field.stops).toEqual(["reboot"]);
  });

  test("does not end a get of the application's own that waits for a lost block", async () => {
    const field = createField();
    await field.install(1);
    field.files.set("f", "x".repeat(3000));
    field.setServer(false);
    field.evaluate(`require("TFTP").createClient({ host: "192.0.2.10" }).get("f").then(print, print)`);
    await field.run(0.5);
    step(field);
    await field.run(0.5);
    field.setServer(true);
    await field.run(MINUTE);
    expect(field.output.at(-1)).toBe("3000");
  });
});

test("an application that sets its clock by SNTP at each boot is confirmed at the first try", async () => {
  const field = createField();
  await field.install(
    1,
    `${START} require("Wifi").on("connected", function () { require("Wifi").setSNTP("ntp", 0); });`,
  );
  await field.run(HOUR);
  expect([field.evaluate("new Date().getFullYear()"), field.stops, field.drops()]).toEqual([2026, ["reboot"], 0]);
});
