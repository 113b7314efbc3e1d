// Package format 3 on a board. test/long/key-pairs.test.mjs has its sweeps.
import { expect, test } from "vitest";
import { pack } from "../../src/host/release/index.ts";
import { createEsp32 } from "../support/esp32.mjs";
import { esp32Image } from "../support/esp32-image.mjs";
import { createField, HOUR, sickly, START, startWith } from "../support/field.mjs";
import { application, CONTENT_KEY, flipped, KEY, keyPair, packageOf } from "../support/packages.mjs";
import { createRig } from "../support/rig.mjs";

const OTHER_KEY = "5".repeat(64);
const { secret, pub } = keyPair(1);
const encrypted = (code, version, contentKey = CONTENT_KEY) => packageOf(code, version, { key: secret, contentKey });

const good = encrypted(application(1, { size: 5000 }), 1);

test.each([
  ["large blocks", () => ({})],
  ["no options", () => ({ plain: true })],
  ["blocks that are no whole AES blocks", (rig) => ({ buffer: rig.board.evaluate("new Uint8Array(4 + 203)") })],
])("it is decrypted from a transfer with %s", async (_name, optionsFor) => {
  const rig = createRig();
  expect(await rig.fetch(good, { key: pub, contentKey: CONTENT_KEY, ...optionsFor(rig) })).toEqual({
    staged: true,
    version: 1,
  });
  expect(rig.boot().ran).toBe(1);
});

test.each([
  [100, { staged: true, version: 1 }],
  [0, { code: -12, message: expect.stringContaining("out of memory for the cipher") }],
])("with unbroken memory for %i bytes, a fetch ends as %o", async (most, outcome) => {
  const rig = createRig();
  rig.board.evaluate(`var AES = require("crypto").AES, decrypt = AES.decrypt;
    AES.decrypt = function (data, key, options) { if (data.length <= ${most}) return decrypt(data, key, options); };`);
  expect(await rig.fetch(good, { key: pub, contentKey: CONTENT_KEY })).toEqual(outcome);
});

test.each([
  [undefined, "the package is encrypted, and there is no content key"],
  [OTHER_KEY, "the package is encrypted, and for another content key"],
])("with the content key %s, the header says what is wrong", async (contentKey, message) => {
  const rig = createRig();
  const { operations } = rig.board.flash;
  let blocks = 0;
  rig.network.intercept = ({ bytes }) => void (blocks += bytes.startsWith("\0\x03"));
  expect(await rig.fetch(good, { key: pub, contentKey })).toEqual({ code: -74, message });
  expect([blocks, rig.board.flash.operations]).toEqual([1, operations]);
});

test("a release changes the content key, which then holds in safe mode", async () => {
  const field = createField({ key: secret, contentKey: CONTENT_KEY });
  field.publish(encrypted(startWith(`{ contentKey: "${OTHER_KEY}" }`), 1));
  await field.runUntil(field.isOn(1));
  field.publish(encrypted(sickly("for (;;);"), 2, OTHER_KEY));
  await field.runUntil(field.isOn(2));
  field.sicken();
  field.publish(encrypted(START, 3, OTHER_KEY));
  await field.runUntil(field.isOn(3), HOUR);
});

test("tryRelease finds a release that names the wrong content key", async () => {
  const field = createField({ key: secret, contentKey: CONTENT_KEY });
  const verdict = await field.tryRelease(encrypted(startWith(`{ contentKey: "${OTHER_KEY}" }`), 1));
  expect(verdict).toEqual({ confirmed: true, replaced: false, error: expect.stringContaining("another content key") });
});

test("a shared key's package cannot be encrypted", async () => {
  await expect(pack({ source: START, version: 1, key: KEY, contentKey: CONTENT_KEY })).rejects.toThrow("key pair");
});

test.each([0, 1])(
  "on firmware %i, the work between two datagrams does not depend on what changed contents decrypt to",
  async (old) => {
    const bytes = packageOf(esp32Image({ lengths: [3000, 8, 3000, 8] }), 2, { key: secret, contentKey: CONTENT_KEY });
    const contentsAt = 160 + 7856;
    /** The statements that the board runs ahead of each datagram, and after the last. */
    const workFor = async (at) => {
      const esp32 = createEsp32();
      if (old) await esp32.updateTo(old);
      const work = [0];
      esp32.board.isOutOfMemory = () => void work[work.length - 1]++;
      esp32.network.intercept = () => void work.push(0);
      const { message } = await esp32.fetch(flipped(bytes, contentsAt + at), { key: pub, contentKey: CONTENT_KEY });
      expect(message).toContain("digest");
      return [...work];
    };
    // The magic, the first segment's length, and data that nothing reads.
    const [first, ...others] = [await workFor(0), await workFor(28), await workFor(2000)];
    expect(others).toEqual([first, first]);
  },
);
