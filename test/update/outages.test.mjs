// The network's faults are not the application's: on mains, on a battery, and behind a wall switch.
import { describe, expect, test } from "vitest";
import { SERVER_ADDRESS } from "../../src/host/simulation/files.ts";
import { GATEWAY_ADDRESS } from "../../src/host/simulation/gateway.ts";
import { createField, DAY, HOUR, MINUTE, sleeping, START, startWith } from "../support/field.mjs";

const LAMP = `${START} print("light");`;

describe.each([
  ["the server", "setServer"],
  ["the access point", "setWifi"],
])("without %s", (_name, setUp) => {
  test("a day brings no restart, and no link is left", async () => {
    const field = createField();
    await field.install(1);
    field[setUp](false);
    await field.run(DAY);
    expect([field.stops, field.drops()]).toEqual([["reboot"], 0]);
    field[setUp](true);
    await field.install(2);
  });

  test.each([3, 30, 200])("a lamp lights at each of 40 uses of %i seconds", async (seconds) => {
    const field = createField();
    await field.install(1, LAMP);
    field[setUp](false);
    for (let use = 0; use < 40; use++) {
      field.cyclePower();
      await field.run(seconds);
    }
    expect([field.count("light"), field.count("safe mode")]).toEqual([41, 0]);
  });

  test.each([
    ["on a battery", sleeping(60), (field) => field.run(6 * HOUR)],
    [
      "behind a wall switch",
      LAMP,
      async (field) => {
        for (let use = 0; use < 30; use++) await field.run(30).then(field.cyclePower);
      },
    ],
  ])("a release on trial %s does not fail, and is taken later", async (_place, code, live) => {
    const field = createField();
    await field.install(1, code);
    field.release(2, code);
    await field.runUntil(() => field.status().trial);
    field[setUp](false);
    await live(field);
    expect([field.status().failed, field.count("safe mode")]).toEqual([null, 0]);
    field[setUp](true);
    await field.runUntil(() => field.count("confirmed version 2"), DAY);
  });
});

test("a wake without an access point takes a few seconds", async () => {
  const field = createField();
  await field.install(1, sleeping(60));
  field.setWifi(false);
  const before = field.stops.length;
  await field.run(100 * 65);
  expect(field.stops.length - before).toBeGreaterThanOrEqual(100);
});

test("a radio that never answers restarts nothing", async () => {
  const field = createField();
  await field.install(1);
  field.chip.isMute = true;
  field.evaluate('require("Wifi").disconnect()');
  await field.run(DAY);
  expect([field.stops, field.status().error]).toEqual([["reboot"], "cannot join Wi-Fi: no answer"]);
});

test("a link that dies in the course of a long outage of the server is joined anew within an hour", async () => {
  const field = createField();
  await field.install(1);
  field.setServer(false);
  await field.run(5 * HOUR);
  field.network.intercept = () => field.drops() === 0;
  await field.install(2);
  expect(field.drops()).toBe(1);
});

describe("while the server is away, a gateway", () => {
  /** `isLost` sees each datagram that is not to or from the server. */
  const withoutServer = async (isLost = () => false) => {
    const field = createField();
    await field.install(1, startWith("{ pollSeconds: 20 }"));
    field.network.intercept = (datagram) =>
      [datagram.from.address, datagram.to.address].includes(SERVER_ADDRESS) || isLost(datagram);
    return field;
  };
  const isAnswer = ({ from }) => from.address === GATEWAY_ADDRESS;

  test("is asked for the address of localhost, and never pinged, which can crash the firmware", async () => {
    const sent = new Set();
    const field = await withoutServer((datagram) => {
      if (!isAnswer(datagram)) sent.add(`${datagram.to.address}:${datagram.to.port} ${datagram.bytes.slice(2)}`);
    });
    field.chip.answersPing = () => sent.add("a ping");
    await field.run(DAY);
    // RFC 1035, 4.1: recursion desired, one question and no records; the name; type A and class IN.
    const query = Buffer.from(
      "0100 0001 0000 0000 0000  09 6c6f63616c686f7374 00  0001 0001".replaceAll(" ", ""),
      "hex",
    );
    expect([...sent]).toEqual([`${GATEWAY_ADDRESS}:53 ${query.toString("latin1")}`]);
  });

  test("that never answers costs the link nothing for 20 minutes, and four joins in a day", async () => {
    const field = await withoutServer(isAnswer);
    await field.run(20 * MINUTE);
    expect(field.drops()).toBe(0);
    await field.run(DAY);
    expect(field.drops()).toBe(4);
  });

  test("that stops answering costs the link once more, and not at each poll", async () => {
    let isSilent = false;
    const field = await withoutServer((datagram) => isSilent && isAnswer(datagram));
    await field.run(5 * HOUR);
    isSilent = true;
    await field.run(10 * HOUR);
    expect(field.drops()).toBe(1);
  });

  test("keeps the link at 10% loss", async () => {
    const field = await withoutServer();
    field.conditions.loss = 0.1;
    await field.run(3 * DAY);
    expect(field.drops()).toBe(0);
  });

  test.each([
    ["from another address", "192.0.2.66", (query) => query],
    ["to another question", GATEWAY_ADDRESS, (query) => "??" + query.slice(2)],
  ])("has not answered if an answer comes %s", async (_how, address, answerTo) => {
    let stranger;
    const field = await withoutServer(({ from, to, bytes }) => {
      if (to.address !== GATEWAY_ADDRESS) return false;
      stranger.send(answerTo(bytes), from.port, from.address);
      return true;
    });
    stranger = field.network.bind({ address, port: 0 }, () => {});
    await field.run(DAY);
    expect(field.drops()).toBe(4);
  });
});

test.each([1, 2, 3, 4, 5, 6, 7, 8])(
  "a link that has died while the radio believes itself joined is joined anew within an hour (seed %i)",
  async (seed) => {
    const field = createField({ seed });
    await field.install(1);
    field.network.intercept = () => field.drops() === 0;
    await field.install(2);
    expect(field.drops()).toBe(1);
  },
);

test.each([
  ["open", {}, ["access point"]],
  ["closed", { password: "12345678" }, []],
])("the application's %s access point is as it was after polls and after a rejoin", async (_name, options, doors) => {
  const field = createField();
  await field.install(1, `require("Wifi").startAP("Lamp", ${JSON.stringify(options)}); ${START}`);
  const state = () => field.evaluate('JSON.stringify([require("Wifi").getStatus(), require("Wifi").getAPDetails()])');
  const before = state();
  await field.run(HOUR);
  expect([state(), field.chip.openDoors()]).toEqual([before, doors]);
  field.chip.isDeafBesideAccessPoint = true;
  field.network.intercept = () => field.drops() === 0;
  await field.runUntil(() => field.drops() > 0);
  await field.run(MINUTE);
  expect([state(), field.chip.openDoors()]).toEqual([before, doors]);
});
