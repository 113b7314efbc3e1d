// Any board behind the serial device or TCP port in ESPRUINO_PORT, in the shape of interpreter.mjs.
import { crc32 } from "../../hal/node/crc32.ts";
import { openConsole } from "../../src/host/upload/console.ts";
import { LISTEN } from "./common.mjs";
import { builtModules, outcomeOf, PRELUDE } from "./interpreter.mjs";
import { PORT } from "./tools.mjs";

const PATIENCE = 170_000;
/** With boot code, Espruino prints no banner. An ESP32 still shows its reset, and then the prompt. */
const BANNER = /espruino\.com\s+\dv\d+|rst:0x\w+ \([^]*>/;
const { ESPRUINO_WIFI, ESPRUINO_WIFI_PASSWORD = "", ESPRUINO_HOST = LISTEN, ESPRUINO_HOSTNAME } = process.env;

/** How the board reaches this computer's test servers. */
export const BOARD_VIEW = { address: ESPRUINO_HOST, name: ESPRUINO_HOSTNAME };
export const WIFI = { ssid: ESPRUINO_WIFI, password: ESPRUINO_WIFI_PASSWORD };
/** A second network, which also leads to this computer. */
export const OTHER_WIFI = {
  ssid: process.env.ESPRUINO_OTHER_WIFI,
  password: process.env.ESPRUINO_OTHER_WIFI_PASSWORD ?? "",
};

const joining = (code) =>
  `require("Wifi").connect(${JSON.stringify(WIFI.ssid)}, ${JSON.stringify({ password: WIFI.password })},
    function (error) { if (error) done("cannot join: " + error); else global.eval(${JSON.stringify(code)}); });`;

export const createPortBoard = async (modules = builtModules()) => {
  const board = await openConsole(PORT);
  const evaluate = (expression) => board.evaluate(expression, PATIENCE);

  const reboot = async () => {
    await board.wake("0", PATIENCE);
    board.forget();
    board.send("(global.ESP32 || E).reboot()");
    await board.expect(BANNER, PATIENCE);
  };

  const store = async (files) => {
    for (const [name, contents] of Object.entries(files)) await board.store(name, Buffer.from(contents), PATIENCE);
  };

  /** Boots, runs `code`, and resolves when that has reported or the board has restarted. */
  const run = async (code) => {
    await reboot();
    const atBoot = board.output();
    board.forget();
    const local = code.replaceAll(LISTEN, BOARD_VIEW.address);
    const needsNetwork = WIFI.ssid && /host|address/.test(local);
    const script = Buffer.from(`function quit() {}${PRELUDE}${needsNetwork ? joining(local) : local}`);
    const hasRestarted = board
      .expect(new RegExp(`@@.*@@|${BANNER.source}`), PATIENCE)
      .then(([end]) => BANNER.test(end));
    const type = async () => {
      await evaluate('(global.script = "", 0)');
      for (let at = 0; at < script.length; at += 192) {
        await evaluate(`(script += atob("${script.toString("base64", at, at + 192)}"), 0)`);
      }
      board.send("eval(script); delete global.script;");
    };
    await Promise.race([type(), hasRestarted]);
    const rebooted = await hasRestarted;
    return outcomeOf(atBoot + board.output(), rebooted);
  };

  await board.wake("(clearInterval(), E.enableWatchdog(600, true))", PATIENCE);
  // The modules of the test before this one stay, since sending them is slow.
  await evaluate(
    `require("Storage").list().forEach(function (name) {
    if (${JSON.stringify(Object.keys(modules))}.indexOf(name) < 0) require("Storage").erase(name); })`.replace(
      "\n",
      "",
    ),
  );
  await reboot();
  await evaluate('require("Storage").compact()');
  for (const [name, bytes] of Object.entries(modules)) {
    const stored = await evaluate(`E.CRC32(require("Storage").read("${name}") || "")`);
    if (stored !== crc32(bytes)) await store({ [name]: bytes });
  }
  return { run, store, reboot, console: board, remove: board.close };
};
