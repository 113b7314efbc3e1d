// `upload`: puts the modules, an application and its settings on a board, through the `espruino` tool.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { finished } from "node:stream/promises";
import { crc32 } from "../../../hal/node/crc32.js";
import { SLOTS_FILE } from "../../update/layout.js";
import { readBytes } from "../input.js";
import { checkApplication } from "../pack.js";
import { packagePath, readBoardModules } from "../paths.js";
import { type Command, CommandError, EXIT, required, text, usageError, type Values, warn } from "./command.js";
import { readKey } from "./release.js";
import { parseUrl } from "./url.js";

const TOOL = "espruino@0.1.67";
const EXAMPLES = ["esp32", "esp8266", "wiznet"];
const BAUD_RATE = "115200";
/** In milliseconds. The tool can wait for ever on a board that has gone silent. */
const PATIENCE = 300_000;

/** The tool exits with 0 whatever happens, so the board prints this. It is built there, and so is not in the echo. */
const DONE = "step 42 done";
const SAY_DONE = 'print("step", 6 * 7, "done")';

/** An upload starts over: an application in a slot would run in place of the new one. */
const CLEAR = `
var S = require("Storage");
${JSON.stringify([".bootrst", ".bootcde", SLOTS_FILE])}.forEach(function (name) { S.erase(name); });
S.compact();
${SAY_DONE};
reset();`;

const checkAndRestart = (files: Record<string, Buffer>): string => {
  const expected = Object.entries(files).map(([name, bytes]) => [name, crc32(bytes)]);
  return `
var whole = ${JSON.stringify(expected)}.every(function (file) {
  return E.CRC32(require("Storage").read(file[0]) || "") == file[1];
});
if (whole) { ${SAY_DONE}; setTimeout("E.reboot()", 1500); }`;
};

const runOnBoard = async (
  directory: string,
  port: string,
  flags: string[],
  code: string,
  fault: string,
): Promise<void> => {
  writeFileSync(join(directory, "step.js"), code);
  // Given a description of the board, the tool does not look for one on the web.
  writeFileSync(join(directory, "board.json"), JSON.stringify({ info: { builtin_modules: ["Storage"] } }));
  const connection = [
    "--no-ble",
    "-p",
    port,
    "-b",
    BAUD_RATE,
    "--board",
    "board.json",
    "--config",
    "RESET_BEFORE_SEND=false",
  ];
  const args = ["--yes", TOOL, ...connection, ...flags, "step.js"];
  const shell = process.platform === "win32";
  const tool = spawn("npx", args, { cwd: directory, stdio: ["ignore", "pipe", "inherit"], shell, timeout: PATIENCE });
  let output = "";
  tool.stdout.on("data", (chunk) => (output += chunk));
  await once(tool, "exit");
  if (tool.killed) tool.stdout.destroy();
  else await finished(tool.stdout);
  if (output.includes(DONE)) return;
  const lastLine = output.trim().split("\n").at(-1);
  throw new CommandError(`${port}: ${fault} (the espruino tool last said: ${lastLine})`, EXIT.failure);
};

/** What goes into Storage, by name. */
const filesFor = (values: Values): Record<string, Buffer> => {
  const app = text(values, "app") ?? "esp32";
  const path = EXAMPLES.includes(app) ? packagePath("boards", app, "app.js") : app;
  const { host, port, file } = parseUrl(required(values, "url"));
  if (!file) throw usageError("--url names no file");
  const ssid = app.startsWith("esp") && EXAMPLES.includes(app) ? required(values, "wifi") : text(values, "wifi");
  const updates = app === "esp32" || values["key-file"] !== undefined;
  const settings = {
    ssid,
    password: text(values, "password"),
    host,
    port,
    file,
    key: updates ? readKey(values) : undefined,
  };
  const modules = readBoardModules();
  return {
    // Small boards have no room for modules that they will not use.
    ...(updates ? modules : { TFTP: modules.TFTP, TFTPStore: modules.TFTPStore }),
    "settings.json": Buffer.from(JSON.stringify(settings)),
    ".bootcde": checkApplication(readBytes(path), path, (message) => warn(`warning: ${message}`)),
  };
};

export const upload: Command = {
  summary: "put the modules, an application and its settings on a board, by cable",
  operands: ["PORT"],
  flags: {
    url: { value: "URL", help: "the package or file that the board will fetch (required)" },
    wifi: { value: "NAME", help: "the Wi-Fi network to join" },
    password: { value: "TEXT", help: "its password" },
    "key-file": { value: "FILE", help: "the key from keygen, for a board that updates itself" },
    app: { value: "FILE", help: `your application, or an example: ${EXAMPLES.join(", ")} (default esp32)` },
  },
  examples: [
    "upload /dev/ttyUSB0 --wifi Workshop --password secret --url tftp://192.0.2.10:6969/app.pkg --key-file fleet.key",
  ],
  async run([port], values) {
    const files = filesFor(values);
    const directory = mkdtempSync(join(tmpdir(), "espruino-tftp-"));
    try {
      // The tool splits each --storage at its colons, so the paths are kept relative.
      const stores = Object.entries(files).flatMap(([name, bytes], index) => {
        writeFileSync(join(directory, String(index)), bytes);
        return ["--storage", `${name}:${index}`];
      });
      await runOnBoard(directory, port, [], CLEAR, "the board did not answer");
      await runOnBoard(
        directory,
        port,
        stores,
        checkAndRestart(files),
        "the files did not arrive whole; is Storage full?",
      );
    } finally {
      rmSync(directory, { recursive: true, force: true });
    }
    process.stdout.write(`uploaded and checked ${Object.keys(files).join(", ")}\n`);
  },
};
