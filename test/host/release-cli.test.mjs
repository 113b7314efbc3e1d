// `keygen --pair`, `pack` and `inspect`, as processes.
import fs from "node:fs";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { CLI, cli, launch, makeDirectory, until } from "../support/common.mjs";
import { START, startWith } from "../support/field.mjs";
import { CONTENT_KEY, KEY, packageOf } from "../support/packages.mjs";

const NEXT_KEY = `SLH-DSA-SHA2-128s:${"5".repeat(64)}`;

const here = makeDirectory();
const run = (...args) => cli(args, { cwd: here.path });
const read = (name) => fs.readFileSync(here.at(name));
const pack = (version, key, output, ...more) =>
  run("pack", "app.js", "--version", version, "--key-file", key, "-o", output, ...more);

beforeAll(async () => {
  fs.writeFileSync(here.at("app.js"), START);
  fs.writeFileSync(here.at("shared"), KEY);
  fs.writeFileSync(here.at("other.pub"), NEXT_KEY);
  await run("keygen", "--pair", "fleet");
  await pack(7, "fleet.secret", "app.pkg", "--board", "ESP32");
});
afterAll(here.remove);

test("a pair is a line for boards and a file for its owner alone, and is never overwritten", async () => {
  const secret = read("fleet.secret");
  expect(String(read("fleet.pub"))).toMatch(/^SLH-DSA-SHA2-128s:[0-9a-f]{64}\n$/);
  expect(fs.statSync(here.at("fleet.secret")).mode & 0o777).toBe(0o600);
  expect([(await run("keygen", "--pair", "fleet")).code, read("fleet.secret")]).toEqual([5, secret]);
});

test("a public key cannot sign", async () => {
  expect(await pack(1, "fleet.pub", "none.pkg")).toMatchObject({ code: 6, stderr: expect.stringContaining(".secret") });
});

test("inspect shows what a package is", async () => {
  expect(await run("inspect", "app.pkg", "--key-file", "fleet.pub")).toMatchObject({
    code: 0,
    stdout: `kind:    application\nversion: 7\nsize:    ${START.length} bytes\nboard:   "ESP32"\nformat:  2\nkey:     ${read("fleet.pub")}check:   whole, and signed with fleet.pub\n`,
  });
});

const flip = (at) => (bytes) =>
  bytes.fill(bytes.at(at) ^ 1, (at + bytes.length) % bytes.length, ((at + bytes.length) % bytes.length) + 1);

test.each([
  ["another key", (bytes) => bytes, "--key-file=other.pub"],
  ["another key", (bytes) => bytes, "--key-file=shared"],
  ["signature is wrong", flip(5000)],
  ["digest", flip(-1)],
  ["its header says", (bytes) => bytes.subarray(0, -1)],
  ["not an update package", flip(0)],
])("inspect fails with: %s", async (cause, change, ...flags) => {
  fs.writeFileSync(here.at("changed.pkg"), change(read("app.pkg")));
  expect(await run("inspect", "changed.pkg", ...flags)).toMatchObject({
    code: 6,
    stderr: expect.stringContaining(cause),
  });
});

test.each([
  [4, KEY, /^$/],
  [5, KEY, /warning: .* had version 5/],
  [4, "f".repeat(64), /warning: .* another key/],
])("version 5 over a package of version %i warns only if boards will ignore it (%#)", async (version, key, warning) => {
  fs.writeFileSync(here.at("old.pkg"), packageOf(START, version, { key }));
  expect(await pack(5, "shared", "old.pkg")).toMatchObject({ code: 0, stderr: expect.stringMatching(warning) });
});

const versionOf = (name) => read(name).readUInt32LE(8);

test("--version next starts at 1, and goes on from the package that it replaces", async () => {
  await pack("next", "shared", "next.pkg");
  expect(versionOf("next.pkg")).toBe(1);
  fs.writeFileSync(here.at("next.pkg"), packageOf(START, 41));
  expect([await pack("next", "shared", "next.pkg"), versionOf("next.pkg")]).toMatchObject([{ stderr: "" }, 42]);
  fs.writeFileSync(here.at("next.pkg"), "something else");
  expect([(await pack("next", "shared", "next.pkg")).code, String(read("next.pkg"))]).toEqual([6, "something else"]);
});

test("a package that is replaced keeps its mode and its owner", async () => {
  const [uid, gid] = process.getuid() === 0 ? [1234, 5678] : [process.getuid(), process.getgid()];
  fs.writeFileSync(here.at("served.pkg"), packageOf(START, 1));
  fs.chownSync(here.at("served.pkg"), uid, gid);
  fs.chmodSync(here.at("served.pkg"), 0o646);
  await pack(2, "shared", "served.pkg");
  expect([versionOf("served.pkg"), fs.statSync(here.at("served.pkg"))]).toMatchObject([
    2,
    { uid, gid, mode: 0o100646 },
  ]);
});

test("--watch packs at each save of any file, and outlives a mistake", async () => {
  const save = (text) => fs.writeFileSync(here.at("part.js"), text);
  save("export const n = 1;");
  fs.writeFileSync(here.at("main.js"), `import { n } from "./part.js"; ${START} print(n);`);
  const args = [
    "pack",
    "main.js",
    "--bundle",
    "--watch",
    "--version",
    "next",
    "--key-file",
    "shared",
    "-o",
    "live.pkg",
  ];
  const program = launch(process.execPath, [CLI, ...args], { cwd: here.path });
  onTestFinished(() => program.stop());
  await until(() => program.stdout.includes("version 1"));
  save("export const n = ;");
  await until(() => program.stderr.includes("part.js"));
  expect(versionOf("live.pkg")).toBe(1);
  save("export const n = 22;");
  await until(() => program.stdout.includes("version 2"));
  expect(String(read("live.pkg"))).toContain("22");
});

const MISTYPED = NEXT_KEY.slice(0, -1);

test.each([
  [NEXT_KEY, ["--next-key-file", "other.pub"], 0, /^$/],
  [MISTYPED, ["--next-key-file", "other.pub"], 6, /not just the next key/],
  [undefined, ["--next-key-file", "other.pub"], 6, /names no key/],
  [MISTYPED, [], 0, /warning: .*may move boards to the key/],
])("a release that names the key %s, with %j, ends with %i", async (key, flags, code, message) => {
  fs.writeFileSync(here.at("moving.js"), startWith(JSON.stringify({ key })));
  const args = ["moving.js", "--version", "next", "--key-file", "shared", "-o", "moving.pkg", ...flags];
  expect(await run("pack", ...args)).toMatchObject({ code, stderr: expect.stringMatching(message) });
});

test("an encrypted package hides its contents, and inspect checks it with and without the content key", async () => {
  fs.writeFileSync(here.at("content"), CONTENT_KEY);
  await pack(1, "fleet.secret", "secret.pkg", "--content-key-file", "content");
  const inspect = (...flags) => run("inspect", "secret.pkg", ...flags);
  expect([read("secret.pkg").includes("TFTPAgent"), (await inspect()).stdout]).toEqual([
    false,
    expect.stringMatching(/3, encrypted[^]*not decrypted/),
  ]);
  expect((await inspect("--content-key-file", "content")).stdout).toContain("decrypted and checked");
  expect(await inspect("--content-key-file", "shared")).toMatchObject({
    code: 6,
    stderr: expect.stringContaining("another content key"),
  });
});
