// The simulated board, through its public interface alone.
import { expect, test } from "vitest";
import { pack } from "../../src/host/release/index.ts";
import { createBoard } from "../../src/host/sim.ts";

const START = 'require("TFTPAgent").start();';

test.each([
  [START, { confirmed: true, replaced: true, error: null }],
  [`${START} startPump();`, { confirmed: false, replaced: false, error: expect.stringContaining("startPump") }],
  ["var idle;", { confirmed: false, replaced: false, error: "version 1 was not confirmed in time" }],
  [`${START} for (;;);`, { confirmed: false, replaced: false, error: expect.stringContaining("hung") }],
  ['require("TFTPUpdate").confirm();', { confirmed: true, replaced: true, error: null }],
  [
    `var agent = ${START} setTimeout(agent.stop, 60000);`,
    { confirmed: true, replaced: false, error: expect.any(String) },
  ],
])("tryRelease judges %s", async (source, verdict) => {
  const board = createBoard();
  expect(await board.tryRelease(await pack({ source, version: 1, key: board.key }))).toEqual(verdict);
});

test("hardware is supplied by the test, and pins are recorded", async () => {
  const board = createBoard({
    app: `setWatch(function () { D2.write(1); digitalWrite(D4, 0); print(require("BME280").read() + UNIT); }, D0, { edge: "rising" });`,
    modules: { BME280: { read: () => 21 } },
    globals: { UNIT: " °C" },
  });
  await board.run(5);
  board.setPin("D0", 1);
  await board.run(1);
  expect([board.output, board.pins]).toMatchObject([
    ["21 °C"],
    [
      { pin: "D2", value: 1 },
      { pin: "D4", value: 0 },
    ],
  ]);
});

test("Storage outlasts the power, variables do not, and the status can be read meanwhile", async () => {
  const board = createBoard({ storage: { count: "0" } });
  const source = `${START} var S = require("Storage"); S.write("count", "" + (+S.read("count") + 1));`;
  board.publish(await pack({ source, version: 3, key: board.key }));
  await board.run(120);
  board.evaluate("var typed = 1");
  board.setPower(false);
  expect(board.status()).toMatchObject({ version: 3, trial: false });
  board.setPower(true);
  expect(board.evaluate('S.read("count") + typeof typed')).toBe("2undefined");
});

test("the same seed gives the same run", async () => {
  const runWith = async (seed) => {
    const board = createBoard({
      seed,
      loss: 0.3,
      app: `${START} setInterval(function () { print(require("TFTPUpdate").status().error); }, 1000);`,
    });
    await board.run(900);
    return board.output.join();
  };
  const first = await runWith(1);
  expect([first === (await runWith(1)), first === (await runWith(2))]).toEqual([true, false]);
});

test("mistakes are named", async () => {
  const board = createBoard({ app: 'print("alive");' });
  expect(() => board.publish(pack({ source: START, version: 1, key: board.key }))).toThrow("pack returns a promise");
  expect(() => createBoard({ loss: 2 })).toThrow("loss");
  await expect(board.runUntil(() => false, 10)).rejects.toThrow(/10 virtual seconds[^]*alive/);
});

test("a stand-in for Wifi needs only the functions that it changes, and gets none of the agent's hooks", async () => {
  const Wifi = { scan: (done) => done([{ ssid: "made up" }]) };
  const board = createBoard({ modules: { Wifi } });
  const source = `${START} require("Wifi").scan(function (found) { print(found[0].ssid); });`;
  const verdict = await board.tryRelease(await pack({ source, version: 1, key: board.key }));
  expect(verdict).toEqual({ confirmed: true, replaced: true, error: null });
  expect([board.output.includes("made up"), Object.keys(Wifi)]).toEqual([true, ["scan"]]);
});
