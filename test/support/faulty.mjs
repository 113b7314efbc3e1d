// One transfer with faults drawn from a seed: the property tests run thousands, and the benchmark a million.
import { createRandom } from "../../hal/sim/random.ts";
import { createClient, memorySink } from "../../src/host/index.ts";
import { CLIENT_ADDRESS, memoryHandler, SERVER_ADDRESS } from "../../src/host/simulation/files.ts";
import { noise } from "./common.mjs";
import { createLedger } from "./ledger.mjs";
import { QUIRKS, serveWithQuirks } from "./quirky.mjs";

const BINARY = noise(7000);
const TEXT = BINARY.subarray(0, 1500).map((byte) => [13, 10, 0, 97][byte & 3]);

/** Resolves to "exact", "rejected", or what went wrong. */
export const playFaulty = async (seed) => {
  const random = createRandom(seed);
  const pick = (...choices) => choices[Math.floor(random() * choices.length)];
  const isPut = random() < 0.4;
  const mode = pick("octet", "octet", "netascii");
  const source = mode === "octet" ? BINARY : TEXT;
  const bytes = source.subarray(0, pick(0, 512, 1024, Math.floor(random() * source.length), source.length));
  const quirk = pick(undefined, undefined, undefined, ...Object.values(QUIRKS));
  // No client can put safely to these two over a link that loses or repeats packets: only slowness is fair.
  const isFragile = isPut && (quirk?.storesRepeats || quirk?.deletesOnFailure);
  const faults = { loss: pick(0, 0.05, 0.2, 0.6), duplicate: pick(0, 0.3), reorder: pick(0, 0.3) };
  const network = createLedger(seed, { delay: pick(0, 5, 40, 200), ...(!isFragile && faults) });
  const { clock } = network;

  const burst = { from: random() * 500, length: isFragile ? 0 : pick(0, 0, 100, 4000, 40_000) };
  network.intercept = () => clock.now() > burst.from && clock.now() < burst.from + burst.length;
  const stall = () => (random() < 0.1 ? random() * 550 : 0);
  const files = new Map(isPut ? [] : [["f", quirk ? bytes.toString("latin1") : bytes]]);
  if (quirk) serveWithQuirks(network, files, { ...quirk, stall });
  else network.serve({ handler: memoryHandler(files) });

  // An event that is abandoned before its first statement. abandoned.test.mjs has all the other statements.
  const abandonment = isFragile ? 0 : pick(0, 0, 0.05);
  // This HAL's timers fire only once, and the client keeps one spare, so never two of them in a row.
  let wasTimerLost = false;
  const fallibleTimer = (callback) => () => {
    wasTimerLost = !wasTimerLost && random() < abandonment;
    if (!wasTimerLost) callback();
  };
  const fallible = (onDatagram) => (packet, from) => random() < abandonment || onDatagram(packet, from);
  const hal = network.halAt(CLIENT_ADDRESS);
  const sinkDelay = pick(0, 0, 40, 1500);
  const client = createClient({
    host: SERVER_ADDRESS,
    windowSize: pick(1, 2, 4, 9),
    plain: random() < 0.15,
    timeout: isFragile ? undefined : pick(undefined, undefined, 1000),
    buffer: new Uint8Array(4 + pick(512, 512, 1428)),
    callback: () => sinkDelay && random() < 0.3 && clock.sleep(sinkDelay),
    hal: {
      ...hal,
      setTimeout: (callback, ms) => hal.setTimeout(fallibleTimer(callback), ms),
      open: (address, size, onDatagram, onError) => hal.open(address, size, fallible(onDatagram), onError),
    },
  });

  const sink = memorySink(bytes.length);
  let outcome = "never ended";
  (isPut ? client.put("f", mode, bytes) : client.get("f", mode, sink)).then(
    (size) => (outcome = size === bytes.length ? "exact" : `resolved to ${size}, not ${bytes.length}`),
    (error) => (outcome = error.code < 0 ? "rejected" : `rejected with ${error}`),
  );
  const held = await network.leftOver();
  if (Object.values(held).some(Boolean)) return `left ${JSON.stringify(held)}`;
  const stored = isPut ? files.get("f") : sink.data;
  return outcome === "exact" && !(stored !== undefined && bytes.equals(Buffer.from(stored, "latin1")))
    ? "wrong bytes"
    : outcome;
};

/** How many of the seeds from `first` on ended in each way, and the first seed of each. */
export const tallyFaulty = async (first, count) => {
  const tally = {};
  for (let seed = first; seed < first + count; seed++) (tally[await playFaulty(seed)] ??= { count: 0, seed }).count++;
  return tally;
};
