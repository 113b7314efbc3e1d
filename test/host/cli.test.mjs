// The command line, as a process.
import fs from "node:fs";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { createProgressBar } from "../../src/host/cli/progress.ts";
import { parseUrl } from "../../src/host/cli/url.ts";
import {
  bindUdp,
  CLI,
  cli,
  digest,
  freePort,
  hasIpv6,
  launch,
  launchServe,
  makeDirectory,
  noise,
  until,
} from "../support/common.mjs";
import { KEY, packageOf } from "../support/packages.mjs";
import { data, full } from "../support/packets.mjs";

const FILE = noise(70_000);
const root = makeDirectory();
let server;
let url;

beforeAll(async () => {
  fs.mkdirSync(root.at("sub"));
  fs.writeFileSync(root.at("sub/a b#é.bin"), FILE);
  fs.writeFileSync(root.at("f"), FILE);
  server = await launchServe([root.path, "--write"]);
  url = `tftp://127.0.0.1:${server.port}`;
});
afterAll(() => server.stop().then(root.remove));

const workspace = (files = {}) => {
  const directory = makeDirectory();
  onTestFinished(directory.remove);
  for (const [name, contents] of Object.entries(files)) fs.writeFileSync(directory.at(name), contents);
  return {
    ...directory,
    cli: (args, options) => cli(args, { cwd: directory.path, ...options }),
    read: (name) => fs.readFileSync(directory.at(name)),
    list: () => fs.readdirSync(directory.path),
  };
};

test.each([
  ["tftp://host/a/b", { host: "host", port: 69, file: "a/b" }],
  ["TFTP://h:6969//abs/../x?y", { port: 6969, file: "/abs/../x?y" }],
  ["tftp://[fe80::1%25eth0]:70/a%20b;mode=netascii", { host: "fe80::1%eth0", port: 70, file: "a b", mode: "netascii" }],
])("the URL %s", (text, parts) => expect(parseUrl(text)).toMatchObject(parts));

describe("get", () => {
  test("keeps the last part of the name, or writes where it is told", async () => {
    const here = workspace();
    expect((await here.cli(["get", `${url}/sub/a%20b%23é.bin`])).code).toBe(0);
    expect(await here.cli(["get", `${url}/f`, "-o", "copy", "--block-size", 1428, "--window", 16, "-q"])).toMatchObject(
      { code: 0, stderr: "" },
    );
    expect(here.list().map((name) => [name, digest(here.read(name))])).toEqual([
      ["a b#é.bin", digest(FILE)],
      ["copy", digest(FILE)],
    ]);
  });

  test("writes the file and nothing else to standard output, and can write to a device", async () => {
    expect(digest((await cli(["get", `${url}/f`, "-o", "-", "--trace"])).bytes)).toBe(digest(FILE));
    expect((await cli(["get", `${url}/f`, "-o", "/dev/null"])).code).toBe(0);
    expect(fs.statSync("/dev/null").isCharacterDevice()).toBe(true);
  });

  test("traces each packet with its direction", async () => {
    fs.writeFileSync(root.at("tiny"), "hi");
    const { stderr } = await cli(["get", `${url}/tiny`, "-o", "-", "--plain", "--trace", "-q"]);
    expect(stderr.replace(/^\S+ (..) \S+/gm, "$1")).toBe('-> RRQ "tiny" octet\n<- DATA 1 (2 bytes)\n-> ACK 1\n');
  });

  test.skipIf(!hasIpv6)("takes an IPv6 literal", async () => {
    const six = await launchServe([root.path], { address: "::1" });
    onTestFinished(() => six.stop());
    expect(digest((await cli(["get", `tftp://[::1]:${six.port}/f`, "-o", "-"])).bytes)).toBe(digest(FILE));
  });

  test.each([
    ["SIGINT", 130],
    ["SIGTERM", 143],
  ])("on %s tells the server and leaves the old file alone", async (signal, code) => {
    const here = workspace({ f: "old" });
    const stalling = await bindUdp();
    onTestFinished(() => stalling.close());
    const heard = [];
    stalling.on(
      "message",
      (message, from) => heard.push(message[1]) === 1 && stalling.send(data(1, full("a")), from.port, from.address),
    );
    const program = launch(process.execPath, [CLI, "get", `tftp://127.0.0.1:${stalling.address().port}/f`], {
      cwd: here.path,
    });
    await until(() => heard.includes(4));
    expect((await program.stop(signal)).code).toBe(code);
    await until(() => heard.includes(5));
    expect([here.list(), String(here.read("f"))]).toEqual([["f"], "old"]);
  });
});

describe("put", () => {
  test("sends a file, an empty one and standard input", async () => {
    const here = workspace({ one: FILE, none: "" });
    await here.cli(["put", "one", `${url}/sub/`]);
    await here.cli(["put", "none", `${url}/none`]);
    await here.cli(["put", "-", `${url}/piped`], { input: FILE });
    expect(["sub/one", "none", "piped"].map((name) => digest(fs.readFileSync(root.at(name))))).toEqual(
      [FILE, "", FILE].map(digest),
    );
  });

  test("converts netascii, named in the URL or by a flag", async () => {
    const { stderr } = await cli(["put", "-", `${url}/text;mode=netascii`, "--trace"], { input: "a\nb\n" });
    expect(stderr).toContain("DATA 1 (6 bytes)");
    expect((await cli(["get", `${url}/text`, "--mode", "NETASCII", "-o", "-"])).stdout).toBe("a\nb\n");
  });
});

test.each([
  [2, "no command", () => []],
  [2, "unknown command fetch", () => ["fetch"]],
  [2, "usage: espruino-tftp get URL", () => ["get"]],
  [2, "--frobnicate", () => ["get", `${url}/f`, "--frobnicate"]],
  [2, "is not a URL", () => ["get", "http://127.0.0.1/f"]],
  [2, "IPv6 address goes in brackets", () => ["get", "tftp://::1/f"]],
  [2, "bad % escape", () => ["get", `${url}/100%`]],
  [2, "invalid file name", () => ["get", `${url}/a%00b`, "-o", "x"]],
  [2, "gives no local name", () => ["get", `${url}/a/..`]],
  [2, "--block-size must be", () => ["get", `${url}/f`, "--block-size", "1k"]],
  [2, "--port must be", () => ["serve", ".", "--port", "70000"]],
  [2, "--version is required", () => ["pack", "app.js"]],
  [2, "would be lost", () => ["pack", "app.js", "--version", 1, "--key-file", "key", "-o", "key"]],
  [2, "--wifi is required", () => ["upload", "port", "--url", `${url}/f`]],
  [3, '"file not found"', () => ["get", `${url}/missing`]],
  [3, '"file exists"', () => ["put", "key", `${url}/f`]],
  [4, "timed out", async () => ["get", `tftp://127.0.0.1:${await freePort()}/f`, "--timeout", "20ms"]],
  [5, "cannot write no/such: no such file", () => ["get", `${url}/f`, "-o", "no/such"]],
  [5, "no space left", () => ["get", `${url}/f`, "-o", "/dev/full"]],
  [5, "cannot read missing", () => ["put", "missing", `${url}/x`]],
  [5, "cannot read .", () => ["put", ".", `${url}/x`]],
  [
    6,
    "app.js:2:1: Espruino has no async functions",
    () => ["pack", "app.js", "--version", 1, "--key-file", "key", "-o", "out"],
  ],
  [6, "a key is 64 hex digits", () => ["pack", "key", "--version", 1, "--key-file", "app.js", "-o", "out"]],
  [6, "not a pcap file", () => ["decode", "app.js"]],
])("exit code %i comes with the one line: %s", async (code, cause, args) => {
  const here = workspace({ "app.js": "confirm();\nasync function f() {}", key: KEY });
  const result = await here.cli(await args());
  expect(result).toMatchObject({ code, stdout: "", stderr: expect.stringMatching(/^espruino-tftp: .*\n$/) });
  expect(result.stderr).toContain(cause);
  expect(here.list()).toEqual(["app.js", "key"]);
});

test("keygen and pack make the same package each time, from a key that Windows saved", async () => {
  const keys = [(await cli(["keygen"])).stdout, (await cli(["keygen"])).stdout];
  expect([keys[0], keys[0] === keys[1]]).toEqual([expect.stringMatching(/^[0-9a-f]{64}\n$/), false]);
  const source = 'require("TFTPUpdate").confirm();';
  const here = workspace({ "app.js": source, key: Buffer.from(`\ufeff${KEY.toUpperCase()} \r\n`, "utf16le") });
  expect(
    await here.cli(["pack", "app.js", "--version", 3, "--key-file", "key", "--board", "ESP32", "-o", "out"]),
  ).toMatchObject({ code: 0, stderr: "" });
  expect(digest(here.read("out"))).toBe(digest(packageOf(source, 3, { board: "ESP32" })));
});

test.each(["", "get", "put", "serve", "keygen", "pack", "inspect", "upload", "rollout", "status", "trace", "decode"])(
  "%s --help has examples",
  async (command) => {
    expect(await cli([command, "--help"].filter(Boolean))).toMatchObject({
      code: 0,
      stdout: expect.stringContaining(`Examples:\n  espruino-tftp ${command}`),
    });
  },
);

test("the progress bar redraws one line, within the terminal's width", () => {
  const written = [];
  const bar = createProgressBar({ columns: 50, write: (text) => written.push(text) });
  bar.update(1024, 2048);
  bar.clear();
  expect(written).toEqual([`\r[${"#".repeat(15)}${"-".repeat(15)}]  50% of 2.0 KiB,\x1b[K`, "\r\x1b[K"]);
});
