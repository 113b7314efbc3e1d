// A simulated year on 100 boards, each with its own outages, power cuts, memory shortages and bad releases.
import { createRandom } from "../../hal/sim/random.ts";
import { createVirtualNetwork } from "../../hal/sim/network.ts";
import { assembleBoard } from "../../src/host/simulation/board.ts";
import { KEY, packageOf } from "../support/packages.mjs";
import { printTable, target } from "./report.mjs";

const BOARDS = 100;
const HOUR = 3600;
const DAY = 24 * HOUR;
const YEAR = 365 * DAY;
const POLL_SECONDS = 900;
/** Of a stretch in which nothing changes, this much is run and the rest is skipped. In full, the run would take hours. */
const LONGEST_RUN = 2 * HOUR;
const START = 'require("TFTPAgent").start();';

/** Confirms, and from its next boot on runs `fault`. */
const later = (fault) => (version) => `var S = require("Storage");
  if (S.read("ran") == "${version}") { ${fault} } else { ${START} setTimeout(function () { S.write("ran", "${version}"); }, 300000); }`;

const RELEASES = {
  good: () => START,
  "throws on trial": () => `${START} throw "broken";`,
  "hangs on trial": () => `${START} clearInterval();`,
  "throws later": later('throw "broken";'),
  "reboots later": later("E.reboot();"),
  "clears its timers later": later(`${START} clearInterval();`),
  "calls reset() later": later("reset();"),
};

const liveOneYear = async (seed, count) => {
  const random = createRandom(seed);
  const pick = (list) => list[Math.floor(random() * list.length)];
  /** From a second to `most`, with short times as likely as long ones. */
  const span = (most) => most ** random();
  const network = createVirtualNetwork(seed, { loss: 0.02 });
  const { board, chip } = assembleBoard(network, { seed, key: KEY, settings: { pollSeconds: POLL_SECONDS } });
  chip.on("print", (line) => line.startsWith("safe mode") && count("boots into safe mode"));
  let version = 0;
  /** A reset frees all memory, so the boot code itself finds no shortage. */
  let bootedAt = 0;
  chip.on("boot", () => (bootedAt = network.clock.now()));
  let skipped = 0;
  const pass = (seconds) => {
    skipped += Math.max(seconds - LONGEST_RUN, 0);
    return board.run(Math.min(seconds, LONGEST_RUN));
  };

  const outage = (set) => async () => {
    set(false);
    await pass(span(7 * DAY));
    set(true);
  };
  const publish = (name) => {
    count(`releases: ${name}`);
    version++;
    board.publish(packageOf(RELEASES[name](version), version));
  };
  /** Something goes wrong, perhaps in the middle of the update to a good release. */
  const MISHAPS = {
    "server outages": outage(board.setServer),
    "Wi-Fi outages": outage(board.setWifi),
    "power cuts": outage(board.setPower),
    "power cuts in a flash operation": () => (board.flash.cutAt = board.flash.operations + Math.floor(20 * random())),
    async "memory shortages"() {
      const chance = 1 / span(10_000);
      chip.isOutOfMemory = () => network.clock.now() > bootedAt && random() < chance;
      await board.run(span(2 * HOUR));
      chip.isOutOfMemory = undefined;
    },
    async "bad releases"() {
      publish(pick(Object.keys(RELEASES).slice(1)));
      await board.run(2 * HOUR);
      await outage(board.setPower)();
      await pass(span(DAY));
    },
  };

  while (network.clock.now() / 1000 + skipped < YEAR) {
    const name = pick(Object.keys(MISHAPS));
    count(name);
    if (random() < 0.5) publish("good");
    await board.run(span(HOUR));
    await MISHAPS[name]();
    publish("good");
    await pass(random() * 14 * DAY);
    board.output.splice(0);
  }
  board.flash.cutAt = undefined;
  publish("good");
  await board.run(HOUR);
  const status = board.status();
  board.setPower(false);
  return status.version === version && !status.trial && !status.safeMode;
};

export default async () => {
  const counts = {};
  const count = (name) => (counts[name] = (counts[name] ?? 0) + 1);
  const stranded = [];
  for (let seed = 1; seed <= BOARDS; seed++) {
    if (!(await liveOneYear(seed, count))) stranded.push(seed);
    console.error(`board ${seed}: ${stranded.length} stranded so far`);
  }
  printTable(`A year on ${BOARDS} boards`, [["Event", "Count"], ...Object.entries(counts).sort()]);
  target(!stranded.length, `every board has the last release within an hour (seeds that do not: ${stranded})`);
};
