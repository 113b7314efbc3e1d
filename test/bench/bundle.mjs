// What `pack --bundle` costs beside an earlier release: bytes, seconds, and a board's memory.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { createInterpreter } from "../support/interpreter.mjs";
import { KEY } from "../support/packages.mjs";
import { packProject, scriptsIn, writeProject } from "../support/projects.mjs";
import { EARLIER_RELEASE, ESPRUINO_DOCS, ROOT } from "../support/tools.mjs";
import { median, printTable, target } from "./report.mjs";

const RELEASES = { "This one": ROOT, "The earlier one": EARLIER_RELEASE };
const RUNS = 5;

const packsOf = () =>
  Promise.all(
    Object.values(RELEASES).map(async (root) => (await import(pathToFileURL(join(root, "dist/node/release.js")))).pack),
  );

/** One bundle of each module of Espruino's documentation that both releases take. */
const measureSizes = async (packs) => {
  const modules = scriptsIn(ESPRUINO_DOCS, "modules", "devices");
  const project = writeProject(
    Object.fromEntries(Object.entries(modules).map(([name, text]) => [`modules/${name}.js`, text])),
  );
  const sizeOf = async (pack, names, minify) => {
    fs.writeFileSync(project.at("app.js"), names.map((name) => `require("${name}");`).join("\n"));
    return (await pack({ entry: project.at("app.js"), bundle: true, minify, version: 1, key: KEY })).length;
  };
  const taken = [];
  for (const name of Object.keys(modules)) {
    if ((await sizeOf(packs[0], [name]).catch(() => 0)) && (await sizeOf(packs[1], [name]).catch(() => 0)))
      taken.push(name);
  }
  const rows = [["Form", ...Object.keys(RELEASES)]];
  for (const minify of [false, true]) {
    rows.push([
      minify ? "`--minify`" : "As written",
      await sizeOf(packs[0], taken, minify),
      await sizeOf(packs[1], taken, minify),
    ]);
  }
  project.remove();
  printTable(`Bytes of a package with ${taken.length} modules of Espruino's documentation`, rows);
  target(
    rows.slice(1).every(([, ours, earlier]) => ours <= earlier),
    "the bundle is no larger than the earlier release's",
  );
};

/** A tree of modules of about 600 bytes, in which each uses two others. Both releases take all of them. */
const projectOf = (count, { ending, isPlain }) => {
  const type = ending === "ts" ? ": number" : "";
  const moduleAt = (index) => {
    const children = [2 * index + 1, 2 * index + 2].filter((child) => child < count);
    const [imports, keyword] = isPlain
      ? [children.map((child) => `const read${child} = require("./m${child}").read;`), ""]
      : [children.map((child) => `import { read as read${child} } from "./m${child}";`), "export "];
    return `${imports.join("\n")}
      const table = [1, 2, 3, ${index}];
      class Filter { constructor(gain${type}) { this.gain = gain; } apply(value${type}) { return value * this.gain; } }
      const filter = new Filter(${index});
      function sum() { let total = 0; for (const each of table) total += filter.apply(each); return total; }
      ${keyword}function read() { return ${["sum()", ...children.map((child) => `read${child}()`)].join(" + ")}; }
      ${keyword}function describe(name${type}) { return "module ${index} " + name; }
      ${isPlain ? "exports.read = read; exports.describe = describe;" : ""}`;
  };
  const entry = isPlain ? 'confirm(require("./m0").read());' : 'import { read } from "./m0"; confirm(read());';
  const modules = Array.from({ length: count }, (_module, index) => [`m${index}.${ending}`, moduleAt(index)]);
  return writeProject({ [`app.${ending}`]: entry, ...Object.fromEntries(modules), key: KEY });
};

const KINDS = {
  TypeScript: { ending: "ts" },
  "ES modules": { ending: "js" },
  "`require`": { ending: "js", isPlain: true },
};

/** The whole command, from the start of Node. The releases take turns. */
const secondsFor = (count, kind) => {
  const [project, times] = [projectOf(count, kind), [[], []]];
  const args = [
    "pack",
    `app.${kind.ending}`,
    "--bundle",
    "--minify",
    "--version",
    "1",
    "--key-file",
    "key",
    "-o",
    "app.pkg",
  ];
  for (let run = 0; run < RUNS; run++) {
    for (const [index, root] of Object.values(RELEASES).entries()) {
      const start = performance.now();
      execFileSync(process.execPath, [join(root, "dist/node/cli.js"), ...args], { cwd: project.path, stdio: "ignore" });
      times[index].push((performance.now() - start) / 1000);
    }
  }
  project.remove();
  return times.map(median);
};

const measureTimes = () => {
  const results = Object.entries(KINDS).map(([name, kind]) => [
    name,
    ...secondsFor(200, kind),
    ...secondsFor(2000, kind),
  ]);
  printTable(`Seconds to pack, the median of ${RUNS}`, [
    ["Project", "200 modules", "Earlier", "2,000 modules", "Earlier"],
    ...results.map(([name, ...seconds]) => [name, ...seconds.map((each) => each.toFixed(2))]),
  ]);
  target(
    results.every(([, ours, earlier]) => ours <= 2 * earlier),
    "200 modules take at most twice the earlier release's time",
  );
  target(
    results.every(([, few, , many]) => many <= 12 * few),
    "ten times the modules take at most twelve times as long",
  );
};

const measureData = async (packs) => {
  const page = "<li>A line of a page</li>\n".repeat(1200).slice(0, 30 * 1024);
  const REPORT = "done(process.memory().usage);";
  const usageOf = async (pack, line) => {
    const app = await packProject({ "app.js": line + REPORT, "page.html": page }, { bundle: true }, pack);
    const board = await createInterpreter({ app });
    return (await board.run('eval(require("Storage").read("app"));').finally(board.remove)).value;
  };
  const rows = [["Page", ...Object.keys(RELEASES)]];
  const ways = { Imported: 'import page from "./page.html"; page;', Required: 'var page = require("./page.html");' };
  for (const [way, line] of Object.entries(ways)) {
    rows.push([
      way,
      ...(await Promise.all(packs.map(async (pack) => (await usageOf(pack, line)) - (await usageOf(pack, ""))))),
    ]);
  }
  printTable("Variable blocks for a page of 30 KB, on the Linux build", rows);
  target(
    rows.slice(1).every(([, ours]) => ours < 50),
    "the page takes under 50 blocks",
  );
};

export default async () => {
  const packs = await packsOf();
  await measureSizes(packs);
  await measureData(packs);
  measureTimes();
};
