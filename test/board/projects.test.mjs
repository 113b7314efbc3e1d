// Whole projects, from their source to a confirmed release.
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { crc32 } from "../../hal/node/crc32.ts";
import { pack } from "../../src/host/release/index.ts";
import { BOARDS, useServer } from "../support/boards.mjs";
import { noise } from "../support/common.mjs";
import { START } from "../support/field.mjs";
import { builtModules, createInterpreter } from "../support/interpreter.mjs";
import { KEY, packageOf } from "../support/packages.mjs";
import { packProject } from "../support/projects.mjs";
import { FIRST_MODULES, SECOND_MODULES, THIRD_MODULES } from "../support/released.mjs";
import { ROOT } from "../support/tools.mjs";
import { updatingFrom } from "../support/updating.mjs";

const server = useServer();
const PAGE = "<li>A line of the greenhouse's page</li>\n".repeat(750);

const GREENHOUSE = {
  "src/main.ts": `import { start } from "TFTPAgent";
    import { mean } from "tiny-stats";
    import { Display, Sensor } from "@/devices";
    import { sendPage } from "@/web";
    const broker = require("Broker").create();
    let isWell = false;
    async function main() {
      const sensor = new Sensor(), readings = await Promise.all([sensor.read(), sensor.read(2)]);
      const warm = mean(...readings.map(({ warm }) => warm));
      new Display().show(\`\${warm}\\xb0C\`);
      broker.publish("greenhouse", { ...readings[0], ["warm"]: warm });
      let sent = "";
      await sendPage((piece) => (sent = E.CRC32(sent + piece).toString()));
      print("page", sent);
      isWell = true;
    }
    start({ healthy: () => isWell });
    main();`,
  "src/devices/index.ts": 'export { Sensor, Reading } from "./sensor"; export * from "./display";',
  "src/devices/device.ts": "export abstract class Device { constructor(protected name: string) {} }",
  "src/devices/sensor.ts": `import { Device } from "./device";
    export interface Reading { warm: number; damp: number }
    export class Sensor extends Device {
      constructor() { super("sensor"); }
      async read(gain = 1): Promise<Reading> { await new Promise((done) => setTimeout(done, 1)); return { warm: 14 * gain, damp: 40 }; }
    }`,
  "src/devices/display.ts": `import { Device } from "./device";
    export class Display extends Device { show(text: string) { print("shows", text.length, "characters"); } }`,
  "src/web.ts": `import page from "./page.html";
    export async function sendPage(write: (piece: string) => void) {
      for (let at = 0; at < page.length; at += 1000) await write(page.substr(at, 1000));
    }`,
  "src/page.html": PAGE,
  "modules/Broker.min.js": "exports.create=n;function n(){return{publish:function(t,o){print(t,JSON.stringify(o))}}}",
  "node_modules/tiny-stats/package.json": '{ "exports": { "import": "./index.mjs" } }',
  "node_modules/tiny-stats/index.mjs":
    "export const mean = (...all) => all.reduce((a, b) => a + b) / all.length; export function* unused() {}",
  "tsconfig.json": '{ "compilerOptions": { "paths": { "@/*": ["./src/*"] } } }',
};

describe.for(BOARDS.filter(({ isPort }) => !isPort))("on $name", ({ isPresent, create }) => {
  /** Resolves to what the release prints in its trial, which lasts until it is confirmed. */
  const trialOf = async (release, files) => {
    const board = await create();
    const settings = { host: server.host, port: server.port, file: "app.pkg", key: KEY, slotSize: 49152 };
    await board.store({ "settings.json": JSON.stringify(settings), ".bootcde": START, ...files });
    server.add("app.pkg", release);
    const confirmed =
      'setInterval(() => { var now = require("TFTPUpdate").status(); if (now.version && !now.trial) done(now.version); }, 100);';
    expect((await board.run('require("TFTPAgent").start().check();')).rebooted).toBe(true);
    const { value, output } = await board.run(
      `${confirmed} setTimeout(() => require("TFTPAgent").start().check(), 1500);`,
    );
    expect(value, output).toBe(1);
    return output;
  };

  test.skipIf(!isPresent)("a sensor, a display, a broker, a page and an npm library", async () => {
    const warnings = [];
    const contents = await packProject(GREENHOUSE, { bundle: true, minify: true, warn: (line) => warnings.push(line) });
    const sent = PAGE.match(/[^]{1,1000}/g).reduce((sum, piece) => String(crc32(Buffer.from(sum + piece))), "");
    const output = await trialOf(packageOf(contents, 1));
    for (const line of ["shows 4 characters", 'greenhouse {"warm":21,"damp":40}', `page ${sent}`])
      expect(output).toContain(line);
    expect(warnings).toEqual([]);
  });

  test.skipIf(!isPresent)("boards/project", async () => {
    const entry = join(ROOT, "boards/project/src/main.ts");
    const release = await pack({ entry, bundle: true, minify: true, version: 1, key: KEY });
    // The real one's server would listen on every interface, so its handler is called from here.
    const http = `exports.createServer = (handle) => ({ listen: () => setTimeout(handle, 1000, { url: "/state" }, { writeHead() {}, end: print }) });`;
    const boot = `Modules.addCached("http", ${JSON.stringify(http)}); I2C1.readReg = () => new Uint8Array([0x15, 0x80]);`;
    const output = await trialOf(release, { ".boot0": boot });
    for (const line of ["soil 0%, dry", '{"soil":0,"degrees":21.5}']) expect(output).toContain(line);
  });
});

describe.skipIf(!BOARDS[1].isPresent).each([
  ["first", FIRST_MODULES],
  ["second", SECOND_MODULES],
  ["third", THIRD_MODULES],
  ["present", builtModules()],
])("on the real interpreter with the %s modules", (_name, modules) => {
  test.each([false, true])("a bundled file stays in either slot (carried modules: %s)", async (withModules) => {
    const table = noise(6000, 1);
    const files = {
      "app.js": `import table from "./table.bin"; var ran = [E.CRC32(table), E.getSizeOf(table)];`,
      "table.bin": table,
    };
    const contents = await packProject(files, { bundle: true, withModules });
    const create = async () => {
      const board = await createInterpreter(modules);
      onTestFinished(board.remove);
      return board;
    };
    const board = await updatingFrom(server).prepare(create);
    for (const version of [1, 2]) {
      await board.fetch(packageOf(contents, version));
      expect(await board.confirm()).toMatchObject({ version, ran: [crc32(table), 1] });
    }
  });
});
