// The promise outlives the application's habits, and the application is asked before a restart.
import { describe, expect, test } from "vitest";
import { createField, DAY, HOUR, MINUTE, START, startWith } from "../support/field.mjs";

const KICKING = "E.enableWatchdog(5, false); var kicker = setInterval(function () { E.kickWatchdog(); }, 1000);";

describe.each([
  ["ahead of start", (habit) => habit + START],
  ["after start", (habit) => START + habit],
  ["later", (habit) => `${START} setTimeout(function () { ${habit} }, 3000);`],
])("%s, an application", (_moment, place) => {
  test.each([
    "clearInterval();",
    "clearTimeout();",
    "for (var id = 0; id < 50; id++) clearTimeout(id);",
    "E.enableWatchdog(10);",
    "clearInterval(); E.enableWatchdog(10);",
    "E.enableWatchdog(10); clearInterval();",
    KICKING,
    "clearInterval();" + KICKING,
    "(function again() { clearTimeout(); setTimeout(again, 700); })();",
  ])("that runs %s is confirmed, never restarted, and replaced", async (habit) => {
    const field = createField();
    await field.install(1, place(habit));
    await field.run(HOUR);
    await field.install(2);
    expect(field.stops).toEqual(["reboot", "reboot"]);
  });
});

test("a watchdog that the application kicks itself still bites when it stops", async () => {
  const field = createField();
  await field.install(1, START + KICKING);
  field.evaluate("clearInterval(kicker)");
  await field.run(6);
  expect(field.stops).toEqual(["reboot", "watchdog"]);
});

test("beside such a watchdog, the agent recovers from any shortage that ends both its timers", async () => {
  const field = createField();
  const code = `${START} E.enableWatchdog(200, false); setInterval(function () { E.kickWatchdog(); }, 100000);`;
  for (let statement = 1; statement <= 60; statement++) {
    await field.install(statement, code);
    let [moment, count] = [];
    field.chip.isOutOfMemory = () => {
      if (moment !== field.network.clock.now()) [moment, count] = [field.network.clock.now(), 0];
      return ++count === statement;
    };
    await field.run(30);
    field.chip.isOutOfMemory = undefined;
  }
  expect(field.stops).toHaveLength(60);
});

test("an unhealthy release that clears every timer and has its own watchdog still ends its trial", async () => {
  const field = createField();
  field.release(1, startWith("{ healthy: function () {} }") + "clearInterval(); E.enableWatchdog(10);");
  await field.runUntil(() => field.status().failed === 1);
  await field.install(2);
});

test("a file that the application loads runs alone, and is looked after", async () => {
  const field = createField({ storage: { "other.js": 'print("other");' } });
  await field.install(1, `${START} print("main");`);
  for (let turn = 0; turn < 5; turn++) {
    field.evaluate('load("other.js")');
    await field.run(HOUR);
  }
  expect([field.count("main"), field.count("other"), field.stops]).toEqual([1, 5, ["reboot"]]);
  await field.install(2);
});

describe.each([
  ["a release that was fetched beside it", ""],
  ["an install boot", 'print("keeps 2000");'],
])("before the restart for %s", (_name, more) => {
  const createAsking = async (answer) => {
    const field = createField().countMemory();
    const handlers = 'E.on("kill", function () { print("saved"); });';
    const options = `{ mayRestart: function () { print("asked"); return ${answer}; } }`;
    await field.install(1, `var isIdle = false; ${handlers} ${startWith(options)} ${more}`);
    field.release(2);
    await field.runUntil(() => field.count("asked"));
    return field;
  };

  test.each(["isIdle", "Promise.resolve(isIdle)"])(
    "it waits until %s is true, and runs the kill handlers",
    async (answer) => {
      const field = await createAsking(answer);
      await field.run(5 * HOUR);
      expect([field.count("saved"), field.status().version]).toEqual([0, 1]);
      field.evaluate("isIdle = true");
      await field.runUntil(field.isOn(2), 2 * MINUTE);
      expect(field.count("saved")).toBe(1);
    },
  );

  test.each(["false", "'yes'", "unknown()", "new Promise(function () {})", "Promise.reject(1)"])(
    "a mayRestart that gives %s holds it off for a day, and no longer",
    async (answer) => {
      const field = await createAsking(answer);
      await field.run(DAY - MINUTE);
      expect(field.status().version).toBe(1);
      await field.runUntil(field.isOn(2), 5 * MINUTE);
    },
  );
});

test("all the kill handlers run before the restart that ends a failed trial", async () => {
  const field = createField();
  field.release(
    1,
    `E.on("kill", function () { throw 2; }); E.on("kill", function () { print("saved"); }); ${START} throw 1;`,
  );
  await field.runUntil(() => field.status().failed);
  expect(field.count("saved")).toBe(1);
});

test("a deep sleep that overflows an ESP32's count fails here too", async () => {
  const field = createField();
  expect(() => field.evaluate("ESP32.deepSleep(3600e6)")).toThrow("2,147 seconds");
});
