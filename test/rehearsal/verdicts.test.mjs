// Whom a verdict blames, where it points, and how stand-ins take part.
import assert from "node:assert/strict";
import { EventEmitter } from "node:events";
import { describe, expect, test, vi } from "vitest";
import { pack } from "../../src/host/release/index.ts";
import { createBoard } from "../../src/host/sim.ts";
import { START } from "../support/field.mjs";
import { createInterpreter } from "../support/interpreter.mjs";
import { keyPair } from "../support/packages.mjs";
import { PASSED, rehearse } from "../support/rehearsal.mjs";
import { ESPRUINO } from "../support/tools.mjs";

test("a verdict compares as its three members, and save() is off under the agent", async () => {
  const { board, verdict } = await rehearse("function onInit() {} save();");
  assert.deepEqual(verdict, PASSED);
  expect([verdict.warnings, board.output]).toEqual([[], expect.arrayContaining(["save() is off under the agent"])]);
});

describe("what is not simulated", () => {
  test.each([
    ["var e = E; e.FFT([1]);", "E.FFT", { globals: { E: { FFT() {} } } }, "globals: { E: { FFT: ... } }"],
    ["new Waveform(8);", "Waveform", { globals: { Waveform: class {} } }, "globals: { Waveform: ... }"],
    ['require("fs");', 'require("fs")', { modules: { fs: {} } }, "modules: { fs: ... }"],
    [
      "Promise.resolve().then(() => NRF.setAdvertising({}));",
      "NRF.setAdvertising",
      { globals: { NRF: { setAdvertising() {} } } },
      "globals: { NRF: { setAdvertising: ... } }",
    ],
    [
      "Graphics.createArrayBuffer(8, 8, 1).asBMP();",
      "Graphics.prototype.asBMP",
      { globals: { Graphics: { prototype: { asBMP() {} } } } },
      "globals: { Graphics: { prototype: { asBMP: ... } } }",
    ],
  ])("is named for %s, with a way to supply it that works", async (code, name, options, advice) => {
    const { verdict } = await rehearse(code);
    const error = `${name} is not simulated: supply it with createBoard({ ${advice} })`;
    expect([verdict, verdict.warnings]).toEqual([{ confirmed: false, replaced: false, error }, []]);
    expect((await rehearse(code, options)).verdict).toEqual(PASSED);
  });

  test.each([
    "E.clipp(1, 0, 2);",
    "new Wavefrom(8);",
    "I2C3.setup();",
    "var own = {}; own.setAdvertising();",
    'require("f" + "z");',
  ])("is not blamed for %s", async (code) =>
    expect((await rehearse(code)).verdict.error).toMatch(/^version 1 threw (?!.*simulated)/),
  );

  test("is only a warning if the program looks before it calls", async () => {
    const { verdict } = await rehearse('if (E.FFT) E.FFT([1]); if (typeof Waveform !== "undefined") new Waveform(8);');
    expect([verdict, verdict.warnings]).toEqual([PASSED, [expect.stringContaining("E.FFT is not simulated")]]);
  });

  test.skipIf(!ESPRUINO)(
    "is all that the real interpreter has beyond the simulation, but for what an ESP32 lacks",
    async () => {
      const ONLY_ON_LINUX = /^(dumpLockedVars|dumpFreeList|ccm\w+)$/;
      const modules = ["Storage", "Flash", "crypto", "http", "net", "tls"].map((name) => `require("${name}")`);
      const owners = ["E", "Math", "console", "url", "Modules", "Graphics", "Date", ...modules];
      const real = await createInterpreter({});
      const { value } = await real.run(`done([${owners}].map((owner) => Object.getOwnPropertyNames(owner)));`);
      real.remove();
      const board = createBoard();
      const names = owners.flatMap((owner, index) => value[index].map((name) => [owner, name]));
      const unknown = names.filter(
        ([owner, name]) => !ONLY_ON_LINUX.test(name) && !board.evaluate(`"${name}" in ${owner}`),
      );
      expect([names.length > 100, unknown]).toEqual([true, []]);
    },
  );
});

describe("the place of an exception", () => {
  const projectWith = (fault) => ({
    "main.ts": `import { start } from "TFTPAgent";
      import page from "./page.html";
      import { measure } from "./sensor";
      start();
      const { old } = require("./old");
      measure(page.length, old);`,
    "page.html": "<p>\xe9\n".repeat(100),
    "sensor.ts": `const twice = (value: number) => 2 * value;
      export async function measure(size: number, old: () => void, { scale = 1 } = {}): Promise<unknown> {
        await new Promise((resolve) => setTimeout(resolve, 10));
        return [
          twice(size * scale),
          ${fault},
        ];
      }`,
    "old.js": 'exports.old = function () {\n  var text = "a";\n  throw text;\n};',
  });

  describe.each([{}, { minify: true }, { minify: true, withModules: true }])("with %j", (options) => {
    test.each([
      ["twice(1).volts.mean", /^version 1 threw .* at .*sensor\.ts:6$/],
      ["old()", /^version 1 threw .* at .*(old\.js:3)$/],
      ["I2C1.writeTo(1, {})", /^version 1 threw .* at .*sensor\.ts:6$/],
      ["E.FFT([])", /^E\.FFT is not simulated.* at .*sensor\.ts:6$/],
    ])("is found for %s", async (fault, error) => {
      expect((await rehearse(projectWith(fault), {}, options)).verdict.error).toMatch(error);
    });
  });

  test("is found in an encrypted release", async () => {
    const keys = { key: keyPair(1).secret, contentKey: "ab".repeat(32) };
    expect((await rehearse(projectWith("nothing"), keys, keys)).verdict.error).toMatch(/sensor\.ts:6$/);
  });

  test("is in the warnings if the release was confirmed by then", async () => {
    const { verdict } = await rehearse({ "app.js": `${START}\nsetInterval(function () {\n  pump();\n}, 200000);` });
    expect([verdict, verdict.warnings]).toEqual([PASSED, [expect.stringMatching(/^threw .*pump.* at .*app\.js:3$/)]]);
  });

  test("is not taken from the map of another build", async () => {
    const board = createBoard();
    await pack({ source: `${START} pump(1);`, version: 1, key: board.key, sourceMap: board.addMap });
    const { error } = await board.tryRelease(await pack({ source: `${START} pump(2);`, version: 1, key: board.key }));
    expect(error).toBe("version 1 threw ReferenceError: pump is not defined");
    expect(() => board.addMap("{}")).toThrow("no source map");
  });
});

describe("a stand-in", () => {
  test("for one member leaves the others, and the agent, as they are", async () => {
    const options = {
      globals: { E: { getTemperature: () => 21 }, process: { env: { SITE: "roof" } } },
      modules: { Storage: { open: () => "opened" } },
    };
    const code =
      'print(E.getTemperature(), E.clip(5, 0, 1), process.env.SITE, process.env.BOARD, require("Storage").open());';
    const { board, verdict } = await rehearse(code, options);
    expect([verdict, board.output]).toEqual([PASSED, expect.arrayContaining(["21 1 roof ESP32 opened"])]);
    expect(Object.keys(options.globals.E)).toEqual(["getTemperature"]);
  });

  test("stays the test's own object", () => {
    const connect = vi.fn();
    const I2C1 = {
      writeTo(_address, byte) {
        this.last = byte;
      },
    };
    const Serial2 = new (class extends EventEmitter {
      #setUps = 0;
      setup = () => this.#setUps++;
      count() {
        return this.#setUps;
      }
    })();
    const board = createBoard({
      app: 'I2C1.setup({}); I2C1.writeTo(1, 7); require("driver").connect(I2C1); Serial2.setup(); Serial2.on("data", print);',
      globals: { I2C1, Serial2 },
      modules: { driver: { connect } },
    });
    Serial2.emit("data", "hello");
    I2C1.readFrom = () => "later";
    expect([I2C1.last, board.output, board.evaluate("I2C1.readFrom() + Serial2.count()")]).toEqual([
      7,
      ["hello"],
      "later1",
    ]);
    expect(connect).toHaveBeenCalledWith(I2C1);
  });

  test.each(['var driver = require("driver");', 'import * as driver from "driver";'])(
    "wins over a bundled module, and is laid over it, for %s",
    async (line) => {
      const files = {
        "app.js": `${line} ${START} print(driver.read(), driver.unit);`,
        "modules/driver.js": 'exports.read = function () { throw "no sensor"; }; exports.unit = "C";',
      };
      const { board, verdict } = await rehearse(files, { modules: { driver: { read: () => 21 } } }, { minify: true });
      expect([verdict, verdict.warnings, board.output]).toEqual([PASSED, [], expect.arrayContaining(["21 C"])]);
    },
  );

  test("keeps a bundled module from running, if it has all that is asked for", async () => {
    const files = { "app.js": `${START} require("driver").read();`, "modules/driver.js": "poke32(1, 2);" };
    expect((await rehearse(files, { modules: { driver: { read() {} } } })).verdict).toEqual(PASSED);
  });

  test("that nothing asks for is a warning", async () => {
    const { verdict } = await rehearse("", { modules: { drivr: {} } });
    expect(verdict.warnings).toEqual([expect.stringContaining('stand-in "drivr"')]);
  });
});

test("the date and the random numbers are the board's, and the same in each run", async () => {
  const run = async () => {
    const board = createBoard({ app: "setTime(86400);" });
    await board.run(60);
    return board.evaluate("[new Date().toISOString(), Date.now(), Math.random()].join(' ')");
  };
  const said = await run();
  expect([said, said]).toEqual([await run(), expect.stringMatching(/^1970-01-02T00:01:00.000Z 86460000 0\./)]);
});

test("an access point's password that is no string fails in the firmware's words", async () => {
  const { verdict } = await rehearse('require("Wifi").startAP("portal", { authMode: "open", password: null });');
  expect(verdict.error).toContain("Password must be string");
});

test("a view that the simulation can only copy is a warning", async () => {
  const { verdict } = await rehearse("var words = new Uint16Array(new ArrayBuffer(8), 1, 2);");
  expect([verdict, verdict.warnings]).toEqual([PASSED, [expect.stringContaining("only a copy")]]);
});
