// The simulated board: the time of an idle day beside an earlier release, and its estimate of memory beside the interpreter.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { createScales, DOUBTFUL, PLAIN, randomData } from "../support/kept-data.mjs";
import { EARLIER_RELEASE, ROOT } from "../support/tools.mjs";
import { median, printTable, target } from "./report.mjs";

const RUNS = 9;
const SEEDS = 50;

/** In a process of its own, from the board's first boot on. */
const millisecondsForDay = (root) => {
  const script = `
    const { createBoard } = await import("${pathToFileURL(join(root, "dist/node/sim.js"))}");
    const start = performance.now();
    await createBoard().run(86400);
    console.log(performance.now() - start);`;
  return Number(execFileSync(process.execPath, ["--input-type=module", "--eval", script]));
};

const timeDay = () => {
  const runs = Array.from({ length: RUNS }, () => [ROOT, EARLIER_RELEASE].map(millisecondsForDay));
  const [ours, earlier] = [0, 1].map((side) => median(runs.map((run) => run[side])));
  printTable(`A day of the idle agent: the median of ${RUNS}, taken in turn`, [
    ["Release", "ms"],
    ["This one", ours.toFixed(0)],
    ["The earlier one", earlier.toFixed(0)],
  ]);
  target(ours <= 1.2 * earlier, "a day takes at most 1.2 times as long");
};

const weighEstimate = async () => {
  const { measure, blocksize, remove } = await createScales();
  const ratiosOf = async (programs) => {
    const ratios = [];
    for (const code of programs) ratios.push(await measure(code).then(({ real, estimate }) => estimate / real));
    return ratios;
  };
  const plain = await ratiosOf(Object.values(PLAIN));
  const random = await ratiosOf(Array.from({ length: SEEDS }, (_program, index) => randomData(index + 1)));
  const doubtful = await ratiosOf(Object.values(DOUBTFUL));
  await remove();

  const row = (name, ratios) => [name, ratios.length, Math.min(...ratios).toFixed(2), Math.max(...ratios).toFixed(2)];
  printTable(`The estimate over the interpreter's count, with blocks of ${blocksize} bytes`, [
    ["Data", "Programs", "Least", "Most"],
    row("Usual shapes", plain),
    row("Seeded", random),
    ...Object.keys(DOUBTFUL).map((name, index) => row(name, [doubtful[index]])),
  ]);
  target(Math.max(...plain, ...random, ...doubtful) <= 1, "it is never too high");
  target(Math.min(...plain, ...random) >= 2 / 3, "it is within a third for usual and for seeded data");
};

export default async () => {
  timeDay();
  await weighEstimate();
};
