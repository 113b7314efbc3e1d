// `rollout`, as a process, on a folder of reports.
import fs from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { cli, CLI, launch, makeDirectory, until } from "../support/common.mjs";
import { START } from "../support/field.mjs";
import { esp32Image } from "../support/esp32-image.mjs";
import { flipped, packageOf } from "../support/packages.mjs";

const RELEASE = packageOf(START, 2);
const SERIALS = [...Array(20).keys()].map((index) => `board-${index}`);

const createFleet = () => {
  const here = makeDirectory();
  onTestFinished(here.remove);
  fs.mkdirSync(here.at("reports"));
  fs.writeFileSync(here.at("app.pkg"), RELEASE);
  const report = (name, status, serial = name) =>
    fs.writeFileSync(
      here.at("reports", `${name}.json`),
      JSON.stringify({ format: 1, serial, status: { version: 1, ...status } }),
    );
  SERIALS.forEach((serial) => report(serial));
  return {
    here,
    report,
    rollout: (...flags) => cli(["rollout", "app.pkg", "served", "--reports", "reports", ...flags], { cwd: here.path }),
    /** Resolves once the roll-out is waiting. */
    async startWaiting(...flags) {
      const args = [CLI, "rollout", "app.pkg", "served", "--reports", "reports", "--wait", 120, ...flags];
      const program = launch(process.execPath, args, { cwd: here.path });
      onTestFinished(() => program.stop());
      await until(() => program.stdout.includes("silent:"));
      return program;
    },
    /** The folders of `served` that hold the release. */
    chosen: () =>
      fs
        .readdirSync(here.at("served"), { recursive: true })
        .filter((path) => /(^|\/)app\.pkg$/.test(path) && RELEASE.equals(fs.readFileSync(here.at("served", path))))
        .map((path) => path.replace(/\/?app\.pkg/, ""))
        .sort(),
  };
};

test("it gives a package to named boards, and says how each is doing", async () => {
  const { rollout, report, chosen } = createFleet();
  report("board-1", { version: 2 });
  report("board-2", { version: 2, trial: true });
  report("board-3", { failed: 2 });
  const { stdout, stderr } = await rollout("--boards", "board-1,board-2,board-3,board-4,new");
  expect([chosen(), stderr]).toEqual([
    [...SERIALS.slice(1, 5), "new"],
    expect.stringContaining("new has never reported"),
  ]);
  expect(stdout).toBe(`version 2 is on offer to 5 boards; 20 have reported
has it:    1  board-1
trying it: 1  board-2
failed:    1  board-3
silent:    2  board-4 new
board-3 has failed it, or gone back
A silent board may not have polled yet, may be off or out of reach, may not send reports, or may lack {serial}/app.pkg among its files.
`);
});

test("a larger share keeps the boards that were chosen, even after more have reported", async () => {
  const { rollout, report, chosen } = createFleet();
  await rollout("--share", 10);
  const first = chosen();
  SERIALS.forEach((serial) => report("late-" + serial));
  await rollout("--share", 25);
  expect([first.length, chosen().length, chosen()]).toEqual([2, 10, expect.arrayContaining(first)]);
});

test.each([["--share=50"], ["--boards=board-9"], ["--all"]])("after a failure, %s needs --force", async (flag) => {
  const { rollout, report, chosen } = createFleet();
  await rollout("--boards", "board-1");
  report("board-1", { failed: 2 });
  expect([await rollout(flag), chosen()]).toMatchObject([
    { code: 1, stderr: expect.stringContaining("has failed on 1") },
    ["board-1"],
  ]);
  expect([(await rollout(flag, "--force")).code, chosen().length > 1]).toEqual([0, true]);
});

test("--cancel takes it back from everyone, and puts back what it had replaced", async () => {
  const { here, rollout, chosen } = createFleet();
  const old = packageOf(START, 1);
  fs.mkdirSync(here.at("served"));
  fs.writeFileSync(here.at("served", "app.pkg"), old);
  await rollout("--boards", "board-1");
  await rollout("--all");
  expect(chosen()).toEqual(["", "board-1"]);
  await rollout("--cancel");
  expect([fs.readdirSync(here.at("served")), fs.readFileSync(here.at("served", "app.pkg"))]).toEqual([
    [".rollout", "app.pkg"],
    old,
  ]);
});

test("no serial number leads outside the folder, or reaches the terminal raw", async () => {
  const { here, rollout, report, chosen } = createFleet();
  ["..", "../out", "/out", "\x1b[2J"].forEach((serial, index) => report(`odd-${index}`, {}, serial));
  const { stdout } = await rollout("--share", 100);
  expect([chosen().filter((name) => !/^[\w-]+$/.test(name)), stdout.includes("\x1b")]).toEqual([[], false]);
  expect((await rollout("--boards", "../out")).code).toBe(2);
  expect(fs.readdirSync(here.path)).toEqual(["app.pkg", "reports", "served"]);
});

test.each([
  [[], 2, "give one of"],
  [["--all", "--cancel"], 2, "give one of"],
  [["--share", "0"], 2, "percentage"],
  [["--share", "ten"], 2, "percentage"],
  [["--all", "--wait", "soon"], 2, "--wait must be"],
  [["--cancel", "--wait", "1"], 2, "does not go with"],
])("%j is refused", async (flags, code, message) => {
  expect(await createFleet().rollout(...flags)).toMatchObject({ code, stderr: expect.stringContaining(message) });
});

test("a damaged package is given to nobody", async () => {
  const { here, rollout } = createFleet();
  fs.writeFileSync(here.at("app.pkg"), flipped(RELEASE, RELEASE.length - 1));
  expect([(await rollout("--all")).code, fs.existsSync(here.at("served"))]).toEqual([6, false]);
});

const BAD_KEY = "bad package signature: it is forged, damaged or made with another key";
const UNWELL = [
  [{ failed: 2, error: "version 2 reverted itself" }, "version 2 reverted itself"],
  [{ version: 2, safeMode: "version 2 threw \x1b[2J" }, 'is in safe mode: "version 2 threw \\u001b[2J"'],
  [{ version: 2, error: "version 2 threw Error: no sensor" }, "no sensor"],
  [{ error: BAD_KEY }, BAD_KEY],
  [{ error: 'the package is for board "C3", not ESP32' }, "is for board"],
  [{ error: "70000 bytes do not fit in 65536 bytes of the slot" }, "do not fit"],
  [{ error: "version 2 was not installed: flash does not hold what was written" }, "flash does not hold"],
  [{ version: 5 }, "has had version 5"],
];

test.each(UNWELL)("a chosen board that reports %j ends a wait, and keeps it from widening", async (status, words) => {
  const { rollout, report, chosen, startWaiting } = createFleet();
  const waiting = await startWaiting("--boards", "board-1,board-2");
  report("board-1", status);
  const stopped = { code: 1, stdout: expect.stringContaining(words) };
  expect([await waiting.exited, await rollout("--all"), chosen()]).toMatchObject([
    stopped,
    stopped,
    ["board-1", "board-2"],
  ]);
});

test.each([
  { error: "timed out; check the server and any firewall" },
  { error: "version 2 was not installed: timed out; check the server and any firewall" },
  { error: "version 1 was not installed: the package is cut short" },
  { version: 2, error: BAD_KEY },
])("one that reports %j does not", async (status) => {
  const { rollout, report } = createFleet();
  await rollout("--boards", "board-1");
  report("board-1", status);
  expect((await rollout("--all")).code).toBe(0);
});

describe("--wait", () => {
  test("shows the progress, and ends with 0 when every chosen board has it", async () => {
    const { report, startWaiting } = createFleet();
    const waiting = await startWaiting("--boards", "board-1,board-2");
    report("board-1", { version: 2 });
    report("board-2", { version: 2, trial: true });
    await until(() => waiting.stdout.includes("has it:    1  board-1\ntrying it: 1  board-2"));
    expect(waiting.child.exitCode).toBe(null);
    report("board-2", { version: 2 });
    expect((await waiting.exited).code).toBe(0);
  });

  test.each([{ safeMode: "version 1 threw" }, { error: BAD_KEY }])(
    "waits for a fix to reach a board that has said %j",
    async (status) => {
      const { here, rollout, report } = createFleet();
      report("board-1", status);
      fs.utimesSync(here.at("reports/board-1.json"), 1, 1);
      const words = expect.stringContaining(Object.values(status)[0]);
      expect(await rollout("--boards", "board-1", "--wait", 0)).toMatchObject({ code: 4, stdout: words });
      expect((await rollout("--all")).code).toBe(1);
      report("board-1", { version: 2 });
      expect((await rollout("--boards", "board-1", "--wait", 0)).code).toBe(0);
    },
  );

  test("takes no report at all for no success", async () => {
    const { here, rollout } = createFleet();
    SERIALS.forEach((serial) => fs.rmSync(here.at("reports", `${serial}.json`)));
    expect(await rollout("--all", "--wait", 0)).toMatchObject({
      code: 4,
      stderr: expect.stringContaining("no board has"),
    });
  });

  test("ends with 1 if the release is cancelled meanwhile", async () => {
    const { rollout, startWaiting } = createFleet();
    const waiting = await startWaiting("--share", 10);
    await rollout("--cancel");
    expect(await waiting.exited).toMatchObject({ code: 1, stderr: expect.stringContaining("has been cancelled") });
  });

  test("follows firmware by its own number", async () => {
    const { here, rollout, report } = createFleet();
    fs.writeFileSync(here.at("app.pkg"), packageOf(esp32Image(), 1));
    expect((await rollout("--boards", "board-1", "--wait", 0)).code).toBe(4);
    report("board-1", { version: 7, failed: 1, error: "version 1 threw", firmware: { version: 1 } });
    expect((await rollout("--boards", "board-1", "--wait", 0)).code).toBe(0);
  });
});
