// The stored formats, byte for byte as docs/formats.md gives them. What these tests build must open for ever.
import { createHash, createHmac } from "node:crypto";
import { describe, expect, test } from "vitest";
import { crc32 } from "../../hal/node/crc32.ts";
import { parseKey } from "../../src/host/pack.ts";
import { esp32Image } from "../support/esp32-image.mjs";
import { application, KEY, packageOf, release } from "../support/packages.mjs";
import { createRig } from "../support/rig.mjs";

const packageV1 = (payload, kind, version, board = "") => {
  let digest = Buffer.alloc(0);
  for (let at = 0; at < payload.length; at += 512)
    digest = createHash("sha256")
      .update(digest)
      .update(payload.subarray(at, at + 512))
      .digest();
  const signed = Buffer.alloc(80);
  signed.write("ETUP\x01");
  signed[5] = kind;
  signed.writeUInt32LE(version, 8);
  signed.writeUInt32LE(payload.length, 12);
  signed.write(board, 16);
  signed.set(digest, 48);
  return Buffer.concat([signed, createHmac("sha256", Buffer.from(KEY, "hex")).update(signed).digest(), payload]);
};

test("pack writes format 1, and a board installs it", async () => {
  const source = application(7, { size: 3000 });
  const expected = packageV1(Buffer.from(source), 1, 0xfffffff0, "ESP32");
  expect(packageOf(source, 0xfffffff0, { board: "ESP32" }).equals(expected)).toBe(true);
  expect(packageOf(esp32Image(), 2).equals(packageV1(esp32Image(), 2, 2))).toBe(true);
  expect((await createRig().install(expected)).ran).toBe(7);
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

describe("pack", () => {
  const source = "var a = 'é';\nconfirm();\n";

  test.each([
    ["a byte-order mark", Buffer.from("\ufeff" + source)],
    ["CRLF", Buffer.from(source.replaceAll("\n", "\r\n"))],
    ["UTF-16", Buffer.from("\ufeff" + source, "utf16le")],
  ])("makes the same package from a source with %s", (_name, bytes) => {
    expect(packageOf(bytes, 1).equals(packageOf(source, 1))).toBe(true);
  });

  test.each([
    ["var a;\n\nvar { b } = a;", "test:3:5: Espruino has no destructuring"],
    ["var a = ;", "test:1:9: Unexpected token"],
    [" \n", "test is empty"],
    [Buffer.from("1;\n'\xe9';", "latin1"), "test:2: this is not UTF-8"],
    [esp32Image().fill(0, 100, 104), "checksum"],
    [esp32Image().subarray(0, 700), "segment"],
    [Buffer.of(0xe9), "cut short"],
    [Buffer.concat([esp32Image().subarray(0, -1), Buffer.of(0)]), "its SHA-256 is wrong"],
    [Buffer.concat([esp32Image(), Buffer.alloc(30_000, 0xff), esp32Image()]), "application image alone"],
  ])("refuses what could not run (%#)", (contents, message) => {
    expect(() => packageOf(contents, 1)).toThrow(message);
  });

  test("warns of what is likely to be a mistake", () => {
    const warnings = [];
    packageOf(`var key = "${KEY}";\nnew Map();`, 1, { warn: (message) => warnings.push(message) });
    expect(warnings).toEqual([
      "test:2:5: Espruino has no Map",
      expect.stringContaining("confirm()"),
      expect.stringContaining("contains the key"),
    ]);
  });

  test("reads a key however it is spaced, and does not echo a bad one", () => {
    expect(parseKey(`\ufeff ${KEY.toUpperCase().replace(/.{8}/g, "$& ")}\r\n`, "k")).toBe(KEY);
    expect(() => parseKey(KEY.slice(1), "k")).toThrow(
      /^k: a key is 64 hex digits, and this has 63 digits; make one with keygen$/,
    );
  });
});
