// Roll-outs in folders that are shared, mistyped, full, restored, or on another kind of file system.
import { describe, expect, test } from "vitest";
import { cli } from "../support/common.mjs";
import { START } from "../support/field.mjs";
import { packageOf } from "../support/packages.mjs";
import { createSite, LEDGER, refusal, release } from "../support/site.mjs";

const forLamp = (version) => packageOf(START, version, { board: "lamp" });

describe("another product's package", () => {
  test.each([7, 8, 70])("of version %i stays where it is, and its number does not count", async (version) => {
    const site = createSite();
    site.write("served/lamp/app.pkg", forLamp(version));
    expect(await site.rollout(8, "--all")).toMatchObject({ code: 0, stderr: "" });
    expect((await site.pack("next", "served/app.pkg")).stdout).toContain("version 9");
    await site.rollout(site.read("served/app.pkg"), "--cancel");
    expect(await site.rollout(10, "--boards", "lamp")).toMatchObject(refusal("another product's"));
    expect(site.versions()).toEqual({ top: 8, lamp: version });
    await site.pack("next", "served/lamp/app.pkg", "--board", "lamp");
    expect(site.versions()).toEqual({ top: 8, lamp: version + 1 });
  });

  test("stays even if the ledger lists it", async () => {
    const site = createSite();
    await site.rollout(forLamp(7), "--boards", "lamp");
    await site.rollout(8, "--all");
    expect(site.versions()).toEqual({ top: 8, lamp: 7 });
  });
});

describe("a command that may have no effect", () => {
  const renamed = (site, ...flags) => site.run("rollout", "app-2.pkg", "served", "--reports", "reports", ...flags);

  test("warns of another name each time, and --name mends that", async () => {
    const site = createSite();
    await site.rollout(1, "--all");
    site.report("a", { version: 1 });
    site.write("app-2.pkg", release(2));
    for (const flag of ["--boards=a", "--all"])
      expect((await renamed(site, flag)).stderr).toContain('if they ask for "app.pkg", give that as --name');
    expect([await renamed(site, "--all", "--name", "app.pkg"), site.versions().top]).toMatchObject([{ stderr: "" }, 2]);
    expect((await renamed(site, "--all", "--name", "../app.pkg")).code).toBe(2);
  });

  test("learns the name from a board that has missed the file", async () => {
    const site = createSite();
    site.report("a", { version: 0, error: '"app.pkg" at 192.0.2.10:69: remote error 1 "file not found"' });
    site.write("app-2.pkg", release(2));
    expect([await renamed(site, "--all"), await site.rollout(2, "--all")]).toMatchObject([
      { stderr: expect.stringContaining('"app.pkg"') },
      { stderr: "" },
    ]);
  });

  test("fails if it is a cancel, and warns of a mistyped folder", async () => {
    const site = createSite();
    await site.rollout(2, "--all");
    site.write("app-2.pkg", release(2));
    const into = (folder, flag) =>
      site.run("rollout", "app-2.pkg", folder, "--name=app.pkg", "--reports=reports", flag);
    expect([
      await renamed(site, "--cancel"),
      await into("serve", "--cancel"),
      await into("serve", "--all"),
    ]).toMatchObject([
      { code: 1, stderr: expect.stringContaining("nothing is taken back") },
      { code: 5 },
      { code: 0, stderr: expect.stringMatching(/no server has been serving it; .* in served/) },
    ]);
  });
});

test("a restored ledger uses no number twice, and brings back no cancelled release", async () => {
  const site = createSite();
  for (const version of [1, 2]) await site.rollout(version, "--all");
  const backup = site.read(LEDGER);
  await site.rollout(3, "--all");
  for (const version of [3, 2]) await site.rollout(version, "--cancel");
  site.write(LEDGER, backup);
  expect(await site.rollout(release(3, "other"), "--all")).toMatchObject(refusal("--version 4"));
  await site.pack("next", "served/a/app.pkg");
  expect(site.versions()).toEqual({ top: 1, a: 4 });
});

/** Runs `rollout` in a process whose `node:fs` has been changed by `shim`. */
const rollOutWith = (site, shim, bytes, ...flags) => {
  site.write("app.pkg", bytes);
  site.write(
    "shim.cjs",
    `const fs = require("node:fs"), real = { ...fs };
    const fail = (code) => { throw Object.assign(new Error(code), { code }); };
    ${shim}`,
  );
  const env = { ...process.env, NODE_OPTIONS: "--require ./shim.cjs" };
  return cli(["rollout", "app.pkg", "served", "--reports", "reports", ...flags], { cwd: site.path, env });
};

test.each([
  ["no byte", 'fs.writeFileSync = (file, data) => (data.length ? fail("ENOSPC") : real.writeFileSync(file, data));'],
  ["no file", 'fs.writeFileSync = () => fail("ENOSPC");'],
])("on a disk that takes %s more, a cancel still takes the release off offer", async (name, shim) => {
  const site = createSite();
  await site.rollout(1, "--all");
  await site.rollout(2, "--boards", "a");
  await site.rollout(2, "--all");
  expect([await rollOutWith(site, shim, release(2), "--cancel"), site.versions()]).toMatchObject([
    { code: 5, stderr: expect.stringContaining("version 2 is off offer, but") },
    {},
  ]);
  expect(site.versions()).toEqual({});
  // Where the cancel has left its mark, any command finishes it.
  await site.rollout(name === "no byte" ? 9 : 2, "--cancel");
  expect(site.versions()).toEqual({ top: 1 });
});

describe("on a share", () => {
  test("the lock is kept without setting a file's time", async () => {
    const site = createSite();
    const slowly = `fs.utimesSync = () => fail("EPERM");
      fs.fsyncSync = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 600);`;
    expect([(await rollOutWith(site, slowly, release(1), "--all")).code, site.versions()]).toEqual([0, { top: 1 }]);
  });

  test("another machine's lock is judged by the file server's clock", async () => {
    const site = createSite();
    await site.rollout(1, "--all");
    const ticket = "served/.rollout/app.pkg.d/lock-abc-1-abc";
    site.write(ticket, "");
    // The other command ends after three tries of ours. Taking its ticket away sooner fails this one.
    const skewed = `const now = Date.now; Date.now = () => now() + 90000; let tries = 0;
      fs.writeFileSync = (file, data) => {
        if (/lock-/.test(file) && ++tries === 4) real.rmSync("${ticket}");
        real.writeFileSync(file, data);
      };
      fs.rmSync = (file, options) => (/lock-abc-1/.test(file) ? fail("EIO") : real.rmSync(file, options));`;
    expect([(await rollOutWith(site, skewed, release(2), "--all")).code, site.versions()]).toEqual([0, { top: 2 }]);
  });

  test("a file that is being served is replaced, or removed, once it is free", async () => {
    const site = createSite();
    await site.rollout(1, "--boards", "a");
    const busy = `const refusals = new Map();
      const isBusy = (file) => /app.pkg$/.test(file) && refusals.set(file, (refusals.get(file) ?? 0) + 1).get(file) < 4;
      fs.renameSync = (from, to) => (isBusy(to) ? fail("EPERM") : real.renameSync(from, to));
      fs.rmSync = (file, options) => (isBusy(file) ? fail("EBUSY") : real.rmSync(file, options));`;
    expect([(await rollOutWith(site, busy, release(2), "--all")).code, site.versions()]).toEqual([0, { top: 2 }]);
  });
});
