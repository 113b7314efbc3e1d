// How often the agent joins in an outage, and that it goes on joining on the next firmware.
import { describe, expect, test } from "vitest";
import { DAY, HOUR, MINUTE, START, startWith } from "../support/field.mjs";
import { createPlace, SIMULATED_PLACE, WIFI_MODELS } from "../support/programs.mjs";

const { HOME, OTHER } = SIMULATED_PLACE;
const THIRD = { ssid: "Garden", password: "third secret" };
const WIFI = 'var wifi = require("Wifi");';
const connect = ({ ssid, password }) => `wifi.connect("${ssid}", { password: "${password}" });`;

/** It lies below the agent, and so sees each join that the firmware is asked for. */
const COUNTER = `var joins = 0;
  (function (wifi, connect) {
    wifi.connect = function (ssid, options, done) { joins++; connect(ssid, options, done); };
  })(require("Wifi"), require("Wifi").connect);`;

describe.each(WIFI_MODELS)("on the Wi-Fi of %s", (wifiModel) => {
  const createJoined = async (networks, code = "", seed = 1) => {
    const app = WIFI + startWith(JSON.stringify({ networks })) + code;
    const field = createPlace({ wifiModel, seed, app, storage: { ".boot0": COUNTER } });
    field.release(0);
    await field.run(10 * MINUTE);
    return field;
  };
  const secondsToJoin = async (field, networks) => {
    const start = field.network.clock.now();
    field.setNetworks(networks);
    await field.runUntil(field.chip.network, 2 * HOUR);
    return (field.network.clock.now() - start) / 1000;
  };

  test.each([
    ["one network", [], "", []],
    ["two", [OTHER], "", []],
    ["three", [OTHER, THIRD], "", []],
    ["five", [OTHER, THIRD, { ssid: "Shed" }, { ssid: "Gate" }], "", []],
    ["a choice and two others", [THIRD], connect(OTHER), []],
    ["a network that refuses its password", [OTHER], "", [{ ...HOME, password: "changed" }]],
  ])("a day's outage costs a board with %s 400 joins at most", async (_name, spares, code, left) => {
    const field = await createJoined(spares, code);
    const home = code ? OTHER : HOME;
    field.setNetworks(left);
    field.evaluate("joins = 0");
    await field.run(DAY);
    expect(field.evaluate("joins")).toBeLessThanOrEqual(400);
    expect(await secondsToJoin(field, [home])).toBeLessThan(5 * MINUTE);
    expect(field.stops).toEqual([]);
  });

  test("so does a choice that can never be joined, and releases still arrive", async () => {
    const field = await createJoined([], connect({ ...OTHER, password: "wrong" }));
    field.evaluate("joins = 0");
    let polls = 0;
    field.chip.on("leave", () => polls++);
    await field.run(DAY);
    expect(field.evaluate("joins") - polls).toBeLessThanOrEqual(400);
    await field.install(1);
  });

  test("the link is back within five minutes, whenever a long outage ends", async () => {
    for (let seed = 1; seed <= 15; seed++) {
      const field = await createJoined([OTHER], "", seed);
      field.setNetworks([]);
      await field.run(2 * HOUR + 23 * seed);
      expect(await secondsToJoin(field, [HOME])).toBeLessThan(5 * MINUTE);
    }
  });

  test("and within half a minute of each short one", async () => {
    const field = await createJoined([]);
    for (const seconds of [10, 60, 300, 300, 300, 400]) {
      field.setNetworks([]);
      await field.run(seconds);
      expect(await secondsToJoin(field, [HOME])).toBeLessThan(30);
    }
  });

  test.each([
    [2 * MINUTE, MINUTE],
    // Its rest has grown to 500 seconds by then.
    [20 * MINUTE, 9 * MINUTE],
    [DAY, 31 * MINUTE],
  ])("a spare network that appears after %i seconds is joined within %i", async (seconds, most) => {
    const field = await createJoined([OTHER]);
    field.setNetworks([]);
    await field.run(seconds);
    expect(await secondsToJoin(field, [OTHER])).toBeLessThan(most);
  });

  test("check() joins at once, however long the outage has been", async () => {
    const field = await createJoined([]);
    field.setNetworks([]);
    await field.run(HOUR);
    field.setNetworks([HOME]);
    field.evaluate(`${START.replace(";", "")}.check()`);
    await field.run(10);
    expect(field.chip.network()).toBe(HOME.ssid);
  });

  const SAVED = { ...HOME, mode: 1 };
  test.each([
    ["saved Wi-Fi", "", SAVED],
    ["saved Wi-Fi with the firmware's access point", "", { ...SAVED, mode: 3 }],
    ["a connect in the middle of the agent's", `setTimeout(function () { ${connect(HOME)} }, 1000);`],
    ["an access point of its own", 'wifi.startAP("Lamp", { password: "12345678" });'],
    ["an access point, after load()", 'wifi.startAP("Lamp", { password: "12345678" });', undefined, "load()"],
    ["a scan in the middle of its own join", `${connect(HOME)} wifi.scan(print);`],
  ])("a board with %s is joined, and takes a release after an outage", async (_name, code, saved, typed) => {
    const storage = saved && { ".wificfg": JSON.stringify(saved) };
    const field = createPlace({ wifiModel, app: WIFI + START + code, storage });
    await field.run(4);
    expect([field.chip.network(), field.chip.openDoors()]).toEqual([HOME.ssid, []]);
    await field.run(MINUTE);
    if (typed) field.evaluate(typed);
    await field.run(MINUTE);
    field.setWifi(false);
    await field.run(MINUTE);
    field.setWifi(true);
    await field.run(2 * MINUTE);
    if (code.includes("startAP"))
      expect([field.chip.network(), field.evaluate("wifi.getStatus().mode + wifi.getAPDetails().ssid")]).toEqual([
        HOME.ssid,
        "APSTALamp",
      ]);
    await field.install(1);
  });
});
