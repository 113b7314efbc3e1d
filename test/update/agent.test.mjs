// The agent on a simulated ESP32: its settings, its doors, the network, and trials.
import fs from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { refusal } from "../../src/host/server/refusal.ts";
import { createField, HOUR, MINUTE, START, startWith } from "../support/field.mjs";
import { FIRST_EXAMPLE } from "../support/released.mjs";
import { ROOT } from "../support/tools.mjs";

describe("doors", () => {
  test("a stock board has three open, and the agent closes them before it joins", async () => {
    expect(createField({ app: "1;" }).chip.openDoors()).toEqual(["telnet", "bluetooth", "access point"]);
    const field = createField();
    expect([field.chip.openDoors(), field.evaluate('require("Wifi").getStatus().station')]).toEqual([
      [],
      "Unknown reason",
    ]);
    await field.install(1);
    expect(field.chip.openDoors()).toEqual([]);
  });

  test("`console: true` leaves the consoles, but not the access point", () => {
    expect(createField({ app: startWith("{ console: true }") }).chip.openDoors()).toEqual(["telnet", "bluetooth"]);
  });

  test.each([
    ["ahead of start", `E.setConsole(null); ${START}`, 0],
    ["after start", `${START} E.setConsole(null);`, 1],
    ["later", `${START} setTimeout(function () { E.setConsole(null); }, 100000);`, 121],
  ])("a console that the application takes away %s stays away, and closed", async (_moment, app, seconds) => {
    const field = createField({ app });
    await field.run(seconds);
    expect([field.chip.openDoors(), field.evaluate("E.getConsole()"), field.count("Uncaught")]).toEqual([[], null, 0]);
  });

  test.each(["ESP-32", "ESP_32", "ESP_ABCDEF", "ESP-C40A25"])(
    "the application's open access point %s stays",
    async (name) => {
      const field = createField();
      await field.install(1, `${START} require("Wifi").startAP("${name}");`);
      await field.run(HOUR);
      expect(field.chip.openDoors()).toEqual(["access point"]);
    },
  );

  test.each([
    ["no host", { settings: { host: "" } }, "give host and file"],
    ["a bad key", { settings: { key: "abc" } }, "invalid key"],
    ["a bad interval", { settings: { pollSeconds: 0 } }, "pollSeconds"],
    ["settings that are no JSON", { storage: { "settings.json": "{" } }, "a readable settings.json"],
  ])("with %s, start throws, and they are closed all the same", (_name, options, message) => {
    const field = createField(options);
    expect([field.output, field.chip.openDoors()]).toEqual([[expect.stringContaining(message)], []]);
  });
});

describe("the next release arrives within an hour", () => {
  test.each([MINUTE, 7 * 24 * HOUR])("after the server was away for %i seconds", async (seconds) => {
    const field = createField();
    await field.install(1);
    field.setServer(false);
    await field.run(seconds);
    field.setServer(true);
    await field.install(2);
    expect(field.stops).toEqual(["reboot", "reboot"]);
  });

  test("after the access point has gone and returned", async () => {
    const field = createField();
    await field.install(1);
    field.setWifi(false);
    await field.run(5 * HOUR);
    expect(field.status().error).toBe("cannot join Wi-Fi: NO_AP_FOUND");
    field.setWifi(true);
    await field.install(2);
  });

  test("after the radio has not answered some joins", async () => {
    const field = createField();
    await field.install(1);
    field.chip.isMute = true;
    field.evaluate('require("Wifi").disconnect()');
    await field.run(2 * MINUTE);
    field.chip.isMute = false;
    await field.install(2);
  });

  test("on a link that loses, repeats and reorders", async () => {
    const field = createField({ conditions: { loss: 0.2, duplicate: 0.1, reorder: 0.1 } });
    for (const version of [1, 2, 3]) await field.install(version, `${START} // ${"x".repeat(20_000)}`);
    expect(field.status().failed).toBeNull();
  });

  test("on a link that drops long datagrams", async () => {
    const field = createField();
    field.network.intercept = ({ bytes }) => bytes.length > 600;
    await field.install(1, `${START} // ${"x".repeat(5000)}`);
    expect(field.count("no update")).toBe(0);
  });

  test("without `ssid`, once the application has joined", async () => {
    const field = createField({ settings: { ssid: undefined } });
    await field.run(HOUR);
    expect(field.evaluate('require("Wifi").getStatus().station')).toBe("Unknown reason");
    const joining = 'require("Wifi").connect("own", {});';
    field.evaluate(joining);
    await field.install(1, joining + START);
  });
});

test("a poll that finds nothing new writes nothing, and polls are spread around pollSeconds", async () => {
  const field = createField({ settings: { pollSeconds: 100 } });
  await field.install(1);
  await field.run(MINUTE);
  const { operations } = field.flash;
  const times = [];
  field.network.intercept = ({ to }) => void (to.port === 69 && times.push(field.network.clock.now() / 1000));
  await field.run(HOUR);
  const waits = times.slice(1).map((time, index) => time - times[index]);
  expect([field.flash.operations, waits.filter((wait) => wait < 50 || wait > 151)]).toEqual([operations, []]);
  expect(new Set(waits.map(Math.round)).size).toBeGreaterThan(15);
});

test("after stop, it polls no more and the board stays up", async () => {
  const field = createField({ app: `var agent = ${START}` });
  field.evaluate("agent.stop()");
  field.release(1);
  await field.run(2 * HOUR);
  expect([field.status().version, field.stops]).toEqual([0, []]);
});

describe("a trial", () => {
  const onTrial = async (code, options) => {
    const field = createField(options);
    await field.install(1);
    field.release(2, code);
    await field.runUntil(() => field.status().trial);
    return field;
  };

  test.each([
    [3, { version: 2, failed: null }],
    [4, { version: 1, failed: 2 }],
  ])("that is cut %i times ends as %o", async (cuts, status) => {
    const field = await onTrial(START);
    for (let cut = 0; cut < cuts; cut++) field.cyclePower();
    await field.run(10 * MINUTE);
    expect(field.status()).toMatchObject({ ...status, trial: false });
  });

  test("that is cut by deep sleep is tried again", async () => {
    const once =
      'if (!require("Storage").read("slept")) { require("Storage").write("slept", "1"); ESP32.deepSleep(1e6); }';
    const field = createField();
    await field.install(1, START + once);
    expect(field.stops).toEqual(["reboot", "sleep"]);
  });

  test("that finds no server is put off, and the release is taken later", async () => {
    const field = await onTrial(START);
    field.setServer(false);
    await field.run(24 * HOUR);
    expect(field.status()).toMatchObject({ version: 1, failed: null });
    field.setServer(true);
    await field.runUntil(field.isOn(2));
    expect(field.status().error).toBeNull();
  });

  test("of a release that can never reach the server is not repeated for ever", async () => {
    const field = await onTrial('print("trying");' + startWith('{ host: "192.0.2.99" }'));
    await field.run(5 * HOUR);
    expect([field.status().failed, field.count("trying")]).toEqual([2, 4]);
  });

  test("that throws is not tried again", async () => {
    const field = await onTrial(`print("trying"); ${START} setTimeout(function () { throw "broken"; }, 1000);`);
    await field.run(2 * HOUR);
    expect([field.status(), field.count("trying")]).toMatchObject([{ version: 1, error: "version 2 threw broken" }, 1]);
  });

  test("is not failed by a typo at the console", async () => {
    const field = await onTrial(START);
    field.chip.type("pirnt(1)");
    await field.runUntil(field.isOn(2), MINUTE);
    expect(field.count("pirnt is not defined")).toBe(1);
  });

  test.each([
    ["true", 2],
    ["Promise.resolve(true)", 2],
    ["++global.asked > 3", 2],
    ["false", 1],
    ["'yes'", 1],
    ["new Promise(function () {})", 1],
    ["Promise.reject('ill')", 1],
    ["unknown()", 1],
  ])("whose healthy gives %s ends on version %i", async (answer, version) => {
    const field = await onTrial("global.asked = 0;" + startWith(`{ healthy: function () { return ${answer}; } }`));
    await field.run(HOUR);
    expect(field.status()).toMatchObject({ version, trial: false, failed: version === 1 ? 2 : null });
  });
});

test("a release that calls fetch and confirm itself takes over from the agent, and is left to it", async () => {
  const field = createField();
  await field.install(1, FIRST_EXAMPLE);
  for (let boot = 0; boot < 5; boot++) {
    field.cyclePower();
    await field.run(HOUR);
  }
  expect([field.stops, field.count("safe mode")]).toEqual([["reboot"], 0]);
  await field.install(2);
});

test("revert goes back after confirm, and that release is not taken again", async () => {
  const field = createField();
  expect(() => field.evaluate('require("TFTPUpdate").revert()')).toThrow("no earlier version");
  await field.install(1);
  await field.install(2, `${START} function undo() { require("TFTPUpdate").revert(); }`);
  field.chip.type("undo()");
  await field.run(HOUR);
  expect(field.status()).toMatchObject({ version: 1, failed: 2, error: "version 2 reverted itself" });
  await field.install(3);
});

test("with `report`, the status is sent after each change, and daily", async () => {
  const field = createField({ settings: { report: true } });
  const reports = [];
  const store = field.files.set.bind(field.files);
  field.files.set = (name, bytes) => {
    if (name === "reports/simulated-1.json") reports.push(JSON.parse(Buffer.from(bytes)));
    return store(name, bytes);
  };
  await field.install(1);
  await field.run(25 * HOUR);
  const { version } = JSON.parse(fs.readFileSync(join(ROOT, "package.json")));
  const sent = (status) => ({ format: 1, serial: "simulated-1", status, modules: version });
  expect(reports).toMatchObject([sent({ version: 0, staged: 1 }), sent({ version: 1 }), sent({ version: 1 })]);
});

test("reports that never get through harm nothing", async () => {
  const field = createField({ settings: { report: true } });
  field.network.intercept = ({ bytes }) => bytes.startsWith("\0\x02");
  await field.install(1);
  await field.install(2);
  expect([field.status().error, field.count("no update")]).toEqual([null, 0]);
});

test("a server that takes no report is named on the console, once", async () => {
  const field = createField({ settings: { report: true } });
  field.files.set = (name, bytes) => {
    if (name.startsWith("reports/")) throw refusal(1, "File not found");
    return Map.prototype.set.call(field.files, name, bytes);
  };
  await field.run(5 * HOUR);
  expect(field.output.filter((line) => line.startsWith("no report"))).toEqual([
    'no report: "reports/simulated-1.json" at 192.0.2.10:69: remote error 1 "File not found"',
  ]);
});

test("a release that sleeps soon after each wake, and never asks for a check, is confirmed and replaced", async () => {
  const code = `${START} require("Wifi").on("connected", function () { setTimeout(ESP32.deepSleep, 2000, 300e6); });`;
  const field = createField();
  await field.install(1, code);
  await field.install(2, code);
  expect(field.count("safe mode")).toBe(0);
});
