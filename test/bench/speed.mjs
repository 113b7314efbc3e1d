// The client's cost for each block on the real interpreter, beside a bare loop and beside http.get.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { LOOPBACK, noise } from "../support/common.mjs";
import { createInterpreter } from "../support/interpreter.mjs";
import { startServer } from "../support/servers.mjs";
import { ROOT } from "../support/tools.mjs";
import { median, printTable } from "./report.mjs";

const SIZE = 4 << 20;
const ROUNDS = 7;
const BARE = "A bare loop that only ACKs, 512-byte blocks";
const LOCK_STEP = "The client, 512-byte blocks, lock-step";

const rawLoop = ({ host, port }, extra) => `
  var socket = require("dgram").createSocket("udp4"), buffer = new Uint8Array(516), view = buffer.subarray(4), offset = 0;
  socket.on("message", function (m, from) {${extra}socket.send("\\0\\x04"+m.substr(2,2),from.port,from.address);if(m.length<516)stop(${SIZE})});
  socket.send("\\0\\x01f\\0octet\\0", ${port}, "${host}");`;

const client = ({ host, port }, options) =>
  `TFTP.createClient({ host: "${host}", port: ${port}, callback: callback, ${options} }).get("f").then(stop, fail);`;

export default async () => {
  const [hpa, atftpd] = [await startServer("tftpd-hpa"), await startServer("atftpd")];
  const file = noise(SIZE);
  [hpa, atftpd].forEach((server) => server.add("f", file));
  const http = createServer((_request, response) => response.end(file)).listen(0, LOOPBACK);
  await once(http, "listening");
  const board = await createInterpreter();
  const httpGet = `var got = 0; require("http").get("http://${LOOPBACK}:${http.address().port}/f", function (response) {
    response.on("data", function (data) { got += data.length; }); response.on("close", function () { stop(got); }); });`;

  const scripts = {
    [BARE]: rawLoop(hpa, ""),
    "The same with the copy and a callback": rawLoop(
      hpa,
      "buffer.set(m);callback({type:0,data:view,offset:offset});offset+=512;",
    ),
    [LOCK_STEP]: client(hpa, "windowSize: 1"),
    "The client, 512-byte blocks, window 4": client(atftpd, ""),
    "The client, 1,428-byte blocks, lock-step": client(hpa, "windowSize: 1, buffer: new Uint8Array(1432)"),
    "The client, 1,428-byte blocks, window 4": client(atftpd, "buffer: new Uint8Array(1432)"),
    "Espruino's `http.get`": httpGet,
  };
  const prelude = `
    Modules.addCached("RAM", atob("${readFileSync(join(ROOT, "dist/espruino/TFTP.js"), "base64")}"));
    var TFTP = require("RAM"), start = getTime();
    function callback(evt) {}
    function stop(size) { done(size == ${SIZE} && getTime() - start); }`;

  const samples = Object.fromEntries(Object.keys(scripts).map((name) => [name, []]));
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, script] of Object.entries(scripts)) {
      const { value, output } = await board.run(prelude + script);
      if (typeof value !== "number") throw new Error(`${name}: ${output}`);
      samples[name].push(value);
    }
  }
  http.close();
  board.remove();
  await Promise.all([hpa.stop(), atftpd.stop()]);

  const seconds = (name) => median(samples[name]);
  printTable(`The real interpreter on loopback, 4 MiB, median of ${ROUNDS}`, [
    ["Receiver", "µs for each 512 bytes", "MiB/s"],
    ...Object.keys(scripts).map((name) => [
      name,
      ((1e6 * seconds(name)) / (SIZE / 512)).toFixed(0),
      (4 / seconds(name)).toFixed(1),
    ]),
  ]);
};
