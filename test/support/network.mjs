import { expect, onTestFinished } from "vitest";
import { createLedger, NOTHING_HELD } from "./ledger.mjs";

/** A virtual network for the current test, which fails if the product leaves anything on it. */
export const createNetwork = (seed = 1, conditions = {}) => {
  const network = createLedger(seed, conditions);
  onTestFinished(async () => expect(await network.leftOver()).toEqual(NOTHING_HELD));
  return network;
};
