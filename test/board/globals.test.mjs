// Whatever the agent replaces does what Espruino's own does. Each script runs without the agent and with it.
import { describe, expect, test } from "vitest";
import { pack } from "../../src/host/release/index.ts";
import { BOARDS, useServer } from "../support/boards.mjs";
import { START } from "../support/field.mjs";
import { KEY } from "../support/packages.mjs";

const server = useServer();

const ARGUMENTS = [
  "",
  "undefined",
  "null",
  "id",
  "id, other",
  "id, 0, [id]",
  "undefined, id",
  '"" + id',
  "[id]",
  "{}",
  "NaN",
  "-1",
  "id + 0.5",
  "999",
];

/** Makes each call, and reports what it gave or threw, and which of three timers were left. */
const clearing = (name) => `
  var results = [], calls = [${ARGUMENTS.map((args) => `function (id, other) { return ${name}(${args}); }`)}];
  (function next() {
    var fired = [], result, call = calls.shift();
    if (!call) return done(results);
    var ids = [0, 1, 2].map(function (n) { return setTimeout(function () { fired.push(n); }, 1); });
    try { result = "gave " + call(ids[0], ids[1]); } catch (error) { result = "threw " + error.message; }
    setTimeout(function () { results.push([result, fired.sort()]); next(); }, 100);
  })();`;

const attempting = (calls) => `
  done([${calls.map((call) => `function () { return ${call}; }`)}].map(function (call) {
    try { return "gave " + typeof call(); } catch (error) { return "threw " + error.message; }
  }));`;

const OWN_SAVE = 'var e = "its", t = "own"; function save(what) { return [e, t, what]; }';

/** What runs before the agent's line, and what after. */
const SCRIPTS = {
  clearTimeout: ["", clearing("clearTimeout")],
  clearInterval: ["", clearing("clearInterval")],
  "the watchdog": [
    "",
    attempting([
      ...["600", '"600"', "600, true", "600, 0", "600, null", "600, undefined, 1"].map(
        (args) => `E.enableWatchdog(${args})`,
      ),
      ...["", "1, 2"].map((args) => `E.kickWatchdog(${args})`),
      "E.enableWatchdog(600)",
    ]),
  ],
  "a save of its own, declared before": [OWN_SAVE, "done(save(1));"],
  "a save of its own, declared after": ["", `${OWN_SAVE} done(save(1));`],
  "a save of its own, assigned before": ["var save = 5;", "done(save);"],
};

describe.for(BOARDS)("on $name", ({ isPresent, create }) => {
  const it = test.skipIf(!isPresent);
  const settings = () => ({
    "settings.json": JSON.stringify({ host: server.host, port: server.port, file: "app.pkg", key: KEY }),
  });

  it.for(Object.keys(SCRIPTS))("%s", async (name) => {
    const [before, after] = SCRIPTS[name];
    const board = await create();
    await board.store(settings());
    const alone = await board.run(before + after);
    const beside = await board.run(`${before} ${START} eval(${JSON.stringify(after)});`);
    expect(alone.value, alone.output).toBeDefined();
    expect(beside.value, beside.output).toEqual(alone.value);
  });

  it("require, in a release that carries modules", async () => {
    const names = [
      "",
      '""',
      "undefined",
      "5",
      "{}",
      '"none"',
      '"length"',
      '"constructor"',
      '"Storage"',
      '"Storage", 1',
      '["TFTP"]',
    ];
    const script = attempting(names.map((args) => `require(${args})`));
    const board = await create();
    const alone = await board.run(script);
    await board.store(settings());
    server.add("app.pkg", await pack({ source: START, version: 1, key: KEY, withModules: true }));
    await board.run(`require("TFTPUpdate").setup({ slotSize: 65536 });
      require("TFTPUpdate").fetch({ ${server.address}, file: "app.pkg", key: "${KEY}" }).then(done, fail);`);
    expect(
      (await board.run('require("TFTPUpdate").confirm(); done(require("TFTPUpdate").status().version);')).value,
    ).toBe(1);
    expect((await board.run(script)).value).toEqual(alone.value);
  });
});
