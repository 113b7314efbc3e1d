// The estimate of what a release keeps: against the real interpreter, and in a verdict.
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { createBoard } from "../../src/host/sim.ts";
import { START } from "../support/field.mjs";
import { createScales, DOUBTFUL, listOf, PLAIN, randomData } from "../support/kept-data.mjs";
import { PASSED, rehearse } from "../support/rehearsal.mjs";
import { ESPRUINO } from "../support/tools.mjs";

describe.skipIf(!ESPRUINO)("the estimate", () => {
  let scales;
  beforeAll(async () => (scales = await createScales()));
  afterAll(() => scales.remove());

  const seeded = [1, 2, 3, 4, 5].map((seed) => [`the data of seed ${seed}`, randomData(seed)]);

  test.each([...Object.entries(PLAIN), ...seeded])(
    "is a lower bound, and within a third, for %s",
    async (_name, code) => {
      const { real, estimate } = await scales.measure(code);
      expect(estimate).toBeLessThanOrEqual(real);
      expect(estimate).toBeGreaterThanOrEqual((2 * real) / 3);
    },
  );

  test.each(Object.entries(DOUBTFUL))("is a lower bound for %s", async (_name, code) => {
    const { real, estimate } = await scales.measure(code);
    expect(estimate).toBeLessThanOrEqual(real);
  });
});

test.each([
  ["in a global", listOf(20_000, "{ i: i }")],
  ["in a closure", `(function () { ${listOf(3000)} setWatch(function () { return kept; }, D0); })();`],
  ["for a listener", `(function () { ${listOf(3000)} Serial2.setup(); Serial2.on("data", () => kept); })();`],
  ["for a server", `(function () { ${listOf(3000)} require("http").createServer(() => kept).listen(80); })();`],
  ["in a chain too long for a stack", "var kept; for (var i = 0; i < 50000; i++) kept = [kept];"],
  ["in a literal", `var page = "${"x".repeat(40_000)}";`],
])("a release that keeps too much %s fails for that", async (_name, code) => {
  const { verdict } = await rehearse(code);
  expect(verdict.blocks).toBeGreaterThan(2500);
  const error = `version 1 is out of memory: it keeps at least ${verdict.blocks} variable blocks, and has room for 2500`;
  expect(verdict).toEqual({ confirmed: false, replaced: false, error });
});

test("a leak fails a release that was confirmed", async () => {
  const { verdict } = await rehearse("var log = []; setInterval(function () { log.push({ at: getTime() }); }, 500);");
  expect(verdict).toEqual({ confirmed: true, replaced: false, error: expect.stringContaining("out of memory") });
});

test("the agent acts on the estimate as it does on a board", async () => {
  const [large, larger] = [await rehearse(listOf(1900)), await rehearse(listOf(2300))];
  expect([large.verdict, large.board.output]).toEqual([
    PASSED,
    expect.arrayContaining(["restarting to install version 2"]),
  ]);
  expect(large.board.evaluate("process.memory().free")).toBe(2500 - large.verdict.blocks);
  expect(larger.verdict.error).toBe("version 1 leaves too little memory for an update");
});

test("a board with more blocks holds more", async () => {
  expect((await rehearse(listOf(3000), { blocks: 4800 })).verdict).toEqual(PASSED);
  expect(() => createBoard({ blocks: "many" })).toThrow("blocks");
});

test("neither a file in flash, nor a stand-in's data, nor the application before counts against a release", async () => {
  const sensor = { readings: Array.from({ length: 9000 }, (_reading, index) => ({ index })) };
  const { verdict } = await rehearse(
    {
      "app.js": `import page from "./page.html"; ${START} var kept = [page, require("sensor")];`,
      "page.html": "x".repeat(40_000),
    },
    { modules: { sensor }, app: START + listOf(1500) },
    { external: ["sensor"] },
  );
  expect(verdict).toEqual(PASSED);
  expect(verdict.blocks).toBeLessThan(20);
});

test("counting calls none of the application's code", () => {
  const board = createBoard({
    app: `var calls = 0, sensor = { get value() { calls++; }, read: () => () => calls++ }, later = sensor.read();
      class Counter { constructor() { calls++; } } var bound = later.bind(null), text = "" + process.memory().usage;`,
  });
  expect(board.evaluate("[calls, text > 0].join()")).toBe("0,true");
});
