// The way to the server is never lost: the network, server, file and key that last worked.
import { describe, expect, test } from "vitest";
import { createField, DAY, HOUR, MINUTE, sickly, START, startWith } from "../support/field.mjs";
import { KEY, packageOf } from "../support/packages.mjs";

const HOME = { ssid: "Home", password: "first password" };
const SPARE = { ssid: "Spare", password: "second password" };

const joined = (field) => field.evaluate('require("Wifi").getDetails().ssid');
const writing = (text) => `require("Storage").write("settings.json", ${JSON.stringify(text)});`;
const changing = (changes) =>
  `var S = require("Storage"); S.writeJSON("settings.json", Object.assign(S.readJSON("settings.json"), ${JSON.stringify(changes)}));`;

describe.each([
  ["erases settings.json", 'require("Storage").erase("settings.json");'],
  ["writes its own settings.json", writing('{"brightness":3}')],
  ["leaves half a settings.json", writing('{"host":"19')],
  ["writes a list there", writing("[1]")],
  ["rewrites it with writeJSON", changing({ brightness: 3 })],
  ["names a server there that is not", changing({ host: "192.0.2.99" })],
  ["names a file there that is not", changing({ file: "none.pkg" })],
  ["names a network there that is not", changing({ ssid: "Nowhere" })],
  ["names another key there", changing({ key: "5".repeat(64) })],
])("the next release arrives, after few restarts, when one that %s", (_name, code) => {
  test.each([
    ["is confirmed", "", 1],
    ["fails its trial", "throw 1;", 0],
    ["comes to hang", sickly("for (;;);"), 1],
  ])("%s", async (_ending, more, version) => {
    const field = createField({ settings: HOME });
    await field.run(MINUTE);
    field.release(1, START + code + more);
    await field.run(HOUR);
    expect(field.status().version).toBe(version);
    field.sicken();
    await field.run(20 * MINUTE);
    expect(field.stops.length).toBeLessThan(12);
    await field.install(2);
  });
});

test("what a release has moved the board to is remembered by the next, which names nothing", async () => {
  const field = createField({ settings: HOME });
  field.setNetworks([HOME, SPARE]);
  const moving = packageOf(startWith(JSON.stringify({ ...SPARE, file: "moved.pkg" })), 1);
  for (const file of ["app.pkg", "moved.pkg"]) field.publish(moving, file);
  await field.runUntil(field.isOn(1));
  expect(joined(field)).toBe("Spare");
  field.setNetworks([SPARE]);
  field.files.delete("app.pkg");
  for (const version of [2, 3, 4]) {
    field.publish(packageOf(START, version), "moved.pkg");
    await field.runUntil(field.isOn(version));
  }
});

test.each([
  [{ ssid: "Hoem", password: HOME.password }, "NO_AP_FOUND"],
  [{ ssid: "Home", password: "wrong" }, "HANDSHAKE"],
  [{ host: "192.0.2.99" }, "timed out"],
  [{ file: "typo.pkg" }, "typo.pkg"],
])("a release that names %j fails its trial, with the cause", async (options, cause) => {
  const field = createField({ settings: HOME });
  await field.install(1);
  field.release(2, startWith(JSON.stringify(options)));
  await field.runUntil(() => field.status().failed && field.isOn(1)(), 5 * HOUR);
  expect(field.status().error).toContain(cause);
  await field.install(3);
});

test("tryRelease fails a release with the wrong password", async () => {
  const field = createField({ settings: HOME });
  const verdict = await field.tryRelease(packageOf(startWith('{ ssid: "Home", password: "wrong" }'), 1));
  expect(verdict).toMatchObject({ confirmed: false, error: expect.stringContaining("cannot join Wi-Fi") });
});

test("the key of a release that was never confirmed is not taken for that of another with its number", async () => {
  const field = createField();
  await field.install(1);
  field.release(2, startWith(`{ key: "${"5".repeat(64)}", healthy: function () { E.reboot(); } }`));
  await field.runUntil(() => field.status().trial);
  field.setServer(false);
  await field.runUntil(field.isOn(1));
  field.setServer(true);
  await field.install(2, sickly("for (;;);"));
  field.sicken();
  await field.install(3, START, KEY);
});

describe("networks", () => {
  const createRoaming = async (code) => {
    const field = createField({ settings: { ...HOME, networks: [{ ssid: "Gone" }, SPARE] } });
    field.setNetworks([HOME, SPARE]);
    await field.install(1, code);
    expect(joined(field)).toBe("Home");
    return field;
  };

  test("are tried in turn, and after a restart the one that worked last is first", async () => {
    const field = await createRoaming();
    field.setNetworks([SPARE]);
    await field.install(2);
    field.setNetworks([HOME, SPARE]);
    field.cyclePower();
    await field.run(3);
    expect(joined(field)).toBe("Spare");
  });

  test("are tried in safe mode", async () => {
    const field = await createRoaming(sickly("for (;;);"));
    field.setNetworks([SPARE]);
    field.sicken();
    await field.install(2);
  });

  test("are changed when one that can be joined does not lead to the server", async () => {
    const field = await createRoaming();
    let network = "Home";
    field.chip.on("leave", () => (network = "Spare"));
    field.network.intercept = () => network === "Home";
    await field.install(2);
  });

  test("are changed when only the server is missing from one, whose gateway answers", async () => {
    const field = await createRoaming();
    field.network.intercept = ({ to }) => to.port === 69 && field.chip.network() === "Home";
    await field.install(2);
  });

  test.each([5, 75, 300, 1500])(
    "lead back from a spare without the server within an hour, after %i minutes",
    async (minutes) => {
      const field = await createRoaming();
      field.network.intercept = ({ to }) => to.port === 69 && field.chip.network() === "Spare";
      field.setNetworks([SPARE]);
      await field.run(minutes * MINUTE);
      field.setNetworks([HOME, SPARE]);
      await field.install(2);
    },
  );

  test("are left alone while the server is away, if the other is the same with another password", async () => {
    const field = createField({ settings: { ...HOME, networks: [{ ...HOME, password: "new password" }] } });
    await field.install(1);
    field.setServer(false);
    await field.run(DAY);
    expect(field.drops()).toBe(0);
  });

  test.each([
    { networks: [{ ssid: "N".repeat(32) }] },
    { networks: [SPARE, { ssid: "Spare", password: "p".repeat(64) }] },
    { networks: [{ ssid: "Spare", password: 48151623 }] },
    { networks: [{ SSID: "Spare" }] },
    { networks: [HOME], ssid: "N".repeat(32) },
  ])("that can never be joined, as in %j, fail the trial with the cause", async (options) => {
    const field = await createRoaming();
    field.release(2, startWith(JSON.stringify(options)));
    await field.runUntil(() => field.status().failed && field.isOn(1)());
    expect(field.status().error).toContain("invalid network: give an ssid of 1 to 31 bytes");
  });

  test("carry a board through a change of the router's password", async () => {
    const field = createField({ settings: HOME });
    const changed = { ...HOME, password: "new password" };
    await field.install(1, startWith(JSON.stringify({ networks: [changed] })));
    field.setNetworks([changed]);
    await field.run(DAY);
    await field.install(2);
    await field.install(3, startWith(JSON.stringify(changed)));
    await field.install(4);
  });
});

describe("options", () => {
  test("`board` is taken beside the chip's own name", async () => {
    const field = createField({ settings: { board: "lamp" } });
    for (const [version, board] of [
      [1, "lamp"],
      [2, "ESP32"],
    ]) {
      field.publish(packageOf(START, version, { board }));
      await field.runUntil(field.isOn(version));
    }
    field.publish(packageOf(START, 3, { board: "pump" }));
    await field.run(HOUR);
    expect(field.status()).toMatchObject({ version: 2, error: 'the package is for board "pump", not lamp' });
  });

  test("that are misspelt or unusable are warned of, and settings.json may hold anything", async () => {
    const field = createField({ settings: { brightness: 3 } });
    await field.install(1, startWith("{ pollseconds: 5, networks: 7, mayRestart: true }"));
    expect(field.output.filter((line) => line.startsWith("ignoring")).sort()).toEqual([
      "ignoring the invalid mayRestart",
      "ignoring the invalid networks",
      "ignoring the unknown option pollseconds",
    ]);
  });
});
