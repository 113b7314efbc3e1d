// What `rollout` and `status` make of boards that throw, fail or fall silent, on a terminal and for a pipeline.
import fs from "node:fs";
import { expect, test } from "vitest";
import { DAY, HOUR } from "../support/field.mjs";
import { createSite } from "../support/site.mjs";

const thrown = (count, seconds, last = "Error: no sensor") => ({ thrown: { count, seconds, last } });

const silence = (site, serial, days) => {
  const time = Date.now() / 1000 - days * DAY;
  fs.utimesSync(site.at("reports", `${serial}.json`), time, time);
};

test.each([
  ["nothing before", undefined, thrown(1, 600), false],
  ["as often", thrown(144, DAY), thrown(7, HOUR, "Error: another"), true],
  ["ten times as often", thrown(144, DAY), thrown(60, HOUR), false],
  ["the same at each boot", thrown(1, 30 * DAY, "Error: a [#1 1:1]"), thrown(1, 20, "Error: a [#2 1:9]"), true],
  ["something new", thrown(1, 30 * DAY), thrown(1, 20, "Error: another"), false],
])("a board that throws, and threw %s", async (_name, before, after, isWell) => {
  const site = createSite();
  site.report("a", { version: 1 }, before);
  await site.rollout(2, "--boards", "a");
  site.report("a", { version: 2 }, after);
  const [waited, widened] = [await site.rollout(2, "--show", "--wait", 0), await site.rollout(2, "--boards", "b")];
  const verdict = { code: isWell ? 0 : 1, stdout: expect.stringContaining(isWell ? "has it:    1" : "a has thrown") };
  expect([waited, widened]).toMatchObject([verdict, verdict]);
  expect([(await site.rollout(2, "--all", "--force")).code, site.versions().top]).toEqual([0, 2]);
});

test.each([
  [{ version: 1, failed: 2 }, undefined],
  [{ version: 2 }, thrown(5, 60)],
])("a board that reports %j still counts after a cancel", async (status, more) => {
  const site = createSite();
  await site.rollout(2, "--boards", "a");
  site.report("a", status, more);
  await site.rollout(2, "--cancel");
  expect([(await site.rollout(2, "--all")).code, (await site.rollout(2, "--boards", "b")).code]).toEqual([1, 1]);
  expect(site.versions()).toEqual({});
});

test("boards that have been silent for days are in no share, and are not waited for", async () => {
  const site = createSite();
  for (const serial of "abcdefgh") site.report(serial, { version: 1 });
  for (const serial of "bcdefgh") silence(site, serial, 4);
  silence(site, "a", 2);
  await site.rollout(2, "--share", 50);
  expect(site.versions()).toEqual({ a: 2 });
  site.report("a", { version: 2 });
  expect(await site.rollout(2, "--all", "--wait", 0)).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("8 have reported, 7 of them not for 3 days"),
  });
  expect((await site.run("status", "reports")).stdout).toMatch(/\nb +1 +silent [^]*version 1: 7 boards, 7 silent/);
  silence(site, "a", 4);
  expect((await site.rollout(3, "--share", 50)).stderr).toContain("no board has reported to reports in 3 days");
});

test("--show changes nothing, and --json is one object, even after a failure", async () => {
  const site = createSite();
  const json = async (...flags) => {
    const { code, stdout } = await site.rollout(2, "--json", ...flags);
    expect(stdout).toMatch(/^[ -~]+\n$/);
    return { code, ...JSON.parse(stdout) };
  };
  expect([await json("--show"), site.snapshot()]).toMatchObject([{ code: 0, state: "not given" }, {}]);
  expect(fs.readdirSync(site.at("served"))).toEqual([]);
  expect(await json("--boards", "a,b")).toMatchObject({ state: "offered", counts: { silent: 2 }, error: null });
  const words = "\x1b[2J\u009b\u202e";
  site.report("a", { version: 2 }, thrown(3, 60, words));
  // The next command that writes would put this back.
  fs.rmSync(site.at("served/b/app.pkg"));
  const before = site.snapshot();
  const boards = [
    { serial: "a", stage: "failed", trouble: "has thrown 3 times", words, source: null },
    { serial: "b", stage: "silent", trouble: null, words: null, source: null },
  ];
  expect(await json("--show")).toMatchObject({ code: 0, name: "app.pkg", version: 2, unwell: 1, boards });
  expect(await json("--all")).toMatchObject({ code: 1, everyone: false, error: expect.stringContaining("has failed") });
  expect(site.snapshot()).toEqual(before);
  expect(await json("--cancel")).toMatchObject({ code: 0, state: "cancelled" });
  for (const flags of [[], ["--json"]])
    expect((await site.run("status", "reports", ...flags)).stdout).toMatch(/^[ -~\n]*\\u202e[ -~\n]*$/);
});

test("a large fleet is a page, with the boards in trouble first", async () => {
  const site = createSite();
  for (let index = 0; index < 1000; index++) site.report(`board-${index}`, { version: index + 10 });
  site.report("zed", { version: 1 }, thrown(431, DAY));
  const [status, rollout] = [await site.run("status", "reports"), await site.rollout(2, "--all")];
  for (const { stdout } of [status, rollout])
    expect([stdout.split("\n").length < 60, stdout.length < 8000]).toEqual([true, true]);
  expect(status.stdout).toMatch(/^.*\nzed +1 +throwing .* 431 thrown, last "Error: no sensor"\n[^]*and 961 more/);
  expect((await site.run("status", "reports", "--all")).stdout.match(/^board-/gm)).toHaveLength(1000);
});

test.each([null, 5, { count: -1, seconds: 1, last: "" }, { count: 1, seconds: 1, last: {} }])(
  "a report whose exceptions are %j is read without them",
  async (value) => {
    const site = createSite();
    site.report("a", { version: 1 }, { thrown: value });
    expect(JSON.parse((await site.run("status", "reports", "--json")).stdout).boards).toMatchObject([{ thrown: null }]);
  },
);
