// 128 KiB from our own server on the virtual network, where 300 seeds are cheap.
import { createClient } from "../../dist/node/index.js";
import { createSimulation } from "../../dist/node/sim.js";
import { noise } from "../support/common.mjs";
import { percentile, printTable, target } from "./report.mjs";

const FILE = noise(128 * 1024);
const SEEDS = 300;

/** A get that fails counts as never finishing. */
const secondsAt = async (loss, options) => {
  const times = [];
  for (let seed = 1; seed <= SEEDS; seed++) {
    const sim = createSimulation({ seed, loss, delay: 5, files: { f: FILE } });
    const size = await createClient({ host: sim.host, hal: sim.hal, ...options })
      .get("f")
      .catch(() => 0);
    times.push(size === FILE.length ? sim.now() / 1000 : Infinity);
  }
  return { median: percentile(times, 50), tail: percentile(times, 95) };
};

export default async () => {
  const ours = {};
  const rows = [];
  for (const percent of [0, 2, 10, 20]) {
    ours[percent] = await secondsAt(percent / 100);
    const zephyr = await secondsAt(percent / 100, { plain: true, timeout: 5000, retries: 5 });
    rows.push([`${percent}%`, ...[ours[percent], zephyr].flatMap(Object.values).map((time) => time.toFixed(2))]);
  }
  printTable(`Virtual seconds for 128 KiB at a 10 ms round trip, ${SEEDS} seeds`, [
    ["Loss", "Median", "95th percentile", "With Zephyr's timing: median", "95th percentile"],
    ...rows,
  ]);
  target(ours[20].median <= 3.5, "the median at 20% is 3.5 s at most");
  target(ours[10].tail <= 2.5, "the 95th percentile at 10% is 2.5 s at most");
  target(ours[20].tail <= 9, "the 95th percentile at 20% is 9 s at most");
};
