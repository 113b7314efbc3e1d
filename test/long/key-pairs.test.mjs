// Package formats 2 and 3: the verifier against an independent library, and boards with a public key.
import { slh_dsa_sha2_128s as slhDsa } from "@noble/post-quantum/slh-dsa.js";
import { beforeAll, describe, expect, test } from "vitest";
import { pack } from "../../src/host/release/index.ts";
import { sha256 } from "../../src/host/release/keys.ts";
import { createVerifier } from "../../src/update/package/slh-dsa.ts";
import { noise } from "../support/common.mjs";
import { createField, HOUR, sickly, START } from "../support/field.mjs";
import { FIRST_EXAMPLE, FIRST_MODULES } from "../support/released.mjs";
import { application, CONTENT_KEY, flipped, KEY, keyPair, packageOf, release } from "../support/packages.mjs";
import { createRig } from "../support/rig.mjs";

const binary = (bytes) => Buffer.from(bytes).toString("latin1");

const verifies = (publicKey, message, signature) => {
  const verifier = createVerifier(sha256, binary(publicKey), binary(message));
  for (let at = 0; at < signature.length; at += 16) verifier.add(binary(signature.subarray(at, at + 16)));
  return verifier.isValid();
};

const signed = (seed, length) => {
  const { publicKey, secretKey } = slhDsa.keygen(noise(48, seed));
  const message = noise(length, seed + 100);
  return [publicKey, message, slhDsa.sign(message, secretKey, { extraEntropy: noise(16, seed) })];
};

describe("the verifier", () => {
  test.each([0, 1, 5, 6, 31, 55, 56, 64, 111, 112, 113, 1000])(
    "accepts a new key's signature of %i bytes",
    (length) => {
      const [publicKey, message, signature] = signed(length % 255, length);
      expect(verifies(publicKey, message, signature)).toBe(true);
      expect(verifies(publicKey, Buffer.concat([message, Buffer.of(0)]), signature)).toBe(false);
    },
  );

  test("refuses a change to each 16-byte part, to the key, and to the length", () => {
    const [publicKey, message, signature] = signed(200, 112);
    const parts = [...Array(491).keys()];
    expect(parts.filter((part) => verifies(publicKey, message, flipped(signature, 16 * part + (part % 16))))).toEqual(
      [],
    );
    expect([0, 15, 16, 31].filter((at) => verifies(flipped(publicKey, at), message, signature))).toEqual([]);
    expect(
      [0, 16, 7840, 7872].filter((size) => verifies(publicKey, message, Buffer.concat([signature], size))),
    ).toEqual([]);
  });
});

describe.each([
  [2, 112, undefined],
  [3, 160, CONTENT_KEY],
])("with a package of format %i, a board", (_format, headerSize, contentKey) => {
  const contentsAt = headerSize + 7856;
  let keys, good;
  beforeAll(() => {
    const { secret, pub } = keyPair(1);
    keys = { key: pub, contentKey };
    good = packageOf(application(2, { size: 600 }), 2, { key: secret, contentKey });
  });

  test("refuses a change to any byte outside the signature, and to each part of that, and loses nothing to it", async () => {
    const rig = createRig();
    await rig.fetch(release(1));
    for (let at = 0; at < good.length; at += at >= headerSize && at < contentsAt - 16 ? 17 : 1) {
      const { operations } = rig.board.flash;
      const { code, staged } = await rig.fetch(flipped(good, at), keys);
      // A changed version or size may be turned away for that, before the signature is read.
      expect([-74, -2].includes(code) || (at >= 8 && at < 12 && staged === false), `byte ${at}`).toBe(true);
      if (at < contentsAt)
        expect([rig.board.flash.operations, rig.status().staged], `byte ${at}`).toEqual([operations, 1]);
    }
    expect(await rig.fetch(good, keys)).toEqual({ staged: true, version: 2 });
    expect(rig.boot().ran).toBe(2);
  });

  test("runs a whole version after a cut at any flash operation of an update", async () => {
    const rig = createRig();
    await rig.install(release(1));
    const update = async () => {
      expect([1, 2]).toContain(rig.boot().ran);
      await rig.fetch(good, keys);
      rig.boot();
      rig.confirm();
    };
    const recover = async () => {
      await update();
      const { ran, failed } = rig.boot();
      expect(ran).toBe(failed ? 1 : 2);
    };
    expect(await rig.cutEverywhere(update, () => rig.cutEverywhere(update, recover))).toBeGreaterThanOrEqual(10);
  });
});

describe("a board with a public key", () => {
  let own, other, good;
  beforeAll(() => {
    [own, other] = [keyPair(1), keyPair(2)];
    good = packageOf(application(2, { size: 600 }), 2, { key: own.secret });
  });
  const startWithKey = (key) => `require("TFTPAgent").start({ key: "${key}" });`;

  test("takes no shared-key package, even one made with the digits of its own key", async () => {
    const rig = createRig();
    for (const key of [KEY, own.pub.slice(-64)]) {
      const bytes = packageOf(application(1), 1, { key });
      expect((await rig.fetch(bytes, { key: own.pub })).message).toContain("another kind of key");
      expect((await rig.fetch(bytes.fill(2, 4, 5), { key: own.pub })).code).toBe(-74);
    }
    expect((await rig.fetch(good, { key: own.pub.slice(-64) })).code).toBe(-74);
    expect((await rig.fetch(good, { key: own.secret })).code).toBe(-22);
  });

  test("reads one block at a poll that finds nothing new", async () => {
    const rig = createRig();
    await rig.fetch(good, { key: own.pub });
    let blocks = 0;
    rig.network.intercept = ({ bytes }) => void (blocks += bytes.startsWith("\0\x03"));
    expect([(await rig.fetch(good, { key: own.pub })).version, blocks]).toEqual([2, 1]);
  });

  test("is moved to a new key by a release, keeps it in safe mode, and no longer takes the old", async () => {
    const field = createField({ key: own.pub });
    await field.install(1, startWithKey(other.pub), own.secret);
    await field.install(2, sickly("for (;;);"), other.secret);
    field.release(3, START, own.secret);
    field.sicken();
    await field.run(2 * HOUR);
    expect(field.status().version).toBe(2);
    await field.install(4, START, other.secret);
  });

  test("goes back to the old key if that release fails its trial", async () => {
    const field = createField({ key: own.pub });
    field.release(1, startWithKey(other.pub) + "throw 1;", own.secret);
    await field.runUntil(() => field.status().failed);
    await field.install(2, START, own.secret);
    expect(field.status().failed).toBe(1);
  });

  test("can be one of the first release, which had a shared key and no agent", async () => {
    const field = createField({ builtModules: FIRST_MODULES, app: FIRST_EXAMPLE });
    const install = async (version, source, key) => {
      field.publish(await pack({ source, version, key, withModules: true }));
      await field.runUntil(field.isOn(version));
    };
    await field.install(1, FIRST_EXAMPLE);
    expect(field.chip.openDoors()).toContain("telnet");
    await install(2, startWithKey(own.pub), KEY);
    expect(field.chip.openDoors()).toEqual([]);
    field.release(3, START, KEY);
    await field.run(HOUR);
    expect(field.status()).toMatchObject({ version: 2, error: expect.stringContaining("another kind of key") });
    await install(4, sickly("for (;;);"), own.secret);
    field.sicken();
    await install(5, START, own.secret);
    expect(field.count("safe mode: version 4")).toBeGreaterThan(0);
  });
});
