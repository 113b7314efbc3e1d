// What the server logs of a board's ordinary life.
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { createVirtualNetwork } from "../../hal/sim/network.ts";
import { createTransferLog } from "../../src/host/server/log.ts";
import { assembleBoard } from "../../src/host/simulation/board.ts";
import { memoryHandler, serveOn } from "../../src/host/simulation/files.ts";
import { START } from "../support/field.mjs";
import { keyPair, packageOf } from "../support/packages.mjs";

const PORT = 70;

beforeEach(() => vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] }));
afterEach(() => vi.useRealTimers());

/** The levels of the lines that a board with a list of files draws in 1,000 seconds. */
const levelsWith = async (files, key) => {
  const levels = new Set();
  const network = createVirtualNetwork(1);
  const onTransfer = createTransferLog({ at: (level) => levels.add(level) });
  serveOn(network, { handler: memoryHandler(new Map(files)), onTransfer }, PORT);
  const settings = { port: PORT, file: ["espruino.pkg", "{serial}/app.pkg", "app.pkg", "last.pkg"] };
  const { board } = assembleBoard(network, { key, settings });
  for (let second = 0; second < 1000; second++) {
    await board.run(1);
    vi.advanceTimersByTime(1000);
  }
  return [board.status().version, [...levels].sort()];
};

test("an update under a key pair, and the missing files of a list, leave no warning or error", async () => {
  const { secret } = keyPair(1);
  expect(await levelsWith([["app.pkg", packageOf(START, 1, { key: secret })]], secret)).toEqual([1, ["DEBUG", "INFO"]]);
});

test("a board that finds none of its files leaves warnings", async () => {
  expect(await levelsWith([])).toEqual([0, ["WARNING"]]);
});
