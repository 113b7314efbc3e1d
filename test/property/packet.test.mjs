import fc from "fast-check";
import { expect, test } from "vitest";
import { decode, encode, ErrorCode, format, Opcode } from "../../src/host/packet/index.ts";

const RUNS = { seed: 2347, numRuns: 3000 };
const word = fc.nat(65535);
const text = fc.string({ unit: "binary" }).map((string) => string.replaceAll("\0", ""));
const name = fc.oneof(fc.stringMatching(/^[a-z_]{1,10}$/), fc.constant("__proto__"));
const options = fc.uniqueArray(fc.tuple(name, text), { selector: ([key]) => key }).map(Object.fromEntries);
const record = (model) => fc.record(model, { noNullPrototype: true });

const packet = fc.oneof(
  record({
    opcode: fc.constantFrom(Opcode.RRQ, Opcode.WRQ),
    file: text,
    mode: fc.constantFrom("octet", "netascii", "mail"),
    options,
  }),
  record({ opcode: fc.constant(Opcode.DATA), block: word, data: fc.uint8Array({ maxLength: 600 }) }),
  record({ opcode: fc.constant(Opcode.ACK), block: word }),
  record({ opcode: fc.constant(Opcode.ERROR), code: word, message: text }),
  record({ opcode: fc.constant(Opcode.OACK), options }),
);

const bytesOf = (binary) => new Uint8Array(Buffer.from(binary, "latin1"));

test("a packet survives encoding and decoding, and prints as one safe line", () =>
  fc.assert(
    fc.property(packet, (original) => {
      expect(decode(encode(original))).toEqual({ status: "packet", packet: original });
      expect(format(original)).not.toMatch(/[\p{Cc}\p{Cf}\p{Zl}]/u);
    }),
    RUNS,
  ));

test("no start of a packet is called invalid", () =>
  fc.assert(
    fc.property(packet, fc.nat(), (original, cut) => {
      const bytes = encode(original);
      expect(decode(bytes.subarray(0, cut % bytes.length)).status).not.toBe("invalid");
    }),
    RUNS,
  ));

test("any bytes decode without an exception, and what is a packet encodes to the same packet", () => {
  const likely = fc
    .tuple(fc.nat(7), fc.array(fc.constantFrom("\0", "octet\0", "a", "A\0", "\xff")))
    .map(([opcode, parts]) => bytesOf(String.fromCharCode(0, opcode) + parts.join("")));
  const statuses = new Set();
  fc.assert(
    fc.property(fc.oneof(fc.uint8Array(), likely), (bytes) => {
      const decoded = decode(bytes);
      statuses.add(decoded.status);
      if (decoded.packet) expect(decode(encode(decoded.packet))).toEqual(decoded);
    }),
    RUNS,
  );
  expect(statuses.size).toBe(3);
});

test.each([
  ["\0\x01a b\0OCTET\0BlkSize\x001428\0\0\0", 'RRQ "a b" octet blksize=1428'],
  ["\0\x02\xc3\xa9\0netascii\0", 'WRQ "é" netascii'],
  ["\0\x03\x01\x02abc", "DATA 258 (3 bytes)"],
  ["\0\x04\xff\xff", "ACK 65535"],
  ["\0\x05\0\x01gone", 'ERROR 1 (FILE_NOT_FOUND) "gone"'],
  ["\0\x06tsize\x001 2\0", 'OACK tsize="1 2"'],
  ["", "incomplete"],
  ["\0\x01name", "incomplete"],
  ["\0\x01name\0oct", "incomplete"],
  ["\0\x06blksize\x0051", "incomplete"],
  ["\0\x04\0", "incomplete"],
  ["GET / HTTP/1.1", "invalid"],
  ["\0\x07\0\0", "invalid"],
  ["\0\x01name\0binary\0", "invalid"],
  ["\0\x06a\x001\0A\x002\0", "invalid"],
])("%j is %s", (binary, expected) => {
  const decoded = decode(bytesOf(binary));
  expect(decoded.packet ? format(decoded.packet) : decoded.status).toBe(expected);
});

test("encode fills a given buffer, or leaves it alone if it is too small", () => {
  const buffer = new Uint8Array(8).fill(9);
  const bytes = encode({ opcode: Opcode.ERROR, code: ErrorCode.DISK_FULL, message: "x" }, buffer.subarray(1));
  expect([bytes.length, ...buffer]).toEqual([6, 9, 0, 5, 0, 3, 120, 0, 9]);
  expect(() => encode({ opcode: Opcode.ACK, block: 1 }, buffer.subarray(0, 3))).toThrow("needs 4 bytes");
  expect(buffer[0]).toBe(9);
});

test.each([
  { opcode: Opcode.ACK, block: 65536 },
  { opcode: Opcode.RRQ, file: "a\0b", mode: "octet" },
  { opcode: Opcode.OACK, options: { "": "1" } },
  { opcode: Opcode.DATA, block: 1, data: new Uint8Array(65465) },
  { opcode: 9 },
])("encode refuses what the wire cannot carry (%#)", (bad) => {
  expect(() => encode(bad)).toThrow(expect.objectContaining({ code: -22 }));
});
