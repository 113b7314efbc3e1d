// Each figure in src/update/fetch/room.ts is enough, on the ESP32 in ESPRUINO_PORT.
import { describe, expect, onTestFinished, test } from "vitest";
import {
  ROOM_FOR_FETCH,
  ROOM_FOR_LARGE_BLOCKS,
  ROOM_FOR_LOOK,
  ROOM_FOR_FIRST_LOOK,
  ROOM_FOR_SIGNED_FETCH,
} from "../../src/update/fetch/room.ts";
import { useServer } from "../support/boards.mjs";
import { HAS_CABLE, PATIENCE } from "../support/cable.mjs";
import { application, CONTENT_KEY, KEY, keyPair, packageOf } from "../support/packages.mjs";
import { BOARD_VIEW, createPortBoard, WIFI } from "../support/port.mjs";

const server = useServer("tftpd-hpa");

/** The blocks that a check has taken by the time that it asks whether there is room. */
const TAKEN_BY_CHECK = 78;

/** What a look needs differs by about a dozen blocks from one to the next. */
const LATER_LOOKS = 8;

/** No error, no shortage, and a refusal on the way there. */
const ENOUGH = [null, expect.not.stringMatching(/(^|,)MEMORY\b/), true];

/** Fills the memory until `start` is refused, frees just what the refusal asks for, and has the work done that many `times`. */
const withLeast = (blocks, start, times = 1) => `
  var kept = [], numbers = [], left = ${times};
  function attempt() {
    ${start}.then(onEnd, onEnd);
  }
  function onEnd(ending) {
    var error = ending.message || ending.error;
    if (!error && --left) return setTimeout(attempt, 500);
    if (!/too little memory/.test(error)) return done([error || null, "" + E.getErrorFlags(), refusals > 0]);
    refusals++;
    for (var missing = +error.match(/\\d+/)[0]; missing > 0; missing -= numbers.pop() ? 2 : kept.pop() && 12);
    setTimeout(attempt, 500);
  }
  var refusals = 0;
  setTimeout(function () {
    while (numbers.length < 60) numbers.push(numbers.length + 0.5);
    while (process.memory().free > ${blocks - 10}) kept.push({ a: "some text", b: [1.5, 2.5], c: "more text" });
    setTimeout(attempt, 0);
  }, 100);`;

describe.skipIf(!HAS_CABLE)("with the least memory that it accepts, a board", { timeout: PATIENCE }, () => {
  const address = () => `host: "${BOARD_VIEW.address}", port: ${server.port}`;
  const fetch = (keys) => `require("TFTPUpdate").fetch({ ${address()}, file: "app.pkg", ${keys} })`;
  const prepare = async () => {
    const board = await createPortBoard();
    onTestFinished(board.remove);
    await board.run('require("TFTPUpdate").setup({ slotSize: 65536, trialSeconds: 600 }); done();');
    return board;
  };
  const expectEnough = async (board, blocks, start, setup = "") => {
    const { value, output } = await board.run(setup + withLeast(blocks, start));
    expect(value, output).toEqual(ENOUGH);
  };

  test.each([
    ["a shared key", ROOM_FOR_FETCH, false],
    ["a key pair and a content key", ROOM_FOR_SIGNED_FETCH, true],
  ])("fetches with %s", async (_name, blocks, isPair) => {
    const { secret, pub } = isPair ? keyPair(1) : { secret: KEY, pub: KEY };
    const contentKey = isPair ? CONTENT_KEY : undefined;
    server.add("app.pkg", packageOf(application(1, { size: 30_000 }), 1, { key: secret, contentKey }));
    const keys = `key: "${pub}", contentKey: ${JSON.stringify(contentKey)}`;
    await expectEnough(await prepare(), blocks, fetch(keys), 'require("TFTPUpdate");');
  });

  test("fetches in large blocks", async () => {
    server.add("app.pkg", packageOf(application(1, { size: 30_000 }), 1));
    // Too little for large blocks is no refusal, so the fetch's first question is answered with that much less.
    const setup = `require("TFTPUpdate"); var memory = process.memory;
      process.memory = function () { var m = memory(); if (global.isAsking) m.free -= ${ROOM_FOR_LARGE_BLOCKS - ROOM_FOR_FETCH}; isAsking = false; return m; };`;
    await expectEnough(await prepare(), ROOM_FOR_LARGE_BLOCKS, `(isAsking = true, ${fetch(`key: "${KEY}"`)})`, setup);
  });

  test("looks and confirms, and later looks and reports", async () => {
    server.add("app.pkg", packageOf("1;", 1));
    const board = await prepare();
    await board.run(`${fetch(`key: "${KEY}"`)}.then(done, fail);`);
    const options = `${address()}, file: ["none.pkg", "app.pkg"], key: "${KEY}", report: true, ssid: "${WIFI.ssid}", password: "${WIFI.password}"`;
    const starting = `var agent = require("TFTPAgent").start({ ${options} });`;
    for (let boot = 0; boot < 2; boot++) {
      await expectEnough(board, ROOM_FOR_FIRST_LOOK + TAKEN_BY_CHECK, "agent.check()", starting);
    }
    const { value, output } = await board.run(
      `${starting} agent.check().then(function () { ${withLeast(ROOM_FOR_LOOK + TAKEN_BY_CHECK, "agent.check()", LATER_LOOKS)} });`,
    );
    expect(value, output).toEqual(ENOUGH);
    expect((await board.run('done(require("TFTPUpdate").status().version)')).value).toBe(1);
  });
});
