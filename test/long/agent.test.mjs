// The agent, its guard and carried modules on the real interpreter, which has no Wi-Fi and no watchdog.
import { describe, expect, test } from "vitest";
import { pack } from "../../src/host/release/index.ts";
import { BOARDS, useServer } from "../support/boards.mjs";
import { sickly, START, startWith } from "../support/field.mjs";
import { FIRST_MODULES, FOURTH_MODULES, SECOND_MODULES, THIRD_MODULES } from "../support/released.mjs";
import { createInterpreter } from "../support/interpreter.mjs";
import { KEY, packageOf } from "../support/packages.mjs";
import { UPDATE, updatingFrom } from "../support/updating.mjs";

const server = useServer("tftpd-hpa");
const STATUS = `done(${UPDATE}.status())`;
const UNTIL_CONFIRMED = `setInterval(function () { if (!${UPDATE}.status().trial) ${STATUS}; }, 50);`;

/** The second is too large to carry the client, so the third arrives through the board's own. */
const carrying = (version) =>
  pack({ source: `${START} //`.padEnd(version === 2 ? 8192 : 0, "x"), version, key: KEY, withModules: true });

const settings = () => ({
  "settings.json": JSON.stringify({ host: server.host, port: server.port, file: "app.pkg", key: KEY, pollSeconds: 1 }),
});

/** Runs the board until it restarts for `version`, and then until that is confirmed. */
const install = async (board, version, bytes, code = "") => {
  server.add("app.pkg", bytes);
  const { output } = await board.run(code);
  expect(output).toContain(`restarting for version ${version}`);
  const trial = await board.run(UNTIL_CONFIRMED);
  expect(trial.value).toMatchObject({ version, error: null });
  expect(output + trial.output).not.toMatch(/cannot record|Uncaught|no update/);
  return output;
};

describe.skipIf(!BOARDS[1].isPresent)("on the real interpreter", () => {
  const prepare = async (code) => {
    const board = await BOARDS[1].create();
    await board.store({ ...settings(), ".bootcde": START });
    await install(board, 1, packageOf(code, 1));
    return board;
  };

  test("a release that throws at boot brings safe mode, and the next one arrives", async () => {
    const board = await prepare(sickly("throw new Error('bad state');"));
    await board.store({ sick: "1" });
    expect((await board.run("")).rebooted).toBe(true);
    expect(await install(board, 2, packageOf(START, 2))).toContain("safe mode: version 1 threw Error: bad state");
  });

  test("save() makes no image, and a trial that is cut is tried again", async () => {
    const board = await prepare(START);
    server.add("app.pkg", packageOf(START, 2));
    expect((await board.run("save();")).output).toMatch(/save\(\) is off[^]*restarting for version 2/);
    expect((await board.run(STATUS)).value).toMatchObject({ version: 2, trial: true });
    expect((await board.run(UNTIL_CONFIRMED)).value).toMatchObject({ version: 2, failed: null });
  });

  test("a release whose trials have all been cut short gets a later one", async () => {
    const board = await prepare(START);
    server.add("app.pkg", packageOf(START, 2));
    await board.run("");
    for (let trial = 0; trial < 4; trial++) await board.run("done();");
    const MEMO = 'require("TFTPBoot").device.state.memo';
    const CHECK = `${START.replace(";", "")}.check()`;
    const { value } = await board.run(`${CHECK}.then(function (status) { done([status.failed, ${MEMO}[7]]); });`);
    expect(value).toEqual([2, 3600]);
    // The hour is not waited out.
    expect((await board.run(`${MEMO}[7] = 0;`)).output).toContain("restarting for version 2");
    expect((await board.run(UNTIL_CONFIRMED)).value).toMatchObject({ version: 2, failed: null });
  });

  test("the spare loader takes over from one that setBootCode has erased", async () => {
    const board = await prepare(START);
    await board.run('E.setBootCode(""); done();');
    await install(board, 2, packageOf(START, 2));
  });

  test.for([
    ["second", SECOND_MODULES],
    ["third", THIRD_MODULES],
    ["fourth", FOURTH_MODULES],
  ])(
    "a board of the %s release, whose agent has kept options, takes releases that carry the new one",
    async ([, modules], { onTestFinished }) => {
      const board = await createInterpreter(modules);
      onTestFinished(board.remove);
      await board.store({ ...settings(), ".bootcde": startWith("{ pollSeconds: 2 }") });
      for (const version of [1, 2, 3]) await install(board, version, await carrying(version));
    },
  );

  test("a board of the first release takes a release that carries the agent, and then others", async ({
    onTestFinished,
  }) => {
    const board = await createInterpreter(FIRST_MODULES);
    onTestFinished(board.remove);
    await board.store({ ...settings(), ".bootcde": `var ran = 0; ${UPDATE}.setup({ slotSize: 65536 });` });
    server.add("app.pkg", await carrying(1));
    expect((await board.run(`${updatingFrom(server).fetchCode()}.then(done, fail);`)).value.staged).toBe(true);
    expect((await board.run(UNTIL_CONFIRMED)).value).toMatchObject({ version: 1, error: null });
    for (const version of [2, 3]) await install(board, version, await carrying(version));
  });
});
