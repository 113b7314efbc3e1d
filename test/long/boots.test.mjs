// The built updater and loader, across real boots.
import { createHash } from "node:crypto";
import { describe, expect, test } from "vitest";
import { BOARDS, useServer } from "../support/boards.mjs";
import { noise } from "../support/common.mjs";
import { esp32Image } from "../support/esp32-image.mjs";
import { application, keyPair, packageOf, release } from "../support/packages.mjs";
import { REPORT, UPDATE, updatingFrom } from "../support/updating.mjs";

const server = useServer("tftpd-hpa");

const { fetchCode, prepare } = updatingFrom(server);

describe.for(BOARDS)("on $name", ({ isPresent, isPort, create }) => {
  // These read the flash from outside, and count boots. test/long/life.test.mjs updates a board behind a port.
  const it = test.skipIf(!isPresent || isPort);

  it("an update is staged, tried, confirmed and kept", async () => {
    const board = await prepare(create);
    expect(await board.boot()).toEqual({
      ran: 0,
      version: 0,
      trial: false,
      staged: null,
      failed: null,
      error: null,
      firmware: null,
    });
    for (const version of [1, 2, 4294967295]) {
      expect(await board.fetch(release(version, { size: 60_000 }))).toEqual({ staged: true, version });
      expect(await board.confirm()).toMatchObject({ ran: version, version, trial: false });
      expect(await board.boot()).toMatchObject({ ran: version, version, trial: false });
    }
    const before = board.flash();
    expect(await board.fetch(release(2))).toEqual({ staged: false, version: 2 });
    expect(board.flash().equals(before)).toBe(true);
    expect(await board.valueOf('done(require("Storage").read("notes"))')).toBe("the user's own");
  });

  it.each([
    ["throws at once", "throw new Error('broken');", "threw Error: broken"],
    ["throws later", "setTimeout(function () { throw new Error('later'); }, 20);", "threw Error: later"],
    ["does not confirm in time", "", "was not confirmed in time"],
  ])("a release that %s is reverted, and not installed again", async (_name, last, reason) => {
    const board = await prepare(create, "trialSeconds: 1");
    await board.fetch(release(1));
    await board.confirm();
    await board.fetch(release(2, { last }));
    expect((await board.run("")).rebooted).toBe(true);
    expect(await board.boot()).toMatchObject({ ran: 1, version: 1, failed: 2, error: `version 2 ${reason}` });
    expect(await board.fetch(release(2))).toEqual({ staged: false, version: 2 });
  });

  it("a reset during the trial reverts", async () => {
    const board = await prepare(create);
    await board.fetch(release(1));
    expect(await board.boot()).toMatchObject({ ran: 1, version: 1, trial: true });
    expect(await board.boot()).toMatchObject({
      ran: 0,
      version: 0,
      failed: 1,
      error: expect.stringContaining("was reset"),
    });
  });

  it("an exception after confirm is printed, and reverts nothing", async () => {
    const board = await prepare(create);
    await board.fetch(
      release(1, { last: `${UPDATE}.confirm(); setTimeout(function () { throw new Error("late"); }, 1);` }),
    );
    const { value, output } = await board.run(`setTimeout(function () { ${REPORT} }, 100);`);
    expect([value.version, value.failed]).toEqual([1, null]);
    expect(output).toContain("Uncaught Error: late");
  });

  it("a forged package and a damaged one are refused", async () => {
    const board = await prepare(create);
    const before = board.flash();
    expect(await board.fetch(packageOf(application(1), 1, { key: "0".repeat(64) }))).toMatchObject({ code: -74 });
    expect(board.flash().equals(before)).toBe(true);
    const damaged = release(1);
    damaged[1000] ^= 1;
    expect((await board.fetch(damaged)).message).toContain("digest");
    expect(await board.boot()).toMatchObject({ ran: 0, staged: null });
  });

  it("a key pair's package is installed, and refused with a change to its signature", async () => {
    const { secret, pub } = keyPair(1);
    const good = packageOf(application(1), 1, { key: secret });
    const forged = Buffer.from(good).fill(good[7000] ^ 1, 7000, 7001);
    const board = await prepare(create);
    expect((await board.fetch(forged, `key: "${pub}"`)).message).toContain("signature");
    expect(await board.fetch(good, `key: "${pub}"`)).toEqual({ staged: true, version: 1 });
    expect(await board.confirm()).toMatchObject({ ran: 1 });
  });

  it("revert goes back after confirm", async () => {
    const board = await prepare(create);
    await board.fetch(release(1));
    await board.confirm();
    expect((await board.run(`${UPDATE}.revert();`)).rebooted).toBe(true);
    expect(await board.boot()).toMatchObject({ ran: 0, failed: 1 });
  });

  it("the slots go on working after a compaction has moved them", async () => {
    const board = await prepare(create);
    await board.fetch(release(1));
    await board.confirm();
    await board.run(
      'var S = require("Storage"); S.write("after", "the neighbour"); S.erase("notes"); S.compact(); done();',
    );
    expect(await board.boot()).toMatchObject({ ran: 1 });
    for (const version of [2, 3]) {
      await board.fetch(release(version, { size: 65_400 }));
      expect(await board.confirm()).toMatchObject({ ran: version });
    }
    expect(
      await board.valueOf('done([require("Storage").read("after"), require("Storage").read(".bootcde")])'),
    ).toEqual(["the neighbour", "var ran = 0;"]);
  });

  it("the fallback SHA-256 agrees with Node's", async () => {
    const messages = [0, 1, 55, 56, 64, 300].map((length) => noise(length));
    const { value } = await (
      await create()
    ).run(`
      done(${JSON.stringify(messages.map((message) => [...message]))}.map(function (bytes) {
        var text = bytes.map(function (byte) { return String.fromCharCode(byte); }).join("");
        return require("TFTPSha256").sha256(text).split("").map(function (c) { return c.charCodeAt(0); });
      }));`);
    expect(value).toEqual(messages.map((message) => [...createHash("sha256").update(message).digest()]));
  });

  it("the ESP32 path runs, on partitions laid out in spare flash", async () => {
    const [otadata, factory, slot] = [0x34000, 0x36000, 0x38000];
    const table = JSON.stringify(
      [
        [1, 0, otadata],
        [0, 0, factory],
        [0, 16, slot],
      ].map(([type, subtype, at]) => ({ type, subtype, address: 0x10000000 + at, size: 0x2000 })),
    );
    const board = await prepare(create);
    await board.run(
      `require("Flash").write(new Uint8Array(${JSON.stringify([...esp32Image()])}), ${0x10000000 + factory}); done();`,
    );
    const install = (version) => {
      server.add("app.pkg", packageOf(esp32Image({ seed: 10 * version }), version));
      return board.valueOf(
        `require("TFTPBoot").device.board.partitions = function () { return ${table}; }; ${fetchCode()}.then(done, fail);`,
      );
    };

    for (const [version, result] of [
      [1, {}],
      [2, { viaFactory: true }],
      [2, {}],
    ]) {
      expect(await install(version)).toEqual({ staged: true, version, ...result });
      expect((await board.run("done()")).rebooted).toBe(true);
    }
    const image = esp32Image({ seed: 20 });
    expect(
      board
        .flash()
        .subarray(slot, slot + image.length)
        .equals(image),
    ).toBe(true);
    expect([0, 28].map((at) => board.flash().readUInt32LE(otadata + at))).toEqual([1, 0x4743989a]);
  });
});

describe.skipIf(!BOARDS[1].isPresent)("on the real interpreter alone", () => {
  test("an application stays in flash", async () => {
    const board = await prepare(BOARDS[1].create);
    await board.fetch(release(1, { size: 64_000 }));
    await board.confirm();
    const [blocks, length] = await board.valueOf("done([process.memory().usage, padding().length])");
    // Its text would take over 2,400 blocks.
    expect([blocks < 400, length]).toEqual([true, 64_000]);
  });
});
