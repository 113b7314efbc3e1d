// A roll-out's folder: the owner's files in it, its ledger, and commands that meet there.
import fs from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { directory } from "../../src/host/server/index.ts";
import { CLI, launch, until } from "../support/common.mjs";
import { esp32Image } from "../support/esp32-image.mjs";
import { START } from "../support/field.mjs";
import { flipped, packageOf } from "../support/packages.mjs";
import { createSite, LEDGER, refusal, release } from "../support/site.mjs";

test("a link at the top is put back by a cancel, and its target is never written", async () => {
  const site = createSite();
  site.write("served/app-1.pkg", release(1));
  fs.symlinkSync("app-1.pkg", site.at("served/app.pkg"));
  await site.rollout(2, "--all");
  await site.pack("next", "served/app.pkg");
  expect([site.versions(), site.read("served/app-1.pkg")]).toEqual([{ top: 3 }, release(1)]);
  await site.rollout(site.read("served/app.pkg"), "--cancel");
  await site.rollout(2, "--cancel");
  expect([site.snapshot()["app.pkg"], site.read("served/app.pkg")]).toEqual(["-> app-1.pkg", release(1)]);
});

test("a link to one board's file does not take what that board is given to the others", async () => {
  const site = createSite();
  site.write("served/a/app.pkg", release(1));
  fs.symlinkSync("a/app.pkg", site.at("served/app.pkg"));
  await site.rollout(2, "--boards", "a");
  expect(site.versions()).toEqual({ top: 1, a: 2 });
});

test("a board's folder that is a link, or a file, is refused", async () => {
  const site = createSite();
  site.write("served/group/notes", "");
  fs.symlinkSync("group", site.at("served/a"));
  site.write("served/b", "");
  const before = site.snapshot();
  for (const board of ["a", "b"])
    expect(await site.rollout(2, "--boards", `c,${board}`)).toMatchObject(refusal("a folder of its own"));
  expect(site.snapshot()).toEqual(before);
});

test("a damaged copy is set aside and made again, and what is replaced passes on its mode", async () => {
  const site = createSite();
  site.write("served/app.pkg", release(1));
  fs.chmodSync(site.at("served/app.pkg"), 0o640);
  const long = release(2, "x".repeat(500));
  await site.rollout(long, "--boards", "a");
  const damaged = flipped(long, 400);
  site.write("served/a/app.pkg", damaged);
  expect((await site.rollout(long, "--boards", "a")).stderr).toContain("was no whole package");
  expect([site.read("served/a/app.pkg"), site.keeps(damaged)]).toEqual([long, true]);
  await site.rollout(long, "--all");
  expect(fs.statSync(site.at("served/app.pkg")).mode & 0o777).toBe(0o640);
});

test("a folder from before the ledger is taken over, with what its copies had replaced", async () => {
  const site = createSite();
  site.write("served/.app.pkg.replaced", release(1));
  site.write("served/app.pkg", release(2));
  site.write("served/a/app.pkg", release(4));
  site.write("served/a/.app.pkg.replaced", release(3));
  site.write("served/c/app.pkg", release(1));
  fs.mkdirSync(site.at("served/b"));
  fs.linkSync(site.at("served/a/app.pkg"), site.at("served/b/app.pkg"));
  expect((await site.rollout(4, "--boards", "a")).stdout).toContain("on offer to 2 boards");
  expect([site.versions(), fs.statSync(site.at("served/a/app.pkg")).nlink]).toEqual([{ top: 2, a: 4, b: 4 }, 1]);
  expect(Object.keys(site.snapshot()).filter((name) => name.endsWith(".replaced"))).toEqual([]);
  await site.rollout(4, "--cancel");
  await site.rollout(2, "--cancel");
  expect(site.versions()).toEqual({ top: 1, a: 3 });
});

test("in such a folder, --version next goes beyond every board's copy", async () => {
  const site = createSite();
  site.write("served/app.pkg", release(1));
  site.write("served/a/app.pkg", release(2));
  expect((await site.pack("next", "served/app.pkg")).stdout).toContain("version 3");
});

test("a number stands for one package, for rollout and for pack", async () => {
  const site = createSite();
  await site.rollout(2, "--all");
  await site.rollout(3, "--boards", "a");
  await site.rollout(3, "--cancel");
  const before = site.snapshot();
  expect([
    await site.rollout(1, "--all"),
    await site.rollout(release(3, "fix"), "--all"),
    await site.pack(3, "served/app.pkg"),
    await site.pack(1, "served/a/app.pkg"),
  ]).toMatchObject(Array(4).fill(refusal("--version 4")));
  expect(await site.rollout(release(2, "other"), "--cancel")).toMatchObject(refusal("is another package"));
  expect(await site.rollout(9, "--cancel")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("nothing is taken back"),
  });
  expect(site.snapshot()).toEqual(before);

  expect((await site.rollout(1, "--all", "--force")).stdout).toContain("if the later ones are cancelled");
  expect([(await site.rollout(3, "--boards", "b")).code, site.versions()]).toEqual([0, { top: 2, b: 3 }]);
});

test.each([
  ["firmware", packageOf(esp32Image(), 7), "is of another kind"],
  ["no package", Buffer.from("something else"), "not an update package"],
])("--version next does not replace %s, with a ledger as without", async (_name, bytes, words) => {
  const site = createSite();
  site.write("served/app.pkg", bytes);
  const without = await site.pack("next", "served/app.pkg");
  await site.rollout(2, "--boards", "a");
  const before = site.snapshot();
  expect([without, await site.pack("next", "served/app.pkg")]).toMatchObject([refusal(words), refusal(words)]);
  expect(site.snapshot()).toEqual(before);
});

test("a cancelled package that is copied back by hand is taken off again, and kept", async () => {
  const site = createSite();
  await site.rollout(1, "--all");
  await site.rollout(2, "--all");
  await site.rollout(2, "--cancel");
  site.write("served/app.pkg", release(2));
  expect((await site.rollout(3, "--boards", "a")).stderr).toMatch(/had version 2, which is kept as .*\.rollout/);
  expect(site.versions()).toEqual({ top: 1, a: 3 });
});

test("--watch uses no number again when its package is deleted", async () => {
  const site = createSite();
  const args = [CLI, "pack", "app.js", "--watch", "--version", "next", "--key-file", "key", "-o", "served/app.pkg"];
  const program = launch(process.execPath, args, { cwd: site.path });
  onTestFinished(() => program.stop());
  await until(() => program.stdout.includes("version 1"));
  fs.rmSync(site.at("served/app.pkg"));
  site.write("app.js", START + "print(2);");
  await until(() => program.stdout.split("\n").length > 2);
  expect(site.versions()).toEqual({ top: 2 });
});

test.each([
  ["cut short", (text) => text.slice(0, 50), "is damaged"],
  ["empty", () => "", "is damaged"],
  ["changed", (text) => text.replace('"cancelled": true', '"cancelled": false'), "is damaged"],
  ["of a later format", (text) => text.replace('"format": 1', '"format": 2'), "needs a newer"],
])("a ledger that is %s is refused, and one that is missing is made again", async (_name, damage, words) => {
  const site = createSite();
  for (const version of [1, 2, 4]) await site.rollout(version, "--all");
  await site.rollout(4, "--cancel");
  await site.rollout(3, "--boards", "a");
  site.write(LEDGER, damage(String(site.read(LEDGER))));
  const before = site.snapshot();
  expect([await site.rollout(2, "--cancel"), await site.pack("next", "served/app.pkg")]).toMatchObject([
    refusal(words),
    refusal(words),
  ]);
  expect(site.snapshot()).toEqual(before);

  fs.rmSync(site.at(LEDGER));
  await site.rollout(2, "--cancel");
  expect(site.versions()).toEqual({ top: 1, a: 3 });
  expect((await site.pack("next", "served/app.pkg")).stdout).toContain("version 5");
});

test("a cancel works when the package that it would fall back to is gone", async () => {
  const site = createSite();
  for (const version of [1, 2, 3]) await site.rollout(version, "--all");
  const kept = Object.keys(site.snapshot()).find((name) => /\/2-\w+$/.test(name));
  site.write(`served/${kept}`, "");
  expect([(await site.rollout(3, "--cancel")).stderr, site.versions()]).toEqual([
    expect.stringContaining("missing or damaged"),
    { top: 1 },
  ]);
});

test("commands at the same moment all take effect, and take different numbers", async () => {
  const site = createSite();
  await site.rollout(1, "--all");
  const packs = await Promise.all(
    ["a", "b", "c", "d", "e", "f"].map((board) => site.pack("next", `served/${board}/app.pkg`)),
  );
  expect(packs).toMatchObject(Array(6).fill({ code: 0 }));
  expect(Object.values(site.versions()).sort()).toEqual([1, 2, 3, 4, 5, 6, 7]);
});

test("a command that is killed while it copies holds up no other, and the next one finishes it", async () => {
  const site = createSite();
  for (let index = 0; index < 3000; index++) site.report(`b${index}`, { version: 1 });
  site.write("app.pkg", release(2));
  const args = [CLI, "rollout", "app.pkg", "served", "--reports", "reports", "--share", 100];
  const program = launch(process.execPath, args, { cwd: site.path });
  const watcher = fs.watch(site.at("served"), (_event, name) => name.startsWith("b") && program.stop());
  onTestFinished(() => watcher.close());
  await program.exited;
  expect((await site.rollout(1, "--all")).code).toBe(6);
  expect([
    Object.keys(site.versions()).length,
    Object.keys(site.snapshot()).filter((name) => /lock|partial/.test(name)),
  ]).toEqual([3000, []]);
});

test("our server hands out nothing from the hidden folder", async () => {
  const site = createSite();
  await site.rollout(1, "--all");
  const handler = directory(site.at("served"), { write: true, overwrite: true });
  for (const type of ["read", "write"]) expect(() => handler({ type, file: LEDGER.slice(7) })).toThrow("not allowed");
});
