// A simulated year on 100 boards, each with its own supply, habits, outages, clock steps and bad releases.
import { createRandom } from "../../hal/sim/random.ts";
import { createVirtualNetwork } from "../../hal/sim/network.ts";
import { assembleBoard } from "../../src/host/simulation/board.ts";
import { RESTART_TIME } from "../../src/host/simulation/chip.ts";
import { flipped, KEY, packageOf } from "../support/packages.mjs";
import { HABITS, HOME, JOINING_OTHER, OTHER } from "./habits.mjs";
import { printTable, target } from "./report.mjs";
import { createWitness, UNEXPLAINED } from "./witness.mjs";

const BOARDS = 100;
const HOUR = 3600;
const DAY = 24 * HOUR;
const YEAR = 365 * DAY;
const POLL_SECONDS = 900;
const MAX_ERASURES = 10_000;
/** Of a stretch in which nothing changes, this much is run and the rest is skipped. In full, the run would take days. */
const LONGEST_RUN = 2 * HOUR;
const START = 'var agent = require("TFTPAgent").start();';

const SUPPLIES = ["mains", "a wall switch", "a battery"];
const SLEEPING = "agent.check().then(function (s) { if (!s.staged) ESP32.deepSleep(600e6); });";

/** Confirms, and from its next boot on runs `fault`. */
const later = (fault) => (version) => `var S = require("Storage");
  if (S.read("ran") == "${version}") { ${fault} } else { ${START} setTimeout(function () { S.write("ran", "${version}"); }, 300000); }`;

const FAULTY = {
  "throws on trial": () => `${START} throw "broken";`,
  "unhealthy on trial": () => 'require("TFTPAgent").start({ healthy: function () {} });',
  "throws later": later('throw "broken";'),
  "reboots later": later("E.reboot();"),
  "calls reset() later": later("reset();"),
};

const liveOneYear = async (seed, count) => {
  const random = createRandom(seed);
  const pick = (list) => list[Math.floor(random() * list.length)];
  /** From a second to `most`, with short times as likely as long ones. */
  const span = (most) => most ** random();
  const supply = SUPPLIES[seed % SUPPLIES.length];
  // A board remembers an application's network, and may look for the server there. So half the boards never meet one.
  const hasOther = seed % 2 === 0;
  const habits = { ...HABITS, ...(hasOther && JOINING_OTHER) };
  const network = createVirtualNetwork(seed, { loss: 0.02 });
  const { clock } = network;
  const sound = (version, habit) =>
    `print("app ${version} sound"); ${START} ${habit} ${supply === "a battery" ? SLEEPING : ""}`;
  const options = { seed, key: KEY, app: sound(0, ""), settings: { ...HOME, pollSeconds: POLL_SECONDS } };
  const { board, chip } = assembleBoard(network, options);
  board.setNetworks([HOME, OTHER]);
  const witness = createWitness(chip, clock, hasOther, count);
  count(`boards on ${supply}`);

  /** A reset frees all memory, so the boot code itself finds no shortage. */
  let bootedAt = 0;
  let kept = 0;
  chip.on("boot", () => ([bootedAt, kept] = [clock.now(), 0]));
  chip.on("load", () => ([bootedAt, kept] = [clock.now() + RESTART_TIME, 0]));
  chip.on("print", (line) => line.startsWith("keeps") && (kept = 2000));
  chip.freeBlocks = () => 2500 - kept;

  /** An erasure in the last hour of a run also stands for those of the time that is skipped. */
  const erasures = new Map();
  let weight = 1;
  const { erasePage } = board.flash;
  board.flash.erasePage = (address) => {
    erasures.set(address, (erasures.get(address) ?? 0) + weight);
    erasePage(address);
  };

  let isCut = false;
  const run = async (seconds) => {
    for (let left = seconds; left > 0;) {
      const use = supply === "a wall switch" && !isCut ? 3 + span(HOUR) : Infinity;
      await board.run(Math.min(use, left));
      left -= use;
      if (left <= 0) return;
      board.setPower(false);
      board.setPower(true);
    }
  };
  let skipped = 0;
  const pass = async (seconds) => {
    const rest = Math.max(seconds - LONGEST_RUN, 0);
    skipped += rest;
    await run(Math.min(seconds, HOUR));
    weight = 1 + rest / HOUR;
    await run(seconds - rest - HOUR);
    weight = 1;
  };

  let version = 0;
  let onOffer;
  const publish = (name, bytes) => {
    count(`releases: ${name}`);
    board.publish(bytes);
  };
  const nextSound = () => {
    const habit = pick(Object.keys(habits));
    count(`habits: ${habit}`);
    return packageOf(sound(++version, habits[habit]), version);
  };
  const publishSound = () => publish("sound", (onOffer = nextSound()));
  const outage = (name, set) => () =>
    witness.during(name, async () => {
      set(false);
      await pass(span(7 * DAY));
      set(true);
    });
  const cutPower = outage("power", (isOn) => board.setPower(!(isCut = !isOn)));

  /** Something goes wrong, perhaps in the middle of the update to a sound release. */
  const MISHAPS = {
    "server outages": outage("server", board.setServer),
    "Wi-Fi outages": outage("Wi-Fi", board.setWifi),
    "outages of the other network": outage("other network", (isUp) => board.setNetworks(isUp ? [HOME, OTHER] : [HOME])),
    "power cuts": cutPower,
    "power cuts in a flash operation": () =>
      witness.during("flash", async () => {
        board.flash.cutAt = board.flash.operations + Math.floor(20 * random());
        publishSound();
        await run(HOUR);
        board.flash.cutAt = undefined;
      }),
    "clock steps"() {
      if (!chip.isOn()) return;
      const isForward = random() < 0.5;
      if (isForward) chip.stepClock(span(60 * YEAR));
      else if (random() < 0.5) chip.stepClock(-span(10));
      else chip.type(`setTime(getTime() - ${span(YEAR)})`);
    },
    "memory shortages": () =>
      witness.during("memory", async () => {
        const chance = 1 / span(10_000);
        chip.isOutOfMemory = () => clock.now() > bootedAt && random() < chance;
        await run(span(2 * HOUR));
        chip.isOutOfMemory = undefined;
      }),
    async "faulty releases"() {
      const name = pick(Object.keys(FAULTY));
      publish(name, packageOf(`print("app ${++version} faulty"); ${FAULTY[name](version)}`, version));
      await run(2 * HOUR);
      await cutPower();
      await pass(span(DAY));
    },
    async "damaged releases"() {
      const bytes = nextSound();
      publish("damaged", flipped(bytes, bytes.length - 1));
      await run(DAY);
      await pass(span(14 * DAY));
    },
    async "withdrawn releases"() {
      publish("withdrawn", nextSound());
      // If it comes to a trial within the hour, it is withdrawn during that.
      await board.runUntil(() => board.output.some((line) => line.startsWith(`app ${version} `))).catch(() => {});
      board.publish(onOffer);
      await pass(span(DAY));
    },
  };

  publishSound();
  while (clock.now() / 1000 + skipped < YEAR) {
    const name = pick(Object.keys(MISHAPS));
    count(`mishaps: ${name}`);
    if (random() < 0.5) publishSound();
    await run(span(HOUR));
    await MISHAPS[name]();
    publishSound();
    await pass(random() * 14 * DAY);
    board.output.splice(0);
  }
  publishSound();
  await run(HOUR);
  const status = board.status();
  board.setPower(false);
  const hasLast = status.version === version && !status.trial && !status.safeMode;
  return { hasLast, mostErasures: Math.round(Math.max(...erasures.values())) };
};

export default async () => {
  const counts = {};
  const [stranded, disturbed] = [[], new Set()];
  let mostErasures = 0;
  for (let seed = 1; seed <= BOARDS; seed++) {
    const year = await liveOneYear(seed, (name) => {
      counts[name] = (counts[name] ?? 0) + 1;
      if (name.endsWith(UNEXPLAINED)) disturbed.add(seed);
    });
    if (!year.hasLast) stranded.push(seed);
    mostErasures = Math.max(mostErasures, year.mostErasures);
    console.error(`board ${seed}: ${stranded.length} stranded and ${disturbed.size} disturbed so far`);
  }
  const rows = [...Object.entries(counts).sort(), ["the most erasures of one page", mostErasures]];
  printTable(`A year on ${BOARDS} boards`, [["Event", "Count"], ...rows]);
  target(!stranded.length, `every board has the last release within an hour (seeds that do not: ${stranded})`);
  target(
    !disturbed.size,
    `a release or a fault explains every restart, dropped link and dark boot (seeds where not: ${[...disturbed]})`,
  );
  target(mostErasures <= MAX_ERASURES, `no page is erased more than ${MAX_ERASURES} times`);
};
