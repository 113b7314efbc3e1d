// Sizes, variable blocks and the loader's cost, on the real interpreter with the modules in Storage.
import fs from "node:fs";
import { join } from "node:path";
import { cli, makeDirectory, noise } from "../support/common.mjs";
import { esp32Image } from "../support/esp32-image.mjs";
import { createInterpreter } from "../support/interpreter.mjs";
import { startServer } from "../support/servers.mjs";
import { ROOT } from "../support/tools.mjs";
import { median, printTable, target } from "./report.mjs";

const KEY = noise(32).toString("hex");
const FLASH = 0x10000000;

/** `sample` collects garbage and notes the blocks in use beyond those at `begin`. */
const METER = `
  var base = 0, peak = 0;
  function sample() { peak = Math.max(peak, process.memory().usage - base); }
  function begin() { Modules.removeAllCached(); base = process.memory().usage; }
  function report() { done(peak); }`;

/** The deepest moments are inside the flash writer and the hash, so those are where it samples. */
const METERED_UPDATER = `
  var flash = require("Flash"), crypto = require("crypto"), hash = crypto.SHA256;
  var metered = {
    getPage: flash.getPage, erasePage: flash.erasePage,
    write: function (data, at) { sample(); flash.write(data, at); },
    read: function (length, at) { var bytes = flash.read(length, at); sample(); return bytes; }
  };
  var meteredCrypto = { SHA256: function (data) { sample(); return hash(data); } };
  begin();
  global["\\xff"].modules.crypto = meteredCrypto;
  require("TFTPBoot").device.board.flash = metered;`;

const application = (size) =>
  `var f = function () { return "${"x".repeat(size - 80)}"; }; require("TFTPUpdate").confirm();`;

export default async () => {
  const server = await startServer("tftpd-hpa");
  const directory = makeDirectory();
  const address = `host: "${server.host}", port: ${server.port}`;
  const number = async (board, code) => {
    const { value, output } = await board.run(METER + code);
    if (typeof value !== "number") throw new Error(output);
    return value;
  };
  const onFreshBoard = async (action) => {
    const board = await createInterpreter();
    return action(board).finally(board.remove);
  };

  const modules = join(ROOT, "dist/espruino");
  printTable("Modules", [
    ["File", "Bytes"],
    ...fs.readdirSync(modules).map((file) => [file, fs.statSync(join(modules, file)).size]),
  ]);

  const peakOfGet = (size, options = "") => {
    server.add("f", noise(size));
    const get = `begin(); require("TFTP").createClient({ ${address}, ${options} callback: sample, progress: sample }).get("f").then(report, fail);`;
    return onFreshBoard((board) => number(board, get));
  };

  const publish = async (contents, version) => {
    fs.writeFileSync(directory.at("in"), contents);
    fs.writeFileSync(directory.at("key"), KEY);
    await cli(["pack", "in", "--version", version, "--key-file", "key", "-o", "out"], { cwd: directory.path });
    server.add("pkg", fs.readFileSync(directory.at("out")));
  };
  const setUp = (board, slotSize) => board.run(`require("TFTPUpdate").setup({ slotSize: ${slotSize} }); done();`);
  const FETCH = `require("TFTPUpdate").fetch({ ${address}, file: "pkg", key: "${KEY}", buffer: new Uint8Array(516) }).then(report, fail);`;

  const measureApplication = (size) =>
    onFreshBoard(async (board) => {
      await setUp(board, 102400);
      let peak = 0;
      for (const version of [1, 2, 3]) {
        await publish(application(size), version);
        peak = Math.max(peak, await number(board, METERED_UPDATER + FETCH));
        await board.run("done()");
      }
      const boot = 'begin(); var start = getTime(); require("TFTPBoot").boot();';
      const times = [];
      for (let round = 0; round < 5; round++)
        times.push(await number(board, `${boot} done(1000 * (getTime() - start));`));
      return { peak, ms: median(times), resident: await number(board, `${boot} sample(); report();`) };
    });

  const peakOfFirmware = (size) =>
    onFreshBoard(async (board) => {
      await publish(esp32Image({ lengths: [size] }), 1);
      await setUp(board, 1024);
      await board.run(`require("Flash").write(new Uint8Array([${[...esp32Image()]}]), ${FLASH + 0x12000}); done();`);
      const table = [
        [1, 0, 0x10000],
        [0, 0, 0x12000],
        [0, 16, 0x14000],
      ].map(([type, subtype, at]) => ({ type, subtype, address: FLASH + at, size: 0x28000 }));
      const partitions = `function partitions() { return ${JSON.stringify(table)}; }`;
      const update = `${partitions}${METERED_UPDATER} require("TFTPBoot").device.board.partitions = partitions; ${FETCH}`;
      const first = await number(board, update);
      await board.run("done()");
      await publish(esp32Image({ lengths: [size] }), 2);
      return [first, await number(board, update)];
    });

  const gets = [await peakOfGet(100 * 1024), await peakOfGet(10 << 20)];
  const plainGets = [await peakOfGet(100 * 1024, "plain: true,"), await peakOfGet(10 << 20, "plain: true,")];
  const applications = [await measureApplication(4096), await measureApplication(102400)];
  const images = [await peakOfFirmware(4096), await peakOfFirmware(102400)];
  await server.stop();
  directory.remove();

  const updates = applications.map(({ peak }) => peak);
  printTable("Peak variable blocks", [
    ["During", "Small file", "Large file"],
    ["A get, of 100 KiB and 10 MiB", ...gets],
    ["The same without options", ...plainGets],
    ["An application update, of 4 KiB and 100 KiB", ...updates],
    ["A firmware update, of 4 KiB and 100 KiB", ...images.map(([first]) => first)],
    ["The check before a second one", ...images.map(([, second]) => second)],
  ]);
  printTable("The loader, at each boot", [
    ["Application", "Milliseconds", "Variable blocks kept"],
    ...applications.map(({ ms, resident }, index) => [["4 KiB", "100 KiB"][index], ms.toFixed(0), resident]),
  ]);
  target(
    [gets, plainGets].every(([small, large]) => small <= 700 && small === large),
    "a get peaks at 700 blocks at most, whatever the size",
  );
  target(Math.max(...updates) <= 1200, "an application update peaks at 1,200 blocks at most");
  target(Math.max(...images.flat()) <= 1200, "a firmware update peaks at 1,200 blocks at most");
};
