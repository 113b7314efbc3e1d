// `pack` as a function: what it makes of an application, and the mistakes that it catches.
import { expect, test } from "vitest";
import { pack } from "../../src/host/release/index.ts";
import { parseKey } from "../../src/host/release/keys.ts";
import { esp32Image } from "../support/esp32-image.mjs";
import { START } from "../support/field.mjs";
import { KEY } from "../support/packages.mjs";

const packed = (source, options) => pack({ source, version: 1, key: KEY, ...options });
const warningsOf = async (source, options) => {
  const warnings = [];
  await packed(source, { ...options, warn: (message) => warnings.push(message) });
  return warnings;
};

const SOURCE = "var a = 'é';\nconfirm();\n";
test.each([
  ["a byte-order mark", Buffer.from("\ufeff" + SOURCE)],
  ["CRLF", Buffer.from(SOURCE.replaceAll("\n", "\r\n"))],
  ["UTF-16", Buffer.from("\ufeff" + SOURCE, "utf16le")],
])("a source with %s makes the same package", async (_name, bytes) => {
  expect(await packed(bytes)).toEqual(await packed(SOURCE));
});

const BOOTLOADER = esp32Image({ address: 0x3fff0018 });
const erased = (length) => Buffer.alloc(length, 0xff);

test.each([
  ["source:3:5: Espruino has no destructuring", "var a;\n\nvar { b } = a;"],
  [/^source:1:1: .*async.*\nsource:2:5: .*destructuring/, "async function f() {}\nvar [a] = f;"],
  ["source:1:9: Unexpected token", "var a = ;"],
  ["source:1:4: ", "var\u00a0a;"],
  ["source is empty", " \n"],
  ["source:2: this is not UTF-8", Buffer.from("1;\n'\xe9';", "latin1")],
  ["checksum", esp32Image().fill(0, 100, 104)],
  ["segment", esp32Image().subarray(0, 700)],
  ["cut short", Buffer.of(0xe9)],
  ["its SHA-256 is wrong", Buffer.concat([esp32Image().subarray(0, -1), Buffer.of(0)])],
  ["application image alone", Buffer.concat([esp32Image(), erased(30_000), esp32Image()])],
  ["bootloader", BOOTLOADER],
  ["is a partition table", Buffer.concat([Buffer.from("aa500102", "hex"), erased(3000)])],
  ["is a merged flash", Buffer.concat([erased(0x1000), BOOTLOADER])],
  [
    "is a merged flash",
    Buffer.concat([BOOTLOADER, erased(0x8000 - BOOTLOADER.length), Buffer.from("aa500102", "hex")]),
  ],
  ["is an ESP8266 image", Buffer.from("e903000004001040" + "00".repeat(100), "hex")],
])("it refuses with %s", (message, source) => expect(packed(source)).rejects.toThrow(message));

test.each([
  ["source:2:5: Espruino has no Map", "new Map();"],
  ["contains the key", `var key = "${KEY}";`],
  ['source:2:1: boards may not have "MQTT"', 'require("MQTT");'],
  ["calls ESP32.enableBLE, which erases", "ESP32.enableBLE(false);"],
  ["calls reset(true)", "reset(true);"],
  ["calls eraseAll", 'require("Storage").eraseAll();'],
  ["2,147 at most", "const HOUR = 3600; agent.check().then(() => ESP32.deepSleep(HOUR * 1e6));"],
  ["never check()", "ESP32.deepSleep(60e6);"],
  ["its ssid has 32 bytes", `var spare = { ssid: "${"ж".repeat(16)}" };`],
  ["its password has 64 bytes", `var spare = { "ssid": "a", password: "${"p".repeat(64)}" };`],
  ["its password has no quotes", 'var spare = { ssid: "a", password: 48151623 };'],
  [String.raw`write "\xb0" for a display's font, or "\xc2\xb0" for UTF-8`, 'print("21°C");'],
  [String.raw`"\xb5"`, "print(`${1} µs`);"],
  ['an ESP32 board has no module "ESP8266"', 'require("ESP8266").reboot();'],
  ["E.asm works only", 'E.asm("void()", "bx lr");'],
  ["E.compiledC works only", "E.compiledC(`// int f()`);"],
  ["--bundle mends that", "Array.prototype.slice.call([]);"],
  ["slots of 65536", `// ${"x".repeat(65536)}`],
])("it warns with %s", async (message, code) => {
  expect(await warningsOf(`${START}\n${code}`)).toEqual([expect.stringContaining(message)]);
});

test("it warns of a release that nothing confirms, and of nothing in a sound one", async () => {
  const longest = `var spare = { ssid: "${"\\xe9".repeat(31)}", password: "${"p".repeat(63)}" }, pin = { password: 1234 };`;
  expect(await warningsOf(`${longest} require("TFTPAgent").start().check().then(() => ESP32.deepSleep(1e6));`)).toEqual(
    [],
  );
  expect(await warningsOf("var a;")).toEqual([expect.stringContaining("confirm()")]);
  expect(await warningsOf(`${START} require("Wifi"); require("MQTT");`, { external: ["MQTT"] })).toEqual([]);
});

test("a module or an image is held against the board that is named", async () => {
  const wants = (name) => `${START} require("${name}");`;
  expect(await warningsOf(wants("crypto"), { board: "ESP32_IDF4" })).toEqual([
    expect.stringContaining('no module "crypto"'),
  ]);
  expect(await warningsOf(wants("crypto"), { board: "ESP32" })).toEqual([]);
  expect(await warningsOf(wants("WIZnet"), { board: "PICO_R1_3" })).toEqual([]);
  expect(await warningsOf(`${wants("WIZnet")} process.env.BOARD;`)).toEqual([]);
  expect(await warningsOf(esp32Image(), { board: "ESP32C3_IDF4" })).toEqual([
    "source is an image for an ESP32, and every ESP32C3_IDF4 board will refuse it",
  ]);
  expect(await warningsOf(esp32Image(), { board: "ESP32" })).toEqual([]);
});

test("no doubt hides another, and nor does a mistake", async () => {
  const source = `${START} reset(true); E.setBootCode(""); ESP32.deepSleep(3e9); function* f() {}
    var networks = [{ ssid: "a", password: 1 }, { ssid: "${"s".repeat(32)}" }];`;
  const warnings = [];
  const packing = packed(source, { nextKey: "a5".repeat(32), warn: (message) => warnings.push(message) });
  await expect(packing).rejects.toThrow(/no generators\nsource names no key/);
  const expected = ["reset(true)", "E.setBootCode", "2,147 at most", "never check()", "no quotes", "has 32 bytes"];
  expect(warnings).toEqual(expected.map((words) => expect.stringContaining(words)));
});

test("what Espruino runs and JavaScript does not is packed, and `force` overrides the check", async () => {
  expect(await warningsOf(`${START} let g = 1; let g = 2;`)).toEqual([]);
  expect(await warningsOf(`${START} var [a] = [];`, { force: true })).toEqual([
    expect.stringContaining("destructuring"),
  ]);
});

test("a key is read however it is spaced, and a bad one is not echoed", () => {
  expect(parseKey(`\ufeff ${KEY.toUpperCase().replace(/.{8}/g, "$& ")}\r\n`, "k")).toBe(KEY);
  expect(() => parseKey(KEY.slice(1), "k")).toThrow(
    /^k: a key is 64 hex digits, and this has 63 digits; make one with keygen$/,
  );
});
