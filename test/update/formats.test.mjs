// The stored formats, byte for byte as docs/formats.md gives them. What these tests build must open for ever.
import { createCipheriv, createHash, createHmac } from "node:crypto";
import { slh_dsa_sha2_128s as slhDsa } from "@noble/post-quantum/slh-dsa.js";
import { expect, test } from "vitest";
import { crc32 } from "../../hal/node/crc32.ts";
import { pack } from "../../src/host/release/index.ts";
import { esp32Image } from "../support/esp32-image.mjs";
import { application, CONTENT_KEY, KEY, keyPair, release } from "../support/packages.mjs";
import { createRig } from "../support/rig.mjs";

const hmac = (key, bytes) => createHmac("sha256", key).update(bytes).digest();

const chainOf = (payload) => {
  let digest = Buffer.alloc(0);
  for (let at = 0; at < payload.length; at += 512)
    digest = createHash("sha256")
      .update(digest)
      .update(payload.subarray(at, at + 512))
      .digest();
  return digest;
};

const packageV1 = (payload, kind, version, board = "") => {
  const signed = Buffer.alloc(80);
  signed.write("ETUP\x01");
  signed[5] = kind;
  signed.writeUInt32LE(version, 8);
  signed.writeUInt32LE(payload.length, 12);
  signed.write(board, 16);
  signed.set(chainOf(payload), 48);
  return Buffer.concat([signed, hmac(Buffer.from(KEY, "hex"), signed), payload]);
};

test("pack writes format 1, and a board installs it", async () => {
  const source = application(7, { size: 3000 });
  const expected = packageV1(Buffer.from(source), 1, 0xfffffff0, "ESP32");
  expect(expected.equals(await pack({ source, version: 0xfffffff0, key: KEY, board: "ESP32" }))).toBe(true);
  expect(packageV1(esp32Image(), 2, 2).equals(await pack({ source: esp32Image(), version: 2, key: KEY }))).toBe(true);
  expect((await createRig().install(expected)).ran).toBe(7);
});

test("pack writes format 2, and a board installs it", async () => {
  const { secret, pub } = keyPair(1);
  const source = application(7, { size: 3000 });
  const publicKey = Buffer.from(pub.split(":")[1], "hex");
  const header = Buffer.concat([packageV1(Buffer.from(source), 1, 7).subarray(0, 80).fill(2, 4, 5), publicKey]);
  const made = Buffer.from(await pack({ source, version: 7, key: secret }));
  expect(made.subarray(0, 112)).toEqual(header);
  expect(slhDsa.verify(made.subarray(112, 112 + 7856), header, publicKey)).toBe(true);
  expect(made.toString("latin1", 112 + 7856)).toBe(source);
  const rig = createRig();
  expect(await rig.fetch(made, { key: pub })).toEqual({ staged: true, version: 7 });
  expect(rig.boot().ran).toBe(7);
});

test("pack writes format 3, the same each time, and a board installs it", async () => {
  const { secret, pub } = keyPair(1);
  const source = application(7, { size: 3000 });
  const publicKey = Buffer.from(pub.split(":")[1], "hex");
  const keyFor = (use) => hmac(Buffer.from(CONTENT_KEY, "hex"), "ETUP " + use);
  const plain = Buffer.from(source.padEnd(16 * Math.ceil(source.length / 16), "\n"));
  const fields = packageV1(plain, 1, 7).subarray(0, 48).fill(3, 4, 5);
  const tag = hmac(keyFor("authentication"), Buffer.concat([fields, chainOf(plain)]));
  const contents = createCipheriv("aes-256-cbc", keyFor("encryption"), tag.subarray(0, 16)).update(plain);
  const header = Buffer.concat([fields, tag, publicKey, keyFor("key id").subarray(0, 16), chainOf(contents)]);

  const options = { source, version: 7, key: secret, contentKey: CONTENT_KEY };
  const made = Buffer.from(await pack(options));
  expect([made.subarray(0, 160), made.subarray(160 + 7856)]).toEqual([header, contents]);
  expect(slhDsa.verify(made.subarray(160, 160 + 7856), header, publicKey)).toBe(true);
  expect(made.equals(await pack(options))).toBe(true);
  const rig = createRig();
  expect(await rig.fetch(made, { key: pub, contentKey: CONTENT_KEY })).toEqual({ staged: true, version: 7 });
  expect(rig.boot().ran).toBe(7);
});

test("slots of format 1 boot and update", async () => {
  const [page, slot] = [4096, 8192];
  const file = Buffer.alloc(64 + 5 * page + 2 * 512 + 2 * slot, 0xff);
  const code = Buffer.from(application(7));
  const record = (state) => {
    const json = JSON.stringify(state).padEnd(500);
    return String(crc32(Buffer.from(json))).padEnd(12) + json;
  };
  file.write(JSON.stringify({ format: 1, page, slot }).padEnd(64));
  file.write(record({ seq: 4 }), 64 + page);
  file.write(
    record({ seq: 5, active: { slot: 1, version: 7, size: code.length, crc: crc32(code) }, failed: 8, error: "why" }),
    64 + 2 * page + 512,
  );
  file.set(code, 64 + 4 * page + 1024 + slot);
  const rig = createRig({ files: { TFTPSlots: file } });
  expect(rig.boot()).toMatchObject({ ran: 7, version: 7, failed: 8, error: "why" });
  expect((await rig.install(release(9))).ran).toBe(9);
});
