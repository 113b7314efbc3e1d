// Releases that bring their own client, updater and agent.
import { describe, expect, test } from "vitest";
import { readBoardModules, readCarriedModules } from "../../src/host/paths.ts";
import { carry } from "../../src/host/release/carry.ts";
import { pack } from "../../src/host/release/pack.ts";
import { VERSION } from "../../src/version.ts";
import { createField, HOUR, START, startWith } from "../support/field.mjs";
import { CONTENT_KEY, KEY, keyPair } from "../support/packages.mjs";
import { RELEASED_BOARDS, SECOND_CARRIER, SECOND_MODULES, THIRD_MODULES } from "../support/released.mjs";

const MODULES = readCarriedModules();
const settings = { slotSize: 65536 };
const BOARDS = [["this", { settings }], ...RELEASED_BOARDS];

const carrying = (changes, code = START) => {
  const plain = readBoardModules();
  const changed = Object.entries(changes).map(([name, change]) => [name, Buffer.from(change(String(plain[name])))]);
  return carry(Buffer.from(code), { ...MODULES, ...Object.fromEntries(changed) }, () => false);
};
const marked = (mark) => carrying({ TFTP: (code) => `${code};module.exports.mark="${mark}"` });

test.each(BOARDS)("on a board of %s release, each release runs with its own modules", async (_name, options) => {
  const field = createField(options);
  for (const version of [1, 2]) {
    await field.install(version, marked(version));
    expect(field.evaluate('require("TFTP").mark')).toBe(String(version));
  }
});

test.each(BOARDS)("on a board of %s release, modules that fail go with their release", async (_name, options) => {
  const field = createField(options);
  await field.install(1, marked("good"));
  for (const [version, changes] of [
    [2, { TFTPAgent: () => "throw 1" }],
    [3, { TFTP: () => "exports.createClient = function () { for (;;); }" }],
  ]) {
    field.release(version, carrying(changes));
    await field.runUntil(() => field.status().failed === version && field.isOn(1)(), HOUR);
    expect(field.evaluate('require("TFTP").mark')).toBe("good");
  }
});

test("a board of the first release turns down a release that needs modules which it does not carry", async () => {
  const field = createField(BOARDS[1][1]);
  await field.install(1, marked("good"));
  field.release(2, START);
  await field.runUntil(() => field.status().failed === 2 && field.isOn(1)());
  await field.install(3, marked("later"));
});

test.each(BOARDS)(
  "a slot of 64 KB on a board of %s release holds them beside 8 KB of application",
  async (_name, options) => {
    const field = createField(options);
    // The settings share the slot, and these are as long as those of a key pair with a content key and a long password.
    const spare = { ssid: "s".repeat(31), password: "p".repeat(63) };
    const given = { file: ["none.pkg", "app.pkg"], contentKey: "5a".repeat(32), networks: [spare], report: true };
    const code = `require("TFTPAgent").start(${JSON.stringify(given)}); //`.padEnd(8192, "x");
    for (const version of [1, 2, 3]) {
      field.publish(await pack({ source: code, version, key: KEY, withModules: true }));
      await field.runUntil(field.isOn(version));
    }
    await field.run(HOUR);
    expect([field.count("no update"), field.count("cannot record")]).toEqual([0, 0]);
  },
);

describe("the client", () => {
  const ROOM = 65536 - 5120;
  const packed = async (code, size, options) => {
    const warnings = [];
    const source = `${code} //`.padEnd(size, "x");
    const bytes = await pack({
      source,
      version: 1,
      key: KEY,
      withModules: true,
      warn: (line) => warnings.push(line),
      ...options,
    });
    return { bytes, warnings, hasClient: Buffer.from(bytes).includes('"TFTP":') };
  };
  const USER = `${START} require("TFTP");`;

  test.each([
    ["is carried where it fits", START, 100, {}, true, []],
    ["is left out where it does not", START, 8192, {}, false, [/does not carry the client.* 65536: the updater uses/]],
    ["is carried for larger slots", START, 8192, { slotSize: 131072 }, true, []],
    ["is left out for those too", START, 75_000, { slotSize: 131072 }, false, [/does not carry the client.* 131072/]],
    ["is carried where neither way fits", START, 30_000, {}, true, [/will refuse it/]],
    ["makes way for 8 KB that use it", USER, 8192, {}, false, [/any require\("TFTP"\) of yours/]],
    ["is carried for more than that", USER, 8193, {}, true, [/no room for its settings/]],
  ])("%s", async (_name, code, size, options, hasClient, warnings) => {
    expect(await packed(code, size, options)).toMatchObject({
      hasClient,
      warnings: warnings.map((pattern) => expect.stringMatching(pattern)),
    });
  });

  test("leaves 4 KB for the other modules to grow, beside 8 KB of application", async () => {
    expect((await packed(START, 8192)).bytes.length - 112).toBeLessThanOrEqual(ROOM - 4096);
  });

  test.each(BOARDS)("of %s release brings signed and encrypted releases over a poor link", async (_name, options) => {
    const { secret, pub } = keyPair(1);
    const code = startWith(JSON.stringify({ key: pub, contentKey: CONTENT_KEY }));
    const field = createField({ ...options, conditions: { loss: 0.05, duplicate: 0.05 } });
    for (const [version, keys] of [
      [1, {}],
      [2, { key: secret, contentKey: CONTENT_KEY }],
    ]) {
      const { bytes, hasClient } = await packed(code, 8192, { version, ...keys });
      field.publish(bytes);
      await field.runUntil(field.isOn(version));
      expect(hasClient).toBe(false);
    }
  });

  test.each([
    [100, "restarting for version 2"],
    [8192, "restarting to install version 2"],
  ])("of the second release needs more memory, unless one is carried (%i bytes)", async (size, line) => {
    const field = createField(BOARDS[2][1]).countMemory();
    field.publish((await packed(`${START} print("keeps 1300");`, size)).bytes);
    await field.runUntil(field.isOn(1));
    field.output.length = 0;
    await field.install(2, marked("next"));
    expect(field.output.find((found) => found.startsWith("restarting"))).toBe(line);
  });
});

test("a board of this release takes a release with the second one's modules, and the next without", async () => {
  const field = createField();
  await field.install(1);
  await field.install(2, SECOND_CARRIER);
  await field.install(3);
  expect(field.count("safe mode")).toBe(0);
});

test("the store is carried only for an application that asks for it", async () => {
  const holdsStore = async (code) =>
    Buffer.from(await pack({ source: code, version: 1, key: KEY, withModules: true })).includes('"TFTPStore":');
  expect([await holdsStore(START), await holdsStore(`${START} require("TFTPStore");`)]).toEqual([false, true]);
});

// docs/upgrading.md has owners tell the releases apart by this.
test.each([
  ["second", SECOND_MODULES, ["format", "serial", "status"]],
  ["third", THIRD_MODULES, ["espruino", "format", "free", "serial", "status"]],
])(
  "a board of the %s release names the version of its modules while it carries them",
  async (_name, builtModules, keys) => {
    const field = createField({ builtModules, settings: { ...settings, report: true } });
    const report = async () => {
      await field.run(HOUR);
      return JSON.parse(Buffer.from(field.files.get("reports/simulated-1.json")));
    };
    await field.install(1, marked("new"));
    expect((await report()).modules).toBe(VERSION);
    await field.install(2);
    expect(Object.keys(await report()).sort()).toEqual(keys);
  },
);
