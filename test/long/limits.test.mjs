// Huge and deeply nested inputs get a short refusal that names the file, and large ones are taken.
import fs from "node:fs";
import { gzipSync } from "node:zlib";
import { afterAll, expect, test } from "vitest";
import { pcapHeader } from "../../src/host/capture/pcap.ts";
import { cli, makeDirectory } from "../support/common.mjs";
import { KEY } from "../support/packages.mjs";

const here = makeDirectory();
afterAll(here.remove);
fs.writeFileSync(here.at("key"), KEY);
fs.writeFileSync(here.at("app.js"), "confirm();");

const packing = (app, key, ...more) => ["pack", app, "--version", 1, "--key-file", key, "-o", "out", ...more];
const COMMANDS = {
  config: (name) => ["serve", "--config", name, "--check"],
  key: (name) => packing("app.js", name),
  application: (name) => packing(name, "key"),
  bundle: (name) => packing(name, "key", "--bundle"),
  package: (name) => ["inspect", name],
  capture: (name) => ["decode", name],
};

/** `contents` may be a size, for a sparse file. */
const runOn = (kind, name, contents) => {
  fs.writeFileSync(here.at(name), typeof contents === "number" ? "" : contents);
  if (typeof contents === "number") fs.truncateSync(here.at(name), contents);
  return cli(COMMANDS[kind](name), { cwd: here.path });
};

const expectRefusal = ({ code, stdout, stderr }, name) => {
  expect([code, stderr.includes(name), /RangeError|call stack|\n +at /.test(stderr)], stderr.slice(0, 500)).toEqual([
    6,
    true,
    false,
  ]);
  expect(stdout.length + stderr.length).toBeLessThan(20_000);
};

test.each(Object.keys(COMMANDS))("a %s of 3 GiB, or without end", async (kind) => {
  expectRefusal(await runOn(kind, "huge", 3 * 2 ** 30), "huge");
  expectRefusal(await cli(COMMANDS[kind]("/dev/zero"), { cwd: here.path }), "/dev/zero");
});

const nested = (open, close, depth = 200_000) => open.repeat(depth) + "1" + close.repeat(depth);

test.each([
  ["config", "deep.json", nested("[", "]")],
  ["config", "long-key.json", `{"${"k".repeat(900_000)}": 1}`],
  ["config", "long-value.json", `{"logging": {"level": "${"v".repeat(900_000)}"}}`],
  ["application", "brackets.js", nested("[", "]")],
  ["application", "blocks.js", nested("{", "}")],
  ["application", "sum.js", "x = " + nested("1+", "")],
  ["application", "members.js", "a" + ".b".repeat(500_000)],
  ["application", "findings.js", "var [a] = b;\n".repeat(100_000)],
  ["bundle", "brackets.js", nested("[", "]")],
  ["bundle", "sum.js", "x = " + nested("1+", "")],
  ["bundle", "brackets.ts", nested("[", "]", 20_000)],
  ["capture", "record.pcap", Buffer.concat([pcapHeader(), Buffer.alloc(16, 0xff)])],
  ["capture", "twice.gz", gzipSync(gzipSync(pcapHeader()))],
])("a %s like %s", async (kind, name, contents) => expectRefusal(await runOn(kind, name, contents), name));

test.each([
  ["calls.js", "function f() {}\n" + "f();\n".repeat(200_000)],
  ["functions.js", Array.from({ length: 40_000 }, (_item, n) => `function f${n}() { f${n + 1}(); }\nf0;`).join("\n")],
  ["warnings.js", "new Map();\n".repeat(100_000)],
])("a large application like %s is packed", async (name, contents) => {
  const { code, stderr } = await runOn("application", name, contents);
  expect([code, stderr.length < 20_000], stderr.slice(0, 500)).toEqual([0, true]);
});
