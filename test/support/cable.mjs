// The ESP32 in ESPRUINO_PORT as its owner has it: a folder, the command line, tftpd-hpa, and a cable to watch through.
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import net from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished } from "vitest";
import { openConsole } from "../../src/host/upload/console.ts";
import { cli, LISTEN, makeDirectory } from "./common.mjs";
import { BOARD_VIEW, WIFI } from "./port.mjs";
import { startRelay } from "./relay.mjs";
import { startServer } from "./servers.mjs";
import { PORT, TOOLS } from "./tools.mjs";

export const PATIENCE = 3_600_000;
/** MEMORY_BUSY is no shortage: the firmware has made a Wi-Fi event during a garbage collection, and the agent has to carry on. */
const TROUBLE = /Uncaught|MEMORY[^_]|Guru/;
export const HAS_CABLE = Boolean(PORT && WIFI.ssid && TOOLS["tftpd-hpa"]);

/** What the documented limits assume. The firmware sizes its pool from the heap at boot, and some boots get 350 fewer. */
const STOCK_BLOCKS = 3080;

/**
 * Code that keeps about this many variable blocks in small pieces, as an application's objects do. In a boot with a smaller
 * pool it keeps fewer, and so leaves the agent the same room.
 */
export const keeping = (blocks) =>
  `var kept = [], upTo = process.memory().usage + ${blocks} - Math.max(${STOCK_BLOCKS} - process.memory().total, 0);
  while (process.memory().usage < upTo) kept.push({ a: "some text", b: [1.5, 2.5], c: "more text" });`;

/** What a program talks to: a TCP server that echoes, and a web server. */
export const startPeers = async () => {
  const sockets = new Set();
  const echo = net.createServer((socket) => socket.pipe(socket));
  const web = http.createServer((_request, response) => response.end("ok"));
  for (const server of [echo, web]) {
    server.on("connection", (socket) => sockets.add(socket.on("error", () => {})));
    await once(server.listen(0, LISTEN), "listening");
  }
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    for (const server of [echo, web]) server.close();
  });
  return { host: BOARD_VIEW.address, echoPort: echo.address().port, httpPort: web.address().port };
};

/** A command may print no warning but those that match `dueWarning`. */
export const createWorkshop = async (dueWarning) => {
  const here = makeDirectory();
  const server = await startServer("tftpd-hpa");
  const relay = await startRelay(server);
  onTestFinished(() => server.stop().then(relay.close).then(here.remove));

  const must = async (...args) => {
    const env = { ...process.env, ESPRUINO_TFTP_PASSWORD: WIFI.password };
    const result = await cli(args, { cwd: here.path, env });
    const complaints = result.stderr.split("\n").filter((line) => line && !dueWarning?.test(line));
    expect([result.code, complaints]).toEqual([0, []]);
    return result.stdout;
  };
  await must("keygen", "--pair", "fleet");

  return {
    here,
    server,
    relay,
    must,

    /** Packs `entry`, and serves it as `name`. */
    async publish(name, entry, version, ...flags) {
      await must("pack", entry, ...flags, "--version", version, "--key-file", "fleet.secret", "-o", `packed/${name}`);
      server.add(name, fs.readFileSync(here.at("packed", name)));
    },

    /** Resolves to the board's console. */
    async upload(files, ...flags) {
      const urls = files.flatMap((file) => ["--url", `tftp://${BOARD_VIEW.address}:${relay.port}/${file}`]);
      await must("upload", PORT, "--wifi", WIFI.ssid, ...urls, "--key-file", "fleet.pub", ...flags);
      const board = await openConsole(PORT);
      onTestFinished(board.close);
      return {
        ...board,
        value: (expression) => board.evaluate(expression, PATIENCE),
        /** Resolves to all that the board has printed since the last call, once that matches `pattern`. */
        async see(pattern) {
          const [found] = await board.expect(new RegExp(`${pattern.source}|${TROUBLE.source}`), PATIENCE);
          // Its stack trace is still to come.
          if (TROUBLE.test(found)) await sleep(5000);
          const output = board.output().replace(/^I \(\d+\) wifi:.*\n/gm, "");
          board.forget();
          expect(output).not.toMatch(TROUBLE);
          return output;
        },
      };
    },
  };
};
