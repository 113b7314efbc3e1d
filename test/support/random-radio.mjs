// Seeded programs of Wi-Fi calls, each run alone and under the agent.
import { describe, expect, test } from "vitest";
import { createRandom } from "../../hal/sim/random.ts";
import { HOUR, MINUTE, START, startWith } from "./field.mjs";
import { createPlace, SIMULATED_PLACE, storageAlone, WIFI_MODELS } from "./programs.mjs";

const { HOME, OTHER } = SIMULATED_PLACE;
const NETWORKS = { home: HOME, other: OTHER, nowhere: { ssid: "Not here", password: "whatever" } };
/** Longer than a join that fails, or a scan. A call that comes sooner spoils the one before it, alone too. */
const GAP = 7;
/** No call waits for longer than this. */
const LONGEST_WAIT = 5 * MINUTE;

const diceOf = (seed) => {
  const random = createRandom(seed);
  return { upTo: (most) => most * random(), pick: (items) => items[Math.floor(items.length * random())] };
};

const kindOf = ({ what }) => (what in NETWORKS ? "connect" : what);

/** What a step prints starts with its time. It listens from its first link on, since the agent's links before that are heard. */
const programOf = (steps, { leavesFirst } = {}) => {
  const codeOf = ({ what, at }) => {
    if (what === "off") return "wifi.disconnect();";
    if (what === "scan") return `wifi.scan(function (found) { print("${at} found", found.length); });`;
    const { ssid, password } = NETWORKS[what];
    return `${leavesFirst ? 'if (wifi.getStatus().station === "connected") wifi.disconnect();' : ""}
      wifi.connect("${ssid}", { password: "${password}" }, function (error) {
        print("${at} asked for ${ssid}, and got", error || wifi.getDetails().ssid);
        if (!error) listen();
      });`;
  };
  return `var wifi = require("Wifi"), isListening = false;
    function listen() {
      if (!isListening) ["connected", "disconnected"].forEach(function (name) {
        wifi.on(name, function () { print("heard", name); });
      });
      isListening = true;
    }
    ${steps.map((step) => (step.at ? `setTimeout(function () { ${codeOf(step)} }, ${1000 * step.at});` : codeOf(step))).join("")}`;
};

const saidBy = (field) => field.output.filter((line) => !line.startsWith("no update"));
const shownBy = (field) => field.evaluate('wifi.getStatus().station === "connected" && wifi.getDetails().ssid');
const agentWith = (options) => startWith(`{ networks: ${JSON.stringify(options)}, mayRestart: () => false }`);
/** With a delay of 400 ms, its download takes most of a minute. */
const offerRelease = (field) => field.release(1, `${START} // ${"x".repeat(100_000)}`);

/** What is left of `steps` if any run of them waits, when only the last call to each function is made. */
const afterWaiting = (steps) =>
  steps.flatMap((_first, from) =>
    steps.slice(from + 1).map((_last, length) => {
      const waiting = steps.slice(from, from + length + 2);
      return steps.filter(
        (step) => !waiting.includes(step) || waiting.findLast((it) => kindOf(it) === kindOf(step)) === step,
      );
    }),
  );

const amidTheAgentsWork = async (wifiModel, seed) => {
  const { upTo, pick } = diceOf(seed);
  let time = pick([0, upTo(3), upTo(30), upTo(30)]);
  const hasDownload = pick([true, true, false]);
  let hasLink = false;
  const steps = Array.from({ length: pick([2, 3, 4, 5]) }, () => {
    const at = Number(time.toFixed(3));
    time += GAP + upTo(10);
    // A `connect` on a link may be ignored alone. If the link's own call is still waiting, it is not.
    const joins = hasLink && hasDownload ? [] : ["home", "home", "other", "nowhere"];
    const what = pick([...joins, "off", "off", "scan", "scan"]);
    if (what !== "scan") hasLink = what === "home" || what === "other";
    return { at, what };
  });
  const lifeOf = async (options, prepare) => {
    const field = createPlace({ wifiModel, seed, conditions: { delay: 400 }, ...options });
    prepare?.(field);
    await field.run(2 * LONGEST_WAIT);
    // Until a program calls for a link or against one, that is the agent's to make.
    const shown = steps.some(({ what }) => what !== "scan") && shownBy(field);
    field.evaluate('wifi.scan(function (found) { print("at last found", found.length); })');
    await field.run(MINUTE);
    return JSON.stringify({ said: saidBy(field), shown, stops: field.stops });
  };
  const alone = (some) => lifeOf({ app: programOf(some), storage: storageAlone(wifiModel) });
  const app = pick([agentWith([]) + programOf(steps), programOf(steps) + agentWith([])]);
  const actual = await lifeOf({ app }, hasDownload ? offerRelease : undefined);
  const expected = [await alone(steps)];
  if (hasDownload && actual !== expected[0]) for (const some of afterWaiting(steps)) expected.push(await alone(some));
  expect([...new Set(expected)], JSON.stringify({ steps, actual, expected })).toContain(actual);
};

const muteOn = (ssid) => (field) =>
  (field.network.intercept = ({ to }) => to.port === 69 && field.chip.network() === ssid);
const CHANGES = {
  "no home": (field) => field.setNetworks([OTHER]),
  "no other": (field) => field.setNetworks([HOME]),
  "no network": (field) => field.setNetworks([]),
  "both networks": (field) => field.setNetworks([HOME, OTHER]),
  "no server at home": muteOn(HOME.ssid),
  "no server at the other": muteOn(OTHER.ssid),
  "a release": offerRelease,
  calm(field) {
    field.setNetworks([HOME, OTHER]);
    field.network.intercept = undefined;
  },
};

const throughOutages = async (wifiModel, seed) => {
  const { upTo, pick } = diceOf(seed);
  const story = [];
  for (let time = 0, lastCall = -GAP; story.length < 9;) {
    const what = pick(pick([["home", "other", "off", "scan"], Object.keys(CHANGES)]));
    time += upTo(pick([5, 30, 400, 1800, 2 * HOUR]));
    if (!(what in CHANGES)) lastCall = time = Math.max(time, lastCall + GAP);
    story.push({ at: Number(time.toFixed(3)), what });
  }
  story.push({ at: story.at(-1).at + upTo(HOUR), what: "calm" });
  const calls = story.filter(({ what }) => !(what in CHANGES));
  const program = programOf(calls, { leavesFirst: true });
  const lifeOf = async (options) => {
    const field = createPlace({ wifiModel, seed, conditions: { delay: 100 }, ...options });
    for (const [index, { at, what }] of story.entries()) {
      await field.run(at - (story[index - 1]?.at ?? 0));
      CHANGES[what]?.(field);
    }
    await field.run(2 * HOUR);
    return field;
  };
  const twin = await lifeOf({ app: program, storage: storageAlone(wifiModel) });
  const field = await lifeOf({ app: agentWith([OTHER]) + program });
  const said = saidBy(field);
  const label = JSON.stringify({ story, said });

  // Each call is answered once at most, and rightly. One that nothing follows closely gets any answer that it gets alone.
  const answers = said.filter((line) => !line.startsWith("heard"));
  expect(
    answers.filter((line) => !/^[\d.]+ (found \d|asked for (\w+), and got (\2|[A-Z_]+))$/.test(line)),
    label,
  ).toEqual([]);
  expect(new Set(answers.map(parseFloat)).size, label).toBe(answers.length);
  const isUndisturbed = (at) => !story.some((other) => other.at > at && other.at < at + LONGEST_WAIT);
  const due = saidBy(twin).filter((line) => /^\d/.test(line) && isUndisturbed(parseFloat(line)));
  expect(answers, label).toEqual(expect.arrayContaining(due));

  // A board with its radio off is on the air for a few seconds of each poll.
  const last = calls.findLast(({ what }) => what !== "scan")?.what;
  if (last === "off" && field.chip.network()) await field.run(MINUTE);
  const network = last === "off" ? undefined : (NETWORKS[last]?.ssid ?? expect.any(String));
  expect([field.chip.network(), shownBy(field) || undefined, field.stops], label).toEqual([network, network, []]);
  const heard = saidBy(field).findLast((line) => line.startsWith("heard"));
  expect([undefined, network ? "heard connected" : "heard disconnected"], label).toContain(heard);
};

/** The seeds take turns on the models of Wi-Fi. */
export const describeRandomRadio = (first, count) => {
  const runs = Array.from({ length: count }, (_item, index) => [
    first + index,
    WIFI_MODELS[index % WIFI_MODELS.length],
  ]);
  describe.each(runs)("the program of seed %i, on the Wi-Fi of %s,", (seed, wifiModel) => {
    test("says the same amid the agent's work as alone", () => amidTheAgentsWork(wifiModel, seed));
    test("is answered through outages, and ends on the network that it asked for", () =>
      throughOutages(wifiModel, seed));
  });
};
