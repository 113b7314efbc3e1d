// `upload`, with a stand-in for the espruino tool that passes what it is given to the real interpreter.
import fs from "node:fs";
import { delimiter } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { cli, makeDirectory, run } from "../support/common.mjs";
import { KEY } from "../support/packages.mjs";
import { ESPRUINO } from "../support/tools.mjs";

/** `damage` is JavaScript that may change `bytes` on their way. */
const standIn = (damage) => `#!${process.execPath}
const fs = require("fs");
const args = process.argv.slice(2);
const stores = args.filter((arg, at) => args[at - 1] === "--storage").map((arg) => {
  const [name, path] = arg.split(":");
  const bytes = fs.readFileSync(path);
  ${damage}
  return "require('Storage').write('" + name + "', atob('" + bytes.toString("base64") + "'));";
});
const code = stores.join("") + fs.readFileSync(args.at(-1)) + "setTimeout(quit, 1);";
require("child_process").spawnSync(${JSON.stringify(ESPRUINO)}, ["-e", code], { cwd: __dirname, stdio: ["pipe", "inherit"] });`;

const upload = async (tool, ...flags) => {
  const board = makeDirectory();
  onTestFinished(board.remove);
  fs.writeFileSync(board.at("npx"), tool, { mode: 0o755 });
  fs.writeFileSync(board.at("key"), KEY);
  const env = { ...process.env, PATH: board.path + delimiter + process.env.PATH };
  const result = await cli(["upload", "port", "--wifi", "Café", "--url", "tftp://127.0.0.1:6969/app.pkg", ...flags], {
    env,
    cwd: board.path,
  });
  return { ...result, board };
};

test.skipIf(!ESPRUINO)("stores the modules, the example and its settings", async () => {
  const { code, board } = await upload(standIn(""), "--key-file", "key");
  expect(code).toBe(0);
  const { stdout } = await run(
    ESPRUINO,
    ["-e", 'var S = require("Storage"); print(S.list().join(), S.read("settings.json"))'],
    { cwd: board.path },
  );
  expect(stdout).toMatch(/TFTP,TFTPBoot,.*TFTPUpdate,settings.json,.bootcde/);
  expect(stdout).toContain(JSON.stringify({ ssid: "Café", host: "127.0.0.1", port: 6969, file: "app.pkg", key: KEY }));
});

test.skipIf(!ESPRUINO)("fails if a byte is damaged on the cable", async () => {
  const { code, stderr } = await upload(standIn('if (name === "TFTP") bytes[100] ^= 1;'), "--app", "esp8266");
  expect([code, stderr]).toEqual([1, expect.stringContaining("did not arrive whole")]);
});

test("fails if the tool gives up, although that exits with 0", async () => {
  const { code, stderr } = await upload("#!/bin/sh\necho Unable to connect", "--key-file", "key");
  expect([code, stderr]).toEqual([1, expect.stringMatching(/did not answer .*Unable to connect/)]);
});
