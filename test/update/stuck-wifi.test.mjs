// From the second join of a boot on, an ESP32's firmware may take no more note of its link, and then never joins again.
import { describe, expect, test } from "vitest";
import { DAY, HOUR, MINUTE, START, startWith } from "../support/field.mjs";
import { createPlace, SIMULATED_PLACE } from "../support/programs.mjs";

const RESCUE = "Wi-Fi is stuck";

const running = async (code) => {
  const field = createPlace();
  await field.install(1, code);
  field.chip.getsStuck = true;
  return field;
};

const outage = async (field) => {
  field.setWifi(false);
  await field.run(5 * MINUTE);
  field.setWifi(true);
  await field.run(5 * MINUTE);
};

describe("a board whose Wi-Fi is stuck", () => {
  test.each([
    ["leaves Wi-Fi to the agent", START],
    [
      "joins by itself",
      `${START} var wifi = require("Wifi"), home = ${JSON.stringify(SIMULATED_PLACE.HOME)};
      function join() { wifi.connect(home.ssid, { password: home.password }); }
      wifi.on("disconnected", function () { setTimeout(join, 10000); });
      join();`,
    ],
  ])("takes a release within an hour of a second outage, if its application %s", async (_habit, code) => {
    const field = await running(code);
    await outage(field);
    await outage(field);
    field.release(2, code);
    await field.runUntil(() => field.count("confirmed version 2"), HOUR);
    expect([field.count(RESCUE), field.count("safe mode")]).toEqual([1, 0]);
  });

  test("takes each release within an hour, though the agent has to join for every poll", async () => {
    const code = `${START} require("Wifi").connect("Not here");`;
    const field = await running(code);
    for (const version of [2, 3, 4]) {
      await field.run(version * 40 * MINUTE);
      field.release(version, code);
      await field.runUntil(() => field.count(`confirmed version ${version}`), HOUR);
    }
    expect(field.count("safe mode")).toBe(0);
  });

  test("is not restarted while its link lasts", async () => {
    const field = await running(START);
    await outage(field);
    field.setServer(false);
    await field.run(DAY);
    expect(field.stops).toEqual(["reboot"]);
  });

  test("is restarted only once while the network stays away", async () => {
    const field = await running(START);
    await outage(field);
    field.setWifi(false);
    await field.run(DAY);
    expect([field.stops, field.count(RESCUE)]).toEqual([["reboot", "reboot"], 1]);
  });

  test("is restarted only when `mayRestart` allows", async () => {
    const field = await running(`var isIdle = false; ${startWith("{ mayRestart: function () { return isIdle; } }")}`);
    await outage(field);
    await outage(field);
    await field.run(2 * HOUR);
    expect(field.stops).toEqual(["reboot"]);
    field.evaluate("isIdle = true");
    await field.run(MINUTE);
    expect(field.stops).toEqual(["reboot", "reboot"]);
  });

  test("gets a reset, which alone frees it, when a release is also waiting for an install boot", async () => {
    const options = "{ mayRestart: function () { return isIdle; } }";
    const field = await running(`var isIdle = false; ${startWith(options)} print("keeps 2000");`);
    field.countMemory().cyclePower();
    field.release(2);
    await field.run(30 * MINUTE);
    await outage(field);
    await outage(field);
    await field.run(2 * HOUR);
    let loads = 0;
    field.chip.on("load", () => loads++);
    field.evaluate("isIdle = true");
    await field.runUntil(field.isOn(2), HOUR);
    expect([loads, field.count(RESCUE)]).toEqual([0, 1]);
  });
});
