// No ending of a get, a put, a fetch or a check keeps a variable block, on the real interpreter.
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { BOARDS, useServer } from "../support/boards.mjs";
import { bindUdp, LISTEN, noise } from "../support/common.mjs";
import { START } from "../support/field.mjs";
import { application, CONTENT_KEY, flipped, KEY, keyPair, packageOf } from "../support/packages.mjs";
import { data, error, full } from "../support/packets.mjs";

const server = useServer();
const { secret, pub } = keyPair(1);

/** A server that gives each request the reply that its file names, and nothing more. */
const REPLIES = {
  silent: [],
  stalls: [data(1, full("x"))],
  oversized: [data(1, full("x", 520))],
  breaks: [data(1, full("x")), error(0, "no")],
};
let scripted;

beforeAll(async () => {
  scripted = await bindUdp();
  scripted.on("message", (message, from) => {
    const replies = REPLIES[message.toString("latin1", 2).split("\0")[0]] ?? [];
    for (const reply of replies) scripted.send(Buffer.from(reply, "latin1"), from.port, from.address);
  });
  const long = packageOf(application(9, { size: 3000 }), 9);
  const encrypted = packageOf(application(9), 9, { key: secret, contentKey: CONTENT_KEY });
  const files = {
    short: noise(10),
    long: noise(5000),
    "short running": packageOf(START, 1),
    "long running": packageOf(START + " ".repeat(3000), 1),
    "short damaged": flipped(packageOf(START, 9), 120),
    "long damaged": flipped(long, 2000),
    "cut short": long.subarray(0, 2000),
    "other key": packageOf(START, 9, { key: "5".repeat(64) }),
    "other board": packageOf(START, 9, { board: "PICO" }),
    "too large": packageOf(application(9, { size: 70_000 }), 9),
    forged: flipped(encrypted, 5000),
    "encrypted, damaged": flipped(encrypted, 9000),
  };
  for (let version = 10; version < 50; version++) files[`new ${version}`] = packageOf(application(version), version);
  Object.entries(files).forEach(([name, bytes]) => server.add(name, bytes));
});
afterAll(() => scripted.close());

const atScripted = () => `host: "${LISTEN}", port: ${scripted.address().port}, timeout: 40, retries: 1`;
const client = (options = server.address) => `require("TFTP").createClient({ ${options} })`;
const fetch = (file, options = server.address) =>
  `require("TFTPUpdate").fetch({ key: "${KEY}", file: ${JSON.stringify(file)}, ${options} })`;
const withPair = () => `${server.address}, key: "${pub}", contentKey: "${CONTENT_KEY}"`;

/** `starts` are expressions that give a promise. Resolves to the blocks in use after each round of them, and the endings. */
const runRounds = async (board, rounds, starts, setup = "") => {
  const { value, output } = await board.run(`
    ${setup}
    var starts = [${starts.map((start) => `function () { return ${start}; }`)}], endings = starts.map(function () { return ""; });
    var usage = new Uint16Array(${rounds}), round = 0, index = 0;
    function next() {
      if (index < starts.length) return starts[index]().then(onEnd, onEnd);
      // A get lingers, and the last beat of a fetch is still to come.
      var inner = global["\\xff"];
      if ((inner.HttpCC || []).some(Boolean) || inner.timers.filter(Boolean).length > ${setup ? 3 : 1}) return setTimeout(next, 20);
      usage[round++] = process.memory().usage;
      index = 0;
      if (round < usage.length) next(); else done({ usage: [].slice.call(usage), endings: endings });
    }
    function onEnd(ending) {
      if (!round) endings[index] = "" + (ending.message || ending.error || JSON.stringify(ending));
      index++;
      setTimeout(next, 0);
    }
    next();`);
  expect(output).not.toMatch(/Uncaught|ERROR/);
  return value;
};

const expectFlat = ({ usage, endings }, expected) => {
  expect(endings).toEqual(expected.map((ending) => expect.stringContaining(ending)));
  // The first rounds make the interpreter's own prototypes, and fill the state's fields.
  const later = usage.slice(2);
  // A number takes a block of its own unless it is a small whole one, and the state has a CRC and a time.
  expect(Math.max(...later) - Math.min(...later), `${usage}`).toBeLessThanOrEqual(2);
};

describe.skipIf(!BOARDS[1].isPresent)("the blocks in use stay the same", () => {
  const expectOf = async (board, rounds, cases, setup) =>
    expectFlat(
      await runRounds(
        board,
        rounds,
        cases.map(([start]) => start),
        setup,
      ),
      cases.map(([, ending]) => ending),
    );

  const createUpdated = async () => {
    const board = await BOARDS[1].create();
    await board.store({ ".bootcde": 'require("TFTPUpdate").setup({ slotSize: 32768 });' });
    server.add("first", packageOf('require("TFTPUpdate").confirm();', 1));
    await board.run(`${fetch("first")}.then(done, fail);`);
    return board;
  };

  test("over 300 gets and puts", async () => {
    const throwing = 'function () { throw Error("refused"); }';
    const aborted = `(function (c) { var p = c.get("silent"); setTimeout(function () { c.abort(); }, 5); return p; })(${client(atScripted())})`;
    await expectOf(await BOARDS[1].create(), 15, [
      ...["short", "long"].flatMap((file) => [
        [`${client()}.get("${file}").then(String)`, file === "short" ? "10" : "5000"],
        [`${client(`${server.address}, plain: true`)}.get("${file}", "netascii").then(Boolean)`, "true"],
        [`${client(`${server.address}, callback: ${throwing}`)}.get("${file}")`, "refused"],
        [`${client()}.get("${file}", "octet", require("TFTPStore").memorySink(5))`, "do not fit"],
        [
          `${client()}.get("${file}", "octet", { write: function () { return Promise.reject(Error("late")); } })`,
          "late",
        ],
      ]),
      [`${client()}.get("missing")`, "remote error 1"],
      [`${client(atScripted())}.get("silent")`, "timed out"],
      [`${client(atScripted())}.get("stalls")`, "timed out"],
      [`${client(atScripted())}.get("oversized")`, "oversized"],
      [`${client(atScripted())}.get("breaks")`, "remote error 0"],
      [aborted, "abort"],
      [`${client()}.put("up", "octet", "x")`, "1"],
      [`${client()}.put("up", "octet", "x".repeat(3000))`, "3000"],
      [`${client()}.put("up", "octet", { size: 900, read: ${throwing} })`, "refused"],
      [`${client(atScripted())}.put("silent", "octet", "x")`, "timed out"],
    ]);
  });

  test("over 200 fetches", async () => {
    await expectOf(await createUpdated(), 15, [
      [fetch("short running"), '"staged":false'],
      [fetch("long running"), '"staged":false'],
      [fetch("short"), "not an update package"],
      [fetch("long"), "not an update package"],
      [fetch("missing"), "remote error 1"],
      [fetch("silent", atScripted()), "timed out"],
      [fetch("short damaged"), "digest"],
      [fetch("long damaged"), "digest"],
      [fetch("cut short"), "the package has"],
      [fetch("other key"), "another key"],
      [fetch("other board"), "for board"],
      [fetch("too large"), "do not fit"],
      [fetch("forged", withPair()), "signature"],
      [fetch("encrypted, damaged", withPair()), "digest"],
    ]);
  });

  test("over 30 fetches that stage a release", async () => {
    await expectOf(
      await createUpdated(),
      10,
      Array(3).fill([fetch("", `${server.address}, file: "new " + (10 + 3 * round + index)`), '"staged":true']),
    );
  });

  test.each([
    ["short running", '"version":1'],
    ["long running", '"version":1'],
    ["short", "not an update package"],
    ["missing", "remote error 1"],
    ["other key", "another key"],
    ["other board", "for board"],
    ["too large", "do not fit"],
    ["short damaged", "digest"],
    ["long damaged", "digest"],
    [["missing", "other board", "long running"], "for board"],
  ])("over 40 checks of %j", async (file, ending) => {
    const options = `${server.address}, key: "${KEY}", file: ${JSON.stringify(file)}, report: true, pollSeconds: 1e6`;
    const setup = `var agent = require("TFTPAgent").start({ ${options} });`;
    await expectOf(await createUpdated(), 10, Array(4).fill(["agent.check()", ending]), setup);
  });
});
