// The examples in boards/, as they are, on simulated boards.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { checkDialect } from "../../src/host/release/dialect/index.ts";
import { createChip } from "../../src/host/simulation/chip.ts";
import { readBoardModules } from "../../src/host/paths.ts";
import { CLIENT_ADDRESS, memoryHandler, SERVER_ADDRESS } from "../../src/host/simulation/files.ts";
import { ESP32, ESP8266, WIZNET } from "../../src/host/simulation/models.ts";
import { noise } from "../support/common.mjs";
import { KEY, packageOf } from "../support/packages.mjs";
import { data, full } from "../support/packets.mjs";
import { ROOT } from "../support/tools.mjs";
import { createNetwork } from "../support/network.mjs";

const MINUTE = 60_000;
const example = (name) => readFileSync(join(ROOT, "boards", name, "app.js"), "utf8");

const deploy = (name, model, { serial, serve = true } = {}) => {
  const network = createNetwork(1);
  const files = new Map();
  const requests = [];
  const lines = [];
  const lookups = [];
  if (serve) network.serve({ handler: memoryHandler(files) });
  network.intercept = ({ to }) => void (to.port === 69 && requests.push(network.clock.now()));
  network.names.set("updates.example", SERVER_ADDRESS);
  const hal = network.halAt(CLIENT_ADDRESS);
  const resolve = (host, done) => {
    if (host !== SERVER_ADDRESS) lookups.push(host);
    hal.resolve(host, done);
  };
  const settings = { ssid: "net", password: "pw", host: "updates.example", port: 69, file: "f", key: KEY };
  const board = createChip({
    model,
    serial,
    hal: { ...hal, resolve },
    files: { "settings.json": JSON.stringify(settings), ".bootcde": example(name), ...readBoardModules() },
  });
  board.on("print", (line) => lines.push(line));
  let wakeUp;
  board.on("stop", (_cause, sleepTime = 0) => (wakeUp = network.clock.setTimeout(board.powerOn, sleepTime + 500)));
  board.powerOn();
  onTestFinished(() => {
    network.clock.clearTimeout(wakeUp);
    board.powerOff();
  });
  return {
    network,
    board,
    files,
    requests,
    lines,
    lookups,
    wait: network.clock.sleep,
    status: () => board.evaluate('require("TFTPUpdate").status()'),
  };
};

test.each(["esp32", "battery", "esp8266", "wiznet"])("the %s example uses nothing that Espruino lacks", (name) => {
  expect(checkDialect(example(name))).toEqual([]);
});

test.each([
  ["esp8266", ESP8266],
  ["wiznet", WIZNET],
])("the %s example downloads, looks the name up once, and reports", async (name, model) => {
  const fleet = deploy(name, model);
  fleet.files.set("f", noise(5000));
  await fleet.wait(MINUTE);
  expect([fleet.lines, fleet.lookups]).toEqual([["downloaded 5000 bytes"], ["updates.example"]]);
  expect(fleet.board.storage.read("download")).toBe(noise(5000).toString("latin1"));
});

test("the esp8266 example says what is wrong with a server that has no blksize", async () => {
  const fleet = deploy("esp8266", ESP8266, { serve: false });
  const server = fleet.network.bind({ address: SERVER_ADDRESS, port: 69 }, (packet, from) => {
    if (packet[1] === "\x01") server.send(data(1, full("a")), from.port, from.address);
  });
  await fleet.wait(MINUTE);
  expect(fleet.lines).toEqual([
    expect.stringContaining("server won't grant blksize 256"),
    expect.stringContaining("RFC 2348"),
  ]);
});

describe("the esp32 example", () => {
  const publish = (fleet, version) => fleet.files.set("f", packageOf(example("esp32"), version));

  test("waits for Wi-Fi, rejoins it, and follows each release", async () => {
    const fleet = deploy("esp32", ESP32);
    for (const version of [1, 2]) {
      fleet.board.setWifi(false);
      publish(fleet, version);
      await fleet.wait(20 * MINUTE);
      expect(fleet.status().version).toBe(version - 1);
      fleet.board.setWifi(true);
      await fleet.wait(50 * MINUTE);
      expect(fleet.status()).toMatchObject({ version, trial: false });
    }
  });

  test("confirms a release that is overtaken during its trial, and goes on to the next", async () => {
    const fleet = deploy("esp32", ESP32);
    publish(fleet, 1);
    fleet.board.once("stop", () => publish(fleet, 2));
    await fleet.wait(10 * MINUTE);
    expect(fleet.lines.filter((line) => line.startsWith("confirmed"))).toEqual([
      "confirmed version 1",
      "confirmed version 2",
    ]);
  });

  test("takes back a release that cannot reach the server", async () => {
    const fleet = deploy("esp32", ESP32);
    fleet.files.set("f", packageOf('require("TFTPAgent").start({ host: "nowhere" });', 1));
    await fleet.wait(60 * MINUTE);
    expect(fleet.status()).toMatchObject({ version: 0, failed: 1 });
  });

  test.each([
    ["has no package", true],
    ["is dead", false],
  ])("backs off from a server that %s", async (_name, serve) => {
    const fleet = deploy("esp32", ESP32, { serve });
    await fleet.wait(600 * MINUTE);
    const attempts = fleet.lines.filter((line) => line.startsWith("no update")).length;
    // Four to eight an hour in the end, where a steady retry would make 1,800 in all.
    expect(attempts).toBeGreaterThan(30);
    expect(attempts).toBeLessThan(100);
  });

  test("spreads out a fleet that powers on at once", async () => {
    const seconds = new Set();
    for (let serial = 0; serial < 20; serial++) {
      const fleet = deploy("esp32", ESP32, { serial: `serial ${serial}` });
      await fleet.wait(MINUTE);
      fleet.board.powerOff();
      seconds.add(Math.floor(fleet.requests[0] / 1000));
    }
    expect(seconds.size).toBeGreaterThanOrEqual(7);
  });
});

test("the battery example sleeps between checks, and follows each release", async () => {
  const fleet = deploy("battery", ESP32);
  const causes = [];
  fleet.board.on("stop", (cause) => causes.push(cause));
  fleet.files.set("f", packageOf(example("battery"), 1));
  await fleet.wait(25 * MINUTE);
  expect([fleet.lines, causes]).toEqual([
    ["restarting for version 1", "confirmed version 1"],
    ["reboot", "sleep", "sleep", "sleep"],
  ]);
});

test("the esp8266 example closes its doors", () => {
  expect(deploy("esp8266", ESP8266).board.openDoors()).toEqual([]);
});

test("on an ESP32, a request by name goes to that host and to no other", async () => {
  const fleet = deploy("esp8266", ESP32);
  const addresses = new Set();
  fleet.network.intercept = ({ from, to }) => void (from.address === CLIENT_ADDRESS && addresses.add(to.address));
  fleet.files.set("f", "abc");
  await fleet.wait(MINUTE);
  expect([fleet.lines, [...addresses]]).toEqual([["downloaded 3 bytes"], [SERVER_ADDRESS]]);
});

test("on WIZnet, a window fits the chip's 2,048 bytes, so no block is sent twice", async () => {
  const fleet = deploy("wiznet", WIZNET);
  let blocks = 0;
  fleet.network.intercept = ({ bytes }) => void (blocks += bytes.startsWith("\0\x03"));
  fleet.files.set("f", noise(32_000));
  await fleet.wait(MINUTE);
  expect([fleet.lines, blocks]).toEqual([["downloaded 32000 bytes"], 63]);
});
