// 100,000 requests of every ending to `serve`, with its descriptors and its memory read along the way.
import { once } from "node:events";
import fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { bindUdp, launchServe, LOOPBACK, makeDirectory, noise } from "../support/common.mjs";
import { ack, data, error, rrq, wrq } from "../support/packets.mjs";
import { printTable, target } from "./report.mjs";

const ROUNDS = 5;
const REQUESTS_IN_ROUND = 20_000;
const CLIENTS = 8;
/** Longer than the server waits for a silent client, and than it lingers. */
const SETTLE_TIME = 32_000;

/** Each is a request, and then what to send after each reply. */
const ENDINGS = {
  "a whole read": [rrq("f"), ack(1), ack(2)],
  "a whole write": [wrq("up"), data(1, "abc"), null],
  "a probe": [rrq("f", { tsize: 0 }), error(8, "")],
  "a read that is broken off": [rrq("f"), ack(1), error(0, "no")],
  "a write that is broken off": [wrq("up"), error(3, "no")],
  "a missing file": [rrq("missing"), null],
  "a forbidden name": [rrq("../f"), null],
  "a write that is too large": [wrq("up", { tsize: 2 ** 40 }), null],
  "a bad mode": [rrq("f", {}, "junk"), null],
  "a client that falls silent": [rrq("f"), null],
};
const NAMES = Object.keys(ENDINGS);

export default async () => {
  const root = makeDirectory();
  fs.writeFileSync(root.at("f"), noise(700));
  const server = await launchServe([root.path, "--write", "--overwrite"]);
  let unanswered = 0;

  const request = async (number) => {
    // Silent clients keep their places for half a minute, so they are one in a hundred.
    const [first, ...answers] = ENDINGS[number % 100 ? NAMES[number % (NAMES.length - 1)] : NAMES.at(-1)];
    const socket = await bindUdp(LOOPBACK);
    try {
      socket.send(Buffer.from(first, "latin1"), server.port, LOOPBACK);
      for (const answer of answers) {
        const [, from] = await once(socket, "message", { signal: AbortSignal.timeout(5000) });
        if (answer) await new Promise((sent) => socket.send(Buffer.from(answer, "latin1"), from.port, LOOPBACK, sent));
      }
    } catch {
      unanswered++;
    }
    socket.close();
  };

  const measure = () => [
    fs.readdirSync(`/proc/${server.child.pid}/fd`).length,
    Math.round(/VmRSS:\s*(\d+)/.exec(fs.readFileSync(`/proc/${server.child.pid}/status`, "utf8"))[1] / 1024),
  ];

  const rows = [[0, ...measure()]];
  let started = 0;
  for (let round = 1; round <= ROUNDS; round++) {
    const client = async () => {
      while (started < round * REQUESTS_IN_ROUND) await request(started++);
    };
    await Promise.all(Array.from({ length: CLIENTS }, client));
    await sleep(SETTLE_TIME);
    rows.push([started, ...measure()]);
  }
  const { code } = await server.stop("SIGTERM");
  const files = fs.readdirSync(root.path);
  root.remove();

  printTable("The server, once idle again", [["Requests", "Descriptors", "Resident MiB"], ...rows]);
  target(
    rows.every(([, descriptors]) => descriptors === rows[0][1]),
    "descriptors are flat",
  );
  target(rows.at(-1)[2] <= 1.2 * rows[1][2], "memory after the last round is within a fifth of that after the first");
  target(
    code === 0 && files.length === 2,
    `it ends on SIGTERM, and leaves no partial file (${unanswered} requests went unanswered)`,
  );
};
