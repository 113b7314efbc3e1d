// The updater and the agent on the ESP32 in ESPRUINO_PORT, timed by its own clock, beside a bare loop and http.get.
// It overwrites the board's OTA slot, and never boots from it.
import { once } from "node:events";
import { createServer as createHttpServer } from "node:http";
import { createServer } from "../../src/host/server/index.ts";
import { memoryHandler } from "../../src/host/simulation/files.ts";
import { LISTEN } from "../support/common.mjs";
import { esp32Image } from "../support/esp32-image.mjs";
import { CONTENT_KEY, KEY, keyPair, packageOf } from "../support/packages.mjs";
import { BOARD_VIEW, createPortBoard, WIFI } from "../support/port.mjs";
import { FIRST_MODULES, SECOND_MODULES } from "../support/released.mjs";
import { printTable, target } from "./report.mjs";

const OTA_SLOT = 0x190000;
const OTADATA = 0xc000;
const FIRMWARE = esp32Image({ lengths: [256 * 1024 - 80] });
const APPLICATION = Buffer.from(`require("TFTPAgent").start(); //`.padEnd(56 * 1024, "x"));
const UPDATE = 'require("TFTPUpdate")';

const TIMING = `var F = require("Flash"), began = getTime(), at = ${OTA_SLOT}, erased = at;
  function stop() { done(getTime() - began); }
  function keep(d) { while (erased < at + d.length) { F.erasePage(erased); erased += 4096; } F.write(d, at); at += d.length; }`;

/** Takes 1,428-byte blocks into flash, and then hashes them there. */
const bareLoop = (port, file) => `${TIMING}
  var s = require("dgram").createSocket({ type: "udp4", recvBufferSize: 8192 }), H = require("crypto").SHA256, next = 1;
  function hash() { for (var a = ${OTA_SLOT}; a < at; a += 1428) H(F.read(1428, a)); stop(); }
  s.on("message", function (m, f) {
    var n = m[1] == "\\x03" ? m.charCodeAt(2) << 8 | m.charCodeAt(3) : 0;
    if (n == next) { next++; keep(m.substr(4)); }
    s.send("\\0\\x04" + String.fromCharCode(n >> 8, n & 255), f.port, f.address);
    if (n && m.length < 1432) { s.close(); setTimeout(hash, 0); }
  });
  var host = "${LISTEN}"; s.send("\\0\\x01${file}\\0octet\\0blksize\\x001428\\0", ${port}, host);`;

const httpGet = (port) => `${TIMING} var rest = "", host = "${LISTEN}";
  require("http").get("http://" + host + ":${port}/", function (r) {
    r.on("data", function (d) { d = rest + d; rest = d.substr(d.length & ~3); keep(d.substr(0, d.length & ~3)); });
    r.on("close", function () { if (at == ${OTA_SLOT + FIRMWARE.length}) stop(); else done("cut short"); });
  });`;

/** Gives the seconds, and with `timesPauses` the longest for which the event loop stood still. */
const fetching = (port, file, key, timesPauses) => `var began = getTime(), longest = 0, last = began;
  ${!timesPauses ? "" : "setInterval(function () { var t = getTime(); longest = Math.max(longest, t - last); last = t; }, 20);"}
  ${UPDATE}.fetch({ host: "${LISTEN}", port: ${port}, file: "${file}", key: "${key}", contentKey: "${CONTENT_KEY}" }).then(function (result) {
    var seconds = getTime() - began;
    require("Flash").erasePage(${OTADATA}); require("Flash").erasePage(${OTADATA + 4096});
    done(result.staged ? [seconds, longest] : result);
  }, fail);`;

const shortGet = (port, module) => `var TFTP = require("${module}"), began = getTime();
  TFTP.createClient({ host: "${LISTEN}", port: ${port} }).get("two bytes").then(function () { done(getTime() - began); }, fail);`;

export default async () => {
  const pair = keyPair(1);
  const files = new Map([
    ["firmware", FIRMWARE],
    ["application", APPLICATION],
    ["firmware.pkg", packageOf(FIRMWARE, 1)],
    ["application.pkg", packageOf(APPLICATION, 3)],
    ["small.pkg", packageOf("1;", 1)],
    ["signed.pkg", packageOf("1;", 2, { key: pair.secret })],
    ["signed firmware.pkg", packageOf(FIRMWARE, 1, { key: pair.secret })],
    ["encrypted firmware.pkg", packageOf(FIRMWARE, 1, { key: pair.secret, contentKey: CONTENT_KEY })],
    ["two bytes", Buffer.from("1;")],
  ]);
  const server = createServer({ handler: memoryHandler(files) });
  const { port } = await server.listen(0, LISTEN);
  const http = createHttpServer((_request, response) => response.end(FIRMWARE)).listen(0, LISTEN);
  await once(http, "listening");
  const board = await createPortBoard();
  const measure = async (code) => {
    const { value, output } = await board.run(code);
    if (typeof [value].flat()[0] !== "number") throw new Error(JSON.stringify(value) + output.slice(-1000));
    console.error(value);
    return [value].flat();
  };
  /** Each fetch starts from empty slots, so that no boot runs what the last one staged. */
  const fetched = async (file, key = KEY, timesPauses = false) => {
    await board.run(`${UPDATE}.setup({ slotSize: 65536 }); done();`);
    const result = await measure(fetching(port, file, key, timesPauses));
    await board.console.evaluate('(require("Storage").erase("TFTPSlots"), require("Storage").compact())', 600_000);
    return result;
  };

  const [bareFirmware] = await measure(bareLoop(port, "firmware"));
  const [bareApplication] = await measure(bareLoop(port, "application"));
  const [firmware] = await fetched("firmware.pkg");
  const [small] = await fetched("small.pkg");
  const [signed, longest] = await fetched("signed.pkg", pair.pub, true);
  const [signedFirmware] = await fetched("signed firmware.pkg", pair.pub);
  const [encryptedFirmware] = await fetched("encrypted firmware.pkg", pair.pub);
  await board.store({ FirstTFTP: FIRST_MODULES.TFTP, SecondTFTP: SECOND_MODULES.TFTP });
  const starts = [];
  for (const name of ["FirstTFTP", "SecondTFTP", "TFTP"]) starts.push((await measure(shortGet(port, name)))[0]);
  const [application] = await fetched("application.pkg");
  const [overHttp] = await measure(httpGet(http.address().port));

  const settings = { ...WIFI, host: BOARD_VIEW.address, port, file: "application.pkg", key: KEY };
  await board.store({ "settings.json": JSON.stringify(settings), ".bootcde": 'require("TFTPAgent").start();' });
  await board.reboot();
  await board.console.expect(/confirmed version 3/, 600_000);
  await board.reboot();
  const [idle, total] = await measure(
    "setTimeout(function () { var m = process.memory(); done([m.usage, m.total]); }, 3000);",
  );
  const [loader] = await measure(
    'clearInterval(); Modules.removeAllCached(); var t = getTime(); require("TFTPBoot").boot(); done(getTime() - t);',
  );
  await board.console.evaluate('[".boot3", ".bootrst", ".bootcde"].forEach(require("Storage").erase)', 60_000);
  await board.reboot();
  board.remove();
  http.close();
  server.abort();
  await server.close();

  const row = (name, seconds, bytes) => [name, seconds.toFixed(2), ((512_000 * seconds) / bytes.length).toFixed(1)];
  printTable("Into flash, and checked there", [
    ["Receiver", "Seconds", "ms for 512 bytes"],
    row("256 KiB: the bare loop", bareFirmware, FIRMWARE),
    row("256 KiB: fetch, of firmware", firmware, FIRMWARE),
    row("256 KiB: the same with a key pair", signedFirmware, FIRMWARE),
    row("256 KiB: the same, encrypted", encryptedFirmware, FIRMWARE),
    row("256 KiB: http.get, unchecked", overHttp, FIRMWARE),
    row("56 KiB: the bare loop", bareApplication, APPLICATION),
    row("56 KiB: fetch, of an application", application, APPLICATION),
  ]);
  printTable("Fixed costs", [
    ["What", "Figure"],
    [
      "A get of 2 bytes: the first release, the second, and this one",
      starts.map((s) => `${(1000 * s).toFixed(0)} ms`).join(", "),
    ],
    ["A fetch of 2 bytes, with a shared key", `${small.toFixed(2)} s`],
    ["The same with a key pair", `${signed.toFixed(2)} s`],
    ["The longest pause of the event loop in that", `${(1000 * longest).toFixed(0)} ms`],
    ["The loader and the guard at boot, with 56 KiB", `${(1000 * loader).toFixed(0)} ms`],
    ["Variable blocks in use under the idle agent", `${idle} of ${total}`],
  ]);
  target(
    firmware <= 2 * bareFirmware,
    `firmware takes ${(firmware / bareFirmware).toFixed(2)} times the bare loop, for a target of 2`,
  );
  target(
    application <= 2 * bareApplication,
    `an application takes ${(application / bareApplication).toFixed(2)} times, for a target of 2`,
  );
  target(encryptedFirmware <= 1.25 * signedFirmware, "encryption adds a quarter to an install at most");
  target(starts[2] <= starts[1] + 0.1, "paging adds 0.1 s to the start of a transfer at most");
  target(longest <= 0.25, "no step of a signed fetch blocks for more than 250 ms");
};
