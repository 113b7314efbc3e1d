// A million transfers on the virtual network, each with its own faults.
import { tallyFaulty } from "../support/faulty.mjs";
import { printTable, target } from "./report.mjs";

export default async () => {
  const tally = await tallyFaulty(1, 1_000_000);
  printTable("A million faulty transfers", [
    ["Outcome", "Transfers", "First seed"],
    ...Object.entries(tally).map(([outcome, { count, seed }]) => [outcome, count, seed]),
  ]);
  target(
    Object.keys(tally).sort().join() === "exact,rejected",
    "each gives the exact bytes or a rejection, and leaves nothing",
  );
};
