// The package as users get it: packed, or from a git URL, and installed outside the checkout.
import fs from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { makeDirectory, run } from "../support/common.mjs";
import { ROOT } from "../support/tools.mjs";

const TSC = join(ROOT, "node_modules/typescript/bin/tsc");
const scratch = makeDirectory();
const repository = scratch.at("repository");
// What npm tells its scripts would send a nested npm back to this checkout.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(config_local_prefix|package|lifecycle)/i.test(name)),
);

const must = async (cwd, command, ...args) => {
  const { code, stdout, stderr } = await run(command, args, { cwd, env });
  expect(code, stdout + stderr).toBe(0);
  return stdout;
};

const blocksIn = (document) =>
  [...fs.readFileSync(join(ROOT, document), "utf8").matchAll(/```[jt]s\n([^]*?)```/g)].map(([, code]) => code);

/** The blocks of a document that are programs for Node. */
const programsIn = (document) =>
  blocksIn(document).filter((code) => /^import [^]*"espruino-tftp/.test(code) && !code.includes('"vitest"'));

beforeAll(async () => {
  const files = await must(ROOT, "git", "ls-files", "--cached", "--others", "--exclude-standard");
  for (const file of files
    .trim()
    .split("\n")
    .filter((name) => fs.existsSync(join(ROOT, name)))) {
    fs.mkdirSync(dirname(join(repository, file)), { recursive: true });
    fs.copyFileSync(join(ROOT, file), join(repository, file));
  }
  await must(repository, "git", "init");
  await must(repository, "git", "add", ".");
  await must(
    repository,
    "git",
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@example.com",
    "-c",
    "commit.gpgsign=false",
    "commit",
    "-m",
    "Copy",
  );
});
afterAll(scratch.remove);

const SOURCES = {
  "a git URL": async () => `git+file://${repository}`,
  "npm pack": async () => {
    // As in a fresh clone, nothing is installed there.
    return join(repository, (await must(repository, "npm", "pack", "--silent")).trim().split("\n").at(-1));
  },
};

describe.each(Object.keys(SOURCES))("installed from %s", (source) => {
  const project = scratch.at(source.replaceAll(" ", "-"));
  const write = (name, text) => fs.writeFileSync(join(project, name), text);

  beforeAll(async () => {
    fs.mkdirSync(project);
    write("package.json", '{ "type": "module" }');
    await must(project, "npm", "install", "--prefer-offline", await SOURCES[source]());
  });

  test("it has the board modules, and its command packs its example", async () => {
    const modules = "dist/espruino";
    const contents = (root) =>
      fs.readdirSync(join(root, modules)).map((file) => [file, fs.readFileSync(join(root, modules, file), "utf8")]);
    expect(contents(join(project, "node_modules/espruino-tftp"))).toEqual(contents(ROOT));
    const bin = join(project, "node_modules/.bin/espruino-tftp");
    write("key", await must(project, bin, "keygen"));
    const app = "node_modules/espruino-tftp/boards/esp32/app.js";
    expect(await must(project, bin, "pack", app, "--version", 1, "--key-file", "key", "-o", "app.pkg")).toContain(
      "version 1",
    );
  });

  test("it has types, which need none of Node's", async () => {
    write(
      "typed.ts",
      `
      import { createClient, TFTP_EVT_DATA } from "espruino-tftp";
      import { decode, Opcode } from "espruino-tftp/packet";
      import { createServer, directory } from "espruino-tftp/server";
      import { pack } from "espruino-tftp/release";
      import { createBoard, createSimulation } from "espruino-tftp/sim";
      export const verdict = pack({ source: "1", version: 1, key: "" }).then(createBoard().tryRelease);
      const { host, hal } = createSimulation();
      export const size: Promise<number> = createClient({ host, hal, callback: (e) => e.type === TFTP_EVT_DATA && e.data.length }).get("f");
      const decoded = decode(new Uint8Array());
      export const block = decoded.status === "packet" && decoded.packet.opcode === Opcode.ACK && decoded.packet.block;
      export const server = createServer({ handler: directory(".") });
      // @ts-expect-error
      createClient({ host: 1 });`,
    );
    await must(project, process.execPath, TSC, "--strict", "--noEmit", "--module", "nodenext", "typed.ts");
  });

  test("the board code in the docs compiles under strict", async () => {
    const documents = ["README.md", ...fs.readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`)];
    const examples = documents.flatMap((name) =>
      blocksIn(name).filter((code) => /require\("TFTP|from "TFTP/.test(code) && !code.includes("espruino-tftp/")),
    );
    expect(examples.length).toBeGreaterThan(5);
    examples.push(
      '// @ts-expect-error\nrequire("TFTPAgent").start({ port: "69" });\n// @ts-expect-error\nrequire("TFTPUpdate").confrim();',
    );
    fs.mkdirSync(join(project, "board"));
    examples.forEach((code, index) => write(`board/${index}.ts`, `${code}\nexport {};`));
    const { compilerOptions } = JSON.parse(fs.readFileSync(join(ROOT, "boards/project/tsconfig.json")));
    write("board/tsconfig.json", JSON.stringify({ compilerOptions: { ...compilerOptions, skipLibCheck: false } }));
    await must(project, process.execPath, TSC, "--project", "board");
  });

  test.runIf(source === "npm pack")("its project can be copied, tested, packed and released", async () => {
    const copy = scratch.at("copy");
    fs.cpSync(join(project, "node_modules/espruino-tftp/boards/project"), copy, { recursive: true });
    const tarball = fs.readdirSync(repository).find((name) => name.endsWith(".tgz"));
    await must(copy, "npm", "install", "--prefer-offline", "--save-dev", join(repository, tarball));
    await must(copy, "npm", "test");
    await must(copy, "npm", "run", "keygen");
    expect(await must(copy, "npm", "run", "pack", "--", "--version", 1)).toContain("version 1");
    fs.mkdirSync(join(copy, "reports"));
    fs.writeFileSync(join(copy, "reports/a.json"), JSON.stringify({ format: 1, serial: "a", status: { version: 1 } }));
    expect(await must(copy, "npm", "run", "release")).toMatch(/every chosen board has version 1[^]*to every board/);
  });

  test.each([
    "README.md",
    ...["api", "hal", "packets", "rehearsal", "server", "testing"].map((name) => `docs/${name}.md`),
  ])("the programs in %s run", async (document) => {
    expect(programsIn(document)).not.toEqual([]);
    for (const program of programsIn(document)) {
      write("program.js", program);
      const expected = [...program.matchAll(/console\.log\(.*\); +\/\/ (.*)/g)].map(([, line]) => line + "\n").join("");
      expect(await must(project, process.execPath, "program.js")).toBe(expected);
    }
  });
});
