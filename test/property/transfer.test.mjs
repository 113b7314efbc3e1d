import fc from "fast-check";
import { expect, test } from "vitest";
import { createClient, memorySink } from "../../src/host/index.ts";
import { CLIENT_ADDRESS, memoryHandler, SERVER_ADDRESS } from "../../src/host/simulation/files.ts";
import { digest, noise } from "../support/common.mjs";
import { tallyFaulty } from "../support/faulty.mjs";
import { createLedger, NOTHING_HELD } from "../support/ledger.mjs";

const percent = (most) => fc.integer({ min: 0, max: most }).map((value) => value / 100);
const text = fc
  .string({ unit: fc.constantFrom("\r", "\n", "\0", "a"), maxLength: 300, size: "max" })
  .map((string) => Buffer.from(string));
const binary = fc.tuple(fc.nat(12), fc.constantFrom(0, 1, 31, 511)).map(([blocks, rest]) => noise(blocks * 512 + rest));
const stray = fc
  .tuple(fc.nat(7), fc.nat(15), fc.string({ maxLength: 8 }))
  .map(([opcode, number, rest]) => String.fromCharCode(0, opcode, 0, number) + rest);

const scenario = (maxLoss) =>
  fc.record({
    seed: fc.nat(),
    conditions: fc.record({ loss: percent(maxLoss), duplicate: percent(50), reorder: percent(50), delay: fc.nat(200) }),
    content: fc.oneof(fc.tuple(fc.constant("octet"), binary), fc.tuple(fc.constant("netascii"), text)),
    isPut: fc.boolean(),
    windowSize: fc.integer({ min: 1, max: 9 }),
    blockSize: fc.constantFrom(32, 512, 1428, undefined),
    sinkDelay: fc.constantFrom(0, 0, 40),
    strays: fc.array(stray, { maxLength: 20 }),
  });

/** Runs one transfer, checks what must always hold, and returns its error if it had one. */
const play = async ({ seed, conditions, content: [mode, bytes], isPut, windowSize, blockSize, sinkDelay, strays }) => {
  const network = createLedger(seed, conditions);
  const files = new Map(isPut ? [] : [["f", bytes]]);
  const server = network.serve({ handler: memoryHandler(files) });

  // Nothing tells a first reply from a forged one, so a stranger writes only to ports that have a peer.
  const stranger = network.bind({ address: SERVER_ADDRESS, port: 7 }, () => {});
  const unsent = [...strays];
  network.intercept = ({ from, to }) => {
    if (from.port !== 7 && to.port !== 7 && to.port !== 69 && unsent.length)
      stranger.send(unsent.pop(), from.port, from.address);
  };

  const sink = memorySink(bytes.length);
  const client = createClient({
    host: SERVER_ADDRESS,
    hal: network.halAt(CLIENT_ADDRESS),
    windowSize,
    plain: !blockSize,
    buffer: blockSize && new Uint8Array(4 + blockSize),
    callback: () => sinkDelay && network.clock.sleep(sinkDelay),
  });
  const outcome = await (isPut ? client.put("f", mode, bytes) : client.get("f", mode, sink)).catch((error) => error);
  const stored = isPut ? files.get("f") : sink.data;
  if (!(outcome instanceof Error)) expect([outcome, digest(stored)]).toEqual([bytes.length, digest(bytes)]);

  expect(await network.leftOver()).toEqual(NOTHING_HELD);
  if (files.has("f")) expect(digest(files.get("f"))).toBe(digest(bytes));
  expect(server.stats().active).toBe(0);
  return outcome instanceof Error ? outcome : undefined;
};

test("on any network, a transfer gives the exact bytes or rejects, and ends", async () => {
  let failures = 0;
  const property = fc.asyncProperty(scenario(80), async (given) => {
    const error = await play(given);
    if (error) failures++;
    expect(error?.code ?? -1).toBeLessThan(0);
  });
  await fc.assert(property, { seed: 1350, numRuns: 1500 });
  // Both outcomes were exercised.
  expect(failures).toBeGreaterThan(50);
  expect(failures).toBeLessThan(1000);
});

test("with up to 5% loss, it succeeds", () =>
  fc.assert(
    fc.asyncProperty(scenario(5), async (given) => void expect(await play(given)).toBeUndefined()),
    { seed: 7440, numRuns: 500 },
  ));

test("with stalls, bursts of loss, abandoned events and servers with quirks, it is the same", async () => {
  const { exact, rejected, ...others } = await tallyFaulty(1, 5000);
  expect(others).toEqual({});
  expect([exact.count > 3000, rejected.count > 200]).toEqual([true, true]);
});
