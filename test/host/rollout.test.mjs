// `rollout`, as a process, on a folder of reports.
import fs from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { cli, makeDirectory } from "../support/common.mjs";
import { START } from "../support/field.mjs";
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
    ["app.pkg"],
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
])("%j is refused", async (flags, code, message) => {
  expect(await createFleet().rollout(...flags)).toMatchObject({ code, stderr: expect.stringContaining(message) });
});

test("a damaged package is given to nobody", async () => {
  const { here, rollout } = createFleet();
  fs.writeFileSync(here.at("app.pkg"), flipped(RELEASE, RELEASE.length - 1));
  expect([(await rollout("--all")).code, fs.existsSync(here.at("served"))]).toEqual([6, false]);
});
