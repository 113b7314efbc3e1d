// `espruino-tftp/board`: the types of Espruino's everyday API.
import fs from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { expect, onTestFinished, test } from "vitest";
import { BOARDS } from "../support/boards.mjs";
import { makeDirectory } from "../support/common.mjs";
import { ROOT } from "../support/tools.mjs";

test("everyday calls type-check, and so do the types themselves", () => {
  const project = makeDirectory();
  onTestFinished(project.remove);
  fs.mkdirSync(project.at("node_modules"));
  fs.symlinkSync(ROOT, project.at("node_modules/espruino-tftp"));
  fs.copyFileSync(join(ROOT, "test/types/everyday.ts"), project.at("app.ts"));
  const { compilerOptions } = JSON.parse(fs.readFileSync(join(ROOT, "boards/project/tsconfig.json")));
  const settings = { ...compilerOptions, skipLibCheck: false };
  const { options } = ts.convertCompilerOptionsFromJson(settings, project.path, project.at("tsconfig.json"));
  const host = ts.createCompilerHost(options);
  expect(ts.formatDiagnostics(ts.getPreEmitDiagnostics(ts.createProgram([project.at("app.ts")], options)), host)).toBe(
    "",
  );
});

/** For each module, namespace or interface in boards/types, the names of its functions. */
const declaredFunctions = () => {
  const folder = join(ROOT, "boards/types");
  const statements = fs
    .readdirSync(folder)
    .flatMap((name) => ts.createSourceFile(name, fs.readFileSync(join(folder, name), "utf8"), 99).statements);
  const functionsIn = (nodes = []) =>
    nodes.filter((node) => ts.isFunctionDeclaration(node) || ts.isMethodSignature(node)).map(({ name }) => name.text);
  return [
    ["global", functionsIn(statements)],
    ...statements.map((node) => [node.name?.text, functionsIn(node.members ?? node.body?.statements)]),
  ];
};

test.skipIf(!BOARDS[1].isPresent)(
  "the real interpreter has each declared function of the parts that it has",
  async () => {
    const owners = {
      ...Object.fromEntries(["global", "E", "Math", "url"].map((name) => [name, name])),
      ...Object.fromEntries(
        "Storage Flash fs crypto heatshrink http net tls dgram TelnetServer"
          .split(" ")
          .map((name) => [name, `require("${name}")`]),
      ),
      Console: "console",
      EspruinoProcess: "process",
      Date: "new Date()",
      Pin: "D1",
      Serial: "new Serial()",
      SPI: "new SPI()",
      I2C: "new I2C()",
      OneWire: "new OneWire(D1)",
      Graphics: "Graphics.createArrayBuffer(8, 8, 1)",
    };
    const paths = declaredFunctions().flatMap(([owner, names]) =>
      owners[owner] ? names.map((name) => `${owners[owner]}.${name}`) : [],
    );
    const board = await BOARDS[1].create();
    const { value } = await board.run(
      `done(${JSON.stringify(paths)}.filter((path) => typeof eval(path) != "function"));`,
    );
    // A display's module adds `flip`.
    expect([paths.length > 150, value]).toEqual([true, [`${owners.Graphics}.flip`]]);
  },
);
