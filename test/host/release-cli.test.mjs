// `keygen --pair`, `pack` and `inspect`, as processes.
import fs from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { cli, makeDirectory } from "../support/common.mjs";
import { START } from "../support/field.mjs";
import { KEY, packageOf } from "../support/packages.mjs";

const here = makeDirectory();
const run = (...args) => cli(args, { cwd: here.path });
const read = (name) => fs.readFileSync(here.at(name));
const pack = (version, key, output, ...more) =>
  run("pack", "app.js", "--version", version, "--key-file", key, "-o", output, ...more);

beforeAll(async () => {
  fs.writeFileSync(here.at("app.js"), START);
  fs.writeFileSync(here.at("shared"), KEY);
  fs.writeFileSync(here.at("other.pub"), `SLH-DSA-SHA2-128s:${KEY}`);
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
