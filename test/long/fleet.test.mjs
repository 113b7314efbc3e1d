// Twenty simulated boards, whose server's folder is kept by the real command line.
import fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { createBoard } from "../../src/host/sim.ts";
import { CLI, launch } from "../support/common.mjs";
import { START } from "../support/field.mjs";
import { KEY } from "../support/packages.mjs";
import { createServed } from "../support/served.mjs";

const ROLLOUT = "tftp rollout app.pkg served --reports reports";
const STAGED = `${ROLLOUT} --share 10 --wait 1800 && ${ROLLOUT} --all`;

test("they take a good release by one line, stop a bad one at the first tenth, and all end on its fix", async () => {
  const here = createServed();
  onTestFinished(here.remove);
  here.write("key", KEY);
  const settings = { file: ["{serial}/app.pkg", "app.pkg"], report: true };
  const boards = new Map(
    [...Array(20).keys()].map((n) => [`b${n}`, createBoard({ serial: `b${n}`, seed: n + 1, key: KEY, settings })]),
  );

  /** Each board sees the folder as it is for two minutes, and its report is stored as `serve` would. */
  const live = async () => {
    for (const [serial, board] of boards) {
      board.files.clear();
      for (const name of [`${serial}/app.pkg`, "app.pkg"]) {
        const bytes = here.read(`served/${name}`);
        if (bytes) board.files.set(name, bytes);
      }
      await board.run(120);
      const report = board.files.get(`reports/${serial}.json`);
      if (!report) continue;
      here.write("report", report);
      fs.renameSync(here.at("report"), here.at(`reports/${serial}.json`));
    }
  };
  const liveUntil = async (condition) => {
    for (let round = 0; !condition(); round++) {
      expect(round).toBeLessThan(200);
      await live();
      await sleep(100);
    }
  };
  const start = (line) => {
    const program = launch("sh", ["-c", `tftp() { "${process.execPath}" "${CLI}" "$@"; }; ${line}`], {
      cwd: here.path,
      detached: true,
    });
    onTestFinished(() => void (program.child.exitCode ?? process.kill(-program.child.pid, "SIGKILL")));
    return program;
  };
  const release = async (source) => {
    here.write("app.js", source);
    const program = start(`tftp pack app.js --version next --key-file key -o app.pkg && ${STAGED}`);
    await liveUntil(() => program.child.exitCode !== null);
    return program.exited;
  };
  const allRun = (version) => () =>
    [...boards.values()].every(
      (board) => board.status().version === version && !board.status().trial && !board.status().safeMode,
    );

  await liveUntil(() => fs.readdirSync(here.at("reports")).length === 20);
  expect(await release(START)).toMatchObject({ code: 0, stdout: expect.stringContaining("on offer to every board") });
  await liveUntil(allRun(1));

  const bad = await release(`print("the bad one runs"); throw new Error("no sensor"); ${START}`);
  expect(bad).toMatchObject({ code: 1, stdout: expect.stringContaining("no sensor") });
  for (let round = 0; round < 10; round++) await live();
  const triedBad = () => [...boards.values()].filter(({ output }) => output.includes("the bad one runs")).length;
  expect(triedBad()).toBe(2);

  expect((await release(`${START} // The fix.`)).code).toBe(0);
  await liveUntil(allRun(3));
  expect([triedBad(), (await start(`${ROLLOUT} --all --wait 60`).exited).code]).toEqual([2, 0]);
});
