// Who has the radio, at any moment and through outages. programs.test.mjs compares whole programs with themselves alone.
import { describe, expect, test } from "vitest";
import { DAY, HOUR, MINUTE, sickly, START, startWith } from "../support/field.mjs";
import { createPlace as createAnyPlace, ORDERS, SIMULATED_PLACE, WIFI_MODELS } from "../support/programs.mjs";

const { HOME, OTHER } = SIMULATED_PLACE;
const WIFI = 'var wifi = require("Wifi");';
const LISTENING = `${WIFI} ["connected", "disconnected"].forEach(function (name) { wifi.on(name, function () { print("heard", name); }); });`;

const connect = ({ ssid, password }, then = "") =>
  `wifi.connect("${ssid}", { password: "${password}" }, function (error) { print("called back", error, wifi.getDetails().ssid); ${then} });`;
const SCAN = 'wifi.scan(function (found) { print("found", found.length); });';
const after = (ms, code) => `setTimeout(function () { ${code} }, ${ms});`;
const linesOf = (field, start) => field.output.filter((line) => line.startsWith(start));

/** The share of the next `seconds` for which the board is on a network. */
const shareOnAir = async (field, seconds) => {
  let count = 0;
  for (let second = 0; second < seconds; second++)
    await field.run(1).then(() => (count += Number(!!field.chip.network())));
  return count / seconds;
};

describe.each(WIFI_MODELS)("on the Wi-Fi of %s", (wifiModel) => {
  const createPlace = (options) => createAnyPlace({ wifiModel, ...options });

  describe("at any moment of the agent's join, look and install", () => {
    // With this delay a look takes two seconds, and the download most of a minute.
    const SLOW = { conditions: { delay: 400 } };
    const MOMENTS = Array.from({ length: 40 }, (_item, index) => 37 * index * index);
    const lifeWith = async (code) => {
      const field = createPlace({
        ...SLOW,
        app: `${WIFI} ${startWith("{ mayRestart: () => global.isIdle === true }")} ${code}`,
      });
      field.release(1, `${START} // ${"x".repeat(100_000)}`);
      await field.run(5 * MINUTE);
      const lines = field.output.filter((line) => !line.startsWith("no update"));
      field.evaluate("isIdle = true");
      await field.runUntil(field.isOn(1));
      return lines;
    };

    test.each([HOME, OTHER])("a connect to $ssid calls back once, on that network", async (network) => {
      for (const ms of MOMENTS)
        expect(await lifeWith(after(ms, connect(network))), `${ms}`).toEqual([`called back null ${network.ssid}`]);
    });

    test("a scan finds every network", async () => {
      for (const ms of MOMENTS) expect(await lifeWith(after(ms, SCAN)), `${ms}`).toEqual(["found 2"]);
    });

    test.each([
      ["a connect and then a scan", connect(OTHER), SCAN, ["called back null Kitchen", "found 2"]],
      ["a scan and then a connect", SCAN, connect(OTHER), ["found 2", "called back null Kitchen"]],
    ])("%s are both answered", async (_name, first, second, expected) => {
      for (const ms of MOMENTS)
        expect(await lifeWith(after(ms, first) + after(ms + 5000, second)), `${ms}`).toEqual(expected);
    });

    test("a wrong call throws inside the application's try", async () => {
      const wrong = ["connect()", 'connect("a", { password: 1 })', 'connect("a", 1)', "disconnect(1)", "scan()"];
      const code = wrong.map((call) => `try { wifi.${call}; } catch (error) { print("threw"); }`).join("");
      for (const ms of MOMENTS) expect(await lifeWith(after(ms, code)), `${ms}`).toEqual(wrong.map(() => "threw"));
    });

    test("a disconnect is heard once, and does not keep the release out", async () => {
      for (const ms of MOMENTS) {
        const leaving = `wifi.on("disconnected", function () { print("left"); }); ${after(ms, "wifi.disconnect();")}`;
        expect((await lifeWith(connect(HOME, leaving))).slice(1), `${ms}`).toEqual(["left"]);
      }
    });
  });

  describe.each(Object.keys(ORDERS))("with the agent's line %s", (order) => {
    test.each([HOME, OTHER])(
      "a connect to $ssid in an outage calls back once, and gets its link when that is over",
      async (network) => {
        const field = createPlace({ app: ORDERS[order](LISTENING + connect(network)) });
        const answer = wifiModel === "next" ? "NO_AP_FOUND undefined" : `null ${network.ssid}`;
        const expected = ["heard disconnected", `called back ${answer}`, "heard connected"];
        for (const isFirstBoot of [true, false]) {
          field.setWifi(false);
          if (!isFirstBoot) field.cyclePower();
          field.output.length = 0;
          await field.run(2 * HOUR);
          field.setWifi(true);
          await field.run(HOUR);
          expect(field.output.filter((line) => !line.startsWith("no update"))).toEqual(expected);
        }
      },
    );
  });

  test("an application that leaves joining to the agent is online after one join, and hears of it", async () => {
    const field = createPlace({ app: START + LISTENING });
    await field.run(2.01);
    expect(field.output).toEqual(["heard connected"]);
  });

  test("saved settings of a network that is gone delay that by one join", async () => {
    const saved = JSON.stringify({ ssid: "Gone", password: "", mode: 1 });
    const field = createPlace({ app: START + LISTENING, storage: { ".wificfg": saved } });
    await field.run(4.01);
    expect(field.output).toEqual(["heard disconnected", "heard connected"]);
  });

  describe("a chosen network", () => {
    const createChosen = async (code = START) => {
      const field = createPlace();
      await field.install(1, code + LISTENING + connect(OTHER));
      field.output.length = 0;
      return field;
    };

    test("is kept for as long as the server answers there", async () => {
      const field = await createChosen();
      await field.run(DAY);
      expect([field.chip.network(), field.drops(), field.output]).toEqual(["Kitchen", 0, []]);
    });

    test("is rejoined first after an outage", async () => {
      const field = await createChosen();
      field.setWifi(false);
      await field.run(HOUR);
      field.setWifi(true);
      await field.run(10 * MINUTE);
      expect([field.chip.network(), linesOf(field, "heard")]).toEqual([
        "Kitchen",
        ["heard disconnected", "heard connected"],
      ]);
    });

    test("has a stand-in while it is away, of which the application hears nothing", async () => {
      const field = await createChosen();
      field.setNetworks([HOME]);
      await field.run(MINUTE);
      expect(await shareOnAir(field, HOUR)).toBeGreaterThan(0.9);
      field.setNetworks([HOME, OTHER]);
      await field.run(10 * MINUTE);
      expect([field.chip.network(), linesOf(field, "heard")]).toEqual([
        "Kitchen",
        ["heard disconnected", "heard connected"],
      ]);
    });

    test.each([
      ["", ""],
      [
        ", even if the application calls for it whenever it is lost",
        `${WIFI} wifi.on("disconnected", function () { ${connect(OTHER)} });`,
      ],
    ])("that does not lead to the server is left for a release, and joined again%s", async (_name, more) => {
      const field = createPlace();
      const code = START + WIFI + more + connect(OTHER);
      field.network.intercept = ({ to }) => to.port === 69 && field.chip.network() === "Kitchen";
      await field.install(1, code);
      await field.run(5 * HOUR);
      let seconds = 0;
      for (let second = 0; second < HOUR; second++)
        await field.run(1).then(() => (seconds += Number(field.chip.network() === "Kitchen")));
      expect(seconds / HOUR).toBeGreaterThan(0.98);
      await field.install(2, code);
    });

    test("is joined again after the server was found elsewhere, if the agent had handed it over", async () => {
      const field = createPlace();
      await field.install(
        1,
        startWith(JSON.stringify({ networks: [OTHER] })) + LISTENING + after(10_000, connect(HOME)),
      );
      await field.run(10 * MINUTE);
      field.network.intercept = ({ to }) => to.port === 69 && field.chip.network() === "Workshop";
      await field.run(HOUR);
      field.network.intercept = undefined;
      await field.run(HOUR);
      expect([field.chip.network(), linesOf(field, "heard").at(-1)]).toEqual(["Workshop", "heard connected"]);
    });

    test.each([
      ["safe mode", sickly("for (;;);"), "safe mode"],
      ["an install boot", `${START} print("keeps 2000");`, "to install"],
    ])("is known to %s, where the settings' network does not exist", async (_name, code, sign) => {
      const field = createPlace().countMemory();
      await field.install(1, code + WIFI + connect(OTHER, after(30_000, "wifi.disconnect();")));
      field.setNetworks([OTHER]);
      field.sicken();
      await field.run(MINUTE);
      await field.install(2, START + WIFI + connect(OTHER));
      expect(field.count(sign)).toBeGreaterThan(0);
    });

    test("does not keep a release from proving the network that it names", async () => {
      const field = createPlace();
      await field.install(1);
      field.release(2, startWith('{ ssid: "Typo" }') + WIFI + connect(OTHER));
      await field.runUntil(() => field.status().failed, 5 * HOUR);
      expect(field.status().error).toContain("NO_AP_FOUND");
    });

    test("with a wrong password is never said to have worked, and the next release arrives", async () => {
      const field = createPlace();
      await field.install(1, START + LISTENING + connect({ ...HOME, password: "wrong" }));
      await field.run(HOUR);
      await field.install(2);
      expect([linesOf(field, "called back"), linesOf(field, "heard")]).toEqual([
        wifiModel === "next" ? ["called back 4WAY_HANDSHAKE_TIMEOUT undefined"] : [],
        ["heard disconnected"],
      ]);
    });
  });

  describe("a radio that the application has turned off", () => {
    const LOGGER = LISTENING + connect(HOME, "wifi.disconnect();");

    test.each([
      ["it", LOGGER],
      ["the agent", LISTENING + after(15_000, "wifi.disconnect();")],
    ])("after %s has joined is on for a few seconds an hour, of which it hears nothing", async (_who, code) => {
      const field = createPlace();
      await field.install(1, START + code);
      await field.run(MINUTE);
      field.output.length = 0;
      expect(await shareOnAir(field, 3 * HOUR)).toBeLessThan(10 / HOUR);
      expect(field.output).toEqual([]);
    });

    test.each([1, 2, 3, 4, 5])("takes a release within an hour at the slowest polling (seed %i)", async (seed) => {
      const field = createPlace({ seed });
      await field.install(1, startWith("{ pollSeconds: 900 }") + LOGGER);
      await field.run(1000 * seed);
      await field.install(2, START + LOGGER);
    });

    test("is turned on at once for check(), and off again", async () => {
      const field = createPlace({ app: `var agent = ${START} ${LOGGER}` });
      await field.run(MINUTE);
      field.evaluate('agent.check().then(function (status) { print("checked", status.error); })');
      await field.run(3);
      expect([linesOf(field, "checked"), field.chip.network()]).toEqual([
        [expect.stringContaining("not found")],
        undefined,
      ]);
    });
  });

  test("`healthy` can use the radio, even after the check has had to insist on it", async () => {
    const field = createPlace();
    const healthy = "{ healthy: function () { return new Promise(function (resolve) { onScan = resolve; }); } }";
    const scanning =
      "var onScan; (function look() { wifi.scan(function () { if (onScan) onScan(true); look(); }); })();";
    await field.install(1, WIFI + scanning + startWith(healthy));
    expect(field.stops).toEqual(["reboot"]);
  });

  test("events that the firmware had no memory to describe cost a release nothing", async () => {
    const field = createPlace();
    const emitting = '["associated", "connected", "disconnected"].forEach(function (name) { wifi.emit(name); });';
    await field.install(1, `${WIFI} ${START} ${after(500, emitting)}`);
    expect(field.count("Uncaught")).toBe(0);
  });

  test("such an event still ends a join that has failed, and the application hears of no further loss", async () => {
    const field = createPlace({ app: `${LISTENING} ${START}` });
    await field.run(MINUTE);
    field.setWifi(false);
    await field.run(MINUTE);
    field.output.length = 0;
    field.evaluate("var emit = wifi.emit; wifi.emit = function (name) { emit.call(wifi, name); };");
    await field.run(HOUR);
    expect(new Set(field.output)).toEqual(new Set(["no update: cannot join Wi-Fi: NO_AP_FOUND"]));
  });

  test("nor does the application hear such an event when the agent leaves a link that it has borrowed", async () => {
    const field = createPlace({ app: `${LISTENING} ${connect(HOME, "wifi.disconnect();")} ${START}` });
    await field.run(MINUTE);
    field.output.length = 0;
    field.evaluate(`var emit = wifi.emit, blanked = 0;
    wifi.emit = function (name, details) { emit.call(wifi, name, name === "disconnected" && ++blanked ? {} : details); };`);
    await field.run(HOUR);
    expect([field.evaluate("blanked") > 0, linesOf(field, "heard")]).toEqual([true, []]);
  });
});
