// The maps that `pack` writes, and how `status` and `trace` use them. test/long/diagnosis.test.mjs has the real interpreter's part.
import fs from "node:fs";
import { SourceMap } from "node:module";
import { expect, test } from "vitest";
import { crc32 } from "../../hal/node/crc32.ts";
import { pack } from "../../src/host/release/index.ts";
import { cli } from "../support/common.mjs";
import { START } from "../support/field.mjs";
import { KEY } from "../support/packages.mjs";
import { createSite, refusal } from "../support/site.mjs";

const SOURCE = `${START}\nfunction f(limits) {\n  return limits.max;\n}\nsetTimeout(f, 5);\n`;

/** Packs `source`, and returns what a board would say of `.max`, and what its console would show. */
const packed = async (site, version, source = SOURCE) => {
  site.write("app.js", source);
  await site.pack(version, "served/app.pkg", "--minify", "--source-map", "maps/");
  const contents = site.read("served/app.pkg").subarray(112);
  const column = contents.indexOf(".max") + 1;
  const call = (offset) =>
    `Uncaught Error: x\r\n    at f (TFTPSlots:11:${column + offset})\r\n${contents.subarray(column - 2, column + 3)}\r\n ^\r\n`;
  return { last: `Error: x [#${crc32(contents)} 1:${column}]`, call };
};

const trace = (site, input, ...flags) => cli(["trace", "--maps", "maps", ...flags], { cwd: site.path, input });

test("Node reads the map, and each string of a lowered bundle leads to its line", async () => {
  const site = createSite();
  site.write(
    "a.ts",
    `import { f } from "./lib/b";\nimport t from "./t.txt";\n\nprint("a:4", "é", t);\nf("a:5");\n${START}`,
  );
  site.write(
    "lib/b.ts",
    `export async function f(...all: string[]) {\n  for (const x of all)\n    await print("b:3", x);\n  return [...all,\n    "b:5"];\n}`,
  );
  site.write("t.txt", "a line\n".repeat(50));
  let json;
  const options = { entry: site.at("a.ts"), bundle: true, minify: true, version: 1, key: KEY };
  const bytes = await pack({ ...options, sourceMap: (text) => (json = text) });
  expect(bytes).toEqual(await pack(options));
  const map = new SourceMap(JSON.parse(json));
  const found = Buffer.from(bytes.subarray(112))
    .toString("latin1")
    .split("\n")
    .flatMap((text, line) =>
      [...text.matchAll(/"(\w:\d)"/g)].map(({ 1: label, index }) => {
        const { originalSource, originalLine } = map.findEntry(line, index);
        return [label, `${originalSource.at(-4)}:${originalLine + 1}`];
      }),
    );
  expect(found.sort()).toEqual(["a:4", "a:5", "b:3", "b:5"].map((label) => [label, label]));
});

test("no map is written unasked, or over an input, and one in a roll-out's folder draws a warning", async () => {
  const site = createSite();
  await site.pack(1, "served/app.pkg", "--minify");
  expect(Object.keys(site.snapshot())).toEqual(["app.pkg"]);
  for (const path of ["app.js", "key", "served/app.pkg"])
    expect((await site.pack(2, "served/app.pkg", "--source-map", path)).code).toBe(2);
  expect([(await site.pack(2, "served/app.pkg", "--source-map", "key/a.map")).code, site.versions()]).toEqual([
    5,
    { top: 1 },
  ]);
  await site.rollout(2, "--all");
  expect((await site.pack(3, "a.pkg", "--source-map", "served/maps/")).stderr).toContain("anyone can fetch");
});

test("status takes the map of the board's build, also under a later number, and refuses any other", async () => {
  const site = createSite();
  const { last } = await packed(site, 1);
  await packed(site, 2, "\n\n" + SOURCE + "print(2);");
  const shown = async (version, maps) => {
    site.report("a", { version }, { thrown: { count: 1, seconds: 1, last } });
    return site.run("status", "reports", "--maps", maps);
  };
  for (const version of [1, 3]) expect((await shown(version, "maps")).stdout).toContain('"Error: x" at app.js:3\n');
  expect(await shown(2, `maps/${fs.readdirSync(site.at("maps"))[1]}`)).toMatchObject({
    stdout: expect.stringContaining(`"${last}"\n`),
    stderr: expect.stringContaining("is of another build"),
  });
  expect(await shown(1, "app.js")).toMatchObject(refusal("is no source map"));
});

test("trace finds a call whatever lies ahead of it, and whatever a terminal or a logger has done", async () => {
  const site = createSite();
  const { call } = await packed(site, 1);
  const stamped = call(0).replace(/^(?=.)/gm, "12:00:01 | ");
  for (const input of [call(0), call(4321), stamped, Buffer.from("\ufeff" + call(0), "utf16le"), "\x1b[2J\n" + call(0)])
    expect((await trace(site, input)).stdout).toMatch(/^[ -~\n]*at f \(app\.js:3\)\n/);
});

test("trace says what it cannot tell", async () => {
  const site = createSite();
  const { call } = await packed(site, 1);
  expect(await trace(site, "at f (TFTPSlots:11:1637)")).toMatchObject(refusal("paste each with the code"));
  expect(await trace(site, call(0).replace("max", "min"))).toMatchObject(refusal("is of another build"));
  await packed(site, 2, "\n" + SOURCE + SOURCE.replaceAll(/\bf\b/g, "g"));
  expect(await trace(site, call(5000))).toMatchObject({
    stdout: expect.stringContaining("(app.js:4 or app.js:9)"),
    stderr: expect.stringContaining("choose with --version"),
  });
  expect(await trace(site, call(5000), "--version", 1)).toMatchObject({
    stdout: expect.stringContaining("(app.js:3)"),
    stderr: "",
  });
});
