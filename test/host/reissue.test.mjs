// Going back: `pack` issues a kept package again.
import { expect, test } from "vitest";
import { pack } from "../../src/host/release/index.ts";
import { faultOf, plainContentsOf, unseal } from "../../src/host/release/seal.ts";
import { esp32Image } from "../support/esp32-image.mjs";
import { createField, HOUR, START, startWith } from "../support/field.mjs";
import { CONTENT_KEY, flipped, KEY, keyPair, packageOf } from "../support/packages.mjs";
import { SECOND_CARRIER } from "../support/released.mjs";
import { createSite, refusal, release } from "../support/site.mjs";

const NEW_KEY = "11".repeat(32);
const opened = (bytes) => unseal(Buffer.from(bytes), "it");
const again = (site, path, ...flags) =>
  site.run("pack", path, "--version", "next", "--key-file", "key", "-o", "served/app.pkg", ...flags);

test("one command puts a copy that rollout has kept back on offer, and a board takes it", async () => {
  const site = createSite();
  const field = createField();
  for (const version of [1, 2]) {
    await site.rollout(release(version, `\nvar made = ${version};`), "--all");
    field.publish(site.read("served/app.pkg"));
    await field.runUntil(field.isOn(version), HOUR);
  }
  const kept = Object.keys(site.snapshot()).find((name) => /\/1-\w+$/.test(name));
  expect(await again(site, `served/${kept}`)).toMatchObject({
    stdout: expect.stringMatching(/version 3, .* with the contents of version 1/),
    stderr: "",
  });
  field.publish(site.read("served/app.pkg"));
  await field.runUntil(field.isOn(3), HOUR);
  expect(field.evaluate("made")).toBe(1);
  expect((await again(site, `served/${kept}`, "-o", "elsewhere.pkg")).stdout).toContain("version 4");
});

test("firmware and a board name stay as they were", async () => {
  const kept = packageOf(esp32Image(), 3, { board: "ESP32" });
  expect(Buffer.from(await pack({ source: kept, version: 5, key: KEY }))).toEqual(
    packageOf(esp32Image(), 5, { board: "ESP32" }),
  );
});

test.each([
  ["another key", packageOf(START, 1, { key: NEW_KEY }), [], "--old-key-file"],
  ["a changed version", flipped(release(1), 9), [], "or is damaged"],
  ["changed contents", flipped(release(1), 120), [], "do not match its digest"],
  ["a cut end", release(1).subarray(0, -1), [], "its header says"],
  ["a number that is not higher", release(4), ["--version", 4], "only under a higher one"],
  ["flags that build", release(1), ["--minify"], "issued again as it is"],
  ["a wish for a map", release(1), ["--source-map", "a.map"], "still fits"],
])("a kept package with %s is refused", async (_name, bytes, flags, words) => {
  const site = createSite();
  site.write("kept.pkg", bytes);
  expect(await again(site, "kept.pkg", ...flags)).toMatchObject(refusal(words));
  expect(site.snapshot()).toEqual({});
});

test("it says when it knows of no later version", async () => {
  const site = createSite();
  site.write("kept.pkg", release(4));
  expect((await again(site, "kept.pkg")).stderr).toContain("no version after 4 is known");
});

test.each([false, true])("it warns of a release that names an old key, with modules: %s", async (withModules) => {
  const source = await pack({ source: startWith(`{ key: "${KEY}" }`), version: 1, key: KEY, withModules });
  const warnings = [];
  const made = await pack({ source, version: 2, key: NEW_KEY, oldKey: KEY, warn: (line) => warnings.push(line) });
  expect([faultOf(opened(made), NEW_KEY), warnings]).toEqual([
    undefined,
    [expect.stringContaining("may move boards to")],
  ]);
});

test("the modules that an earlier release has carried are not taken for its application", async () => {
  const warnings = [];
  await pack({
    source: packageOf(SECOND_CARRIER, 1),
    version: 2,
    key: KEY,
    slotSize: 131072,
    warn: (line) => warnings.push(line),
  });
  expect(warnings).toEqual([]);
});

test("an encrypted package stays encrypted, under the same keys or new ones", async () => {
  const [old, next] = [keyPair(1), keyPair(2)];
  const source = packageOf(START, 1, { key: old.secret, contentKey: CONTENT_KEY });
  const options = { source, version: 2, key: next.secret, oldKey: old.pub };
  await expect(pack({ ...options, oldContentKey: CONTENT_KEY })).rejects.toThrow("has to stay so");
  await expect(pack({ ...options, contentKey: NEW_KEY })).rejects.toThrow("--old-content-key-file");
  await expect(pack({ ...options, source: flipped(source, 4000), contentKey: CONTENT_KEY })).rejects.toThrow(
    "signature",
  );
  const made = opened(await pack({ ...options, contentKey: NEW_KEY, oldContentKey: CONTENT_KEY }));
  expect([faultOf(made, next.pub, NEW_KEY), plainContentsOf(made, NEW_KEY)]).toEqual([
    undefined,
    plainContentsOf(opened(source), CONTENT_KEY),
  ]);
});
