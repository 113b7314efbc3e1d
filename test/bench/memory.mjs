// Peak variable blocks, beside the first release's modules: on the interpreter, and on the board in ESPRUINO_PORT.
import { LISTEN, noise } from "../support/common.mjs";
import { builtModules, createInterpreter } from "../support/interpreter.mjs";
import { KEY, packageOf } from "../support/packages.mjs";
import { createPortBoard } from "../support/port.mjs";
import { FIRST_MODULES } from "../support/released.mjs";
import { startServer } from "../support/servers.mjs";
import { PORT } from "../support/tools.mjs";
import { printTable, target } from "./report.mjs";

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

const numberFrom = async (board, code) => {
  const { value, output } = await board.run(METER + code);
  if (typeof value !== "number") throw new Error(output);
  return value;
};

/** The highest peak of three updates. */
export const measureFetch = async (server, board, { secret, pub } = { secret: KEY, pub: KEY }) => {
  await board.run('require("TFTPUpdate").setup({ slotSize: 32768 }); done();');
  const options = `host: "${LISTEN}", port: ${server.port}, file: "pkg", key: "${pub}", buffer: new Uint8Array(516)`;
  let peak = 0;
  for (const version of [1, 2, 3]) {
    server.add("pkg", packageOf(application(20 << 10), version, { key: secret }));
    const fetch = `require("TFTPUpdate").fetch({ ${options} }).then(report, fail);`;
    peak = Math.max(peak, await numberFrom(board, METERED_UPDATER + fetch));
    await board.run("done()");
  }
  return peak;
};

const measure = async (server, create, modules) => {
  const board = await create(modules);
  const address = `host: "${LISTEN}", port: ${server.port}`;
  const get = (size, options = "") => {
    server.add("f", noise(size));
    const client = `require("TFTP").createClient({ ${address}, ${options} callback: sample, progress: sample })`;
    return numberFrom(board, `begin(); ${client}.get("f").then(report, fail);`);
  };
  const peaks = [await get(10 << 10), await get(100 << 10), await get(100 << 10, "plain: true,")];
  const peak = await measureFetch(server, board);
  board.remove();
  return [...peaks, peak];
};

export default async () => {
  const server = await startServer("tftpd-hpa");
  printTable("Modules", [
    ["Module", "Bytes"],
    ...Object.entries(builtModules()).map(([name, { length }]) => [name, length]),
  ]);
  const places = [["the interpreter", createInterpreter], ...(PORT ? [["the board", createPortBoard]] : [])];
  for (const [place, create] of places) {
    const [first, ours] = [await measure(server, create, FIRST_MODULES), await measure(server, create, builtModules())];
    const ratios = ours.map((peak, index) => peak / first[index]);
    const names = ["A get of 10 KiB", "A get of 100 KiB", "The same without options", "A fetch, with the loader"];
    printTable(`Peak variable blocks on ${place}`, [
      ["During", "First release", "Now", "Ratio"],
      ...names.map((name, index) => [name, first[index], ours[index], ratios[index].toFixed(2)]),
    ]);
    target(
      Math.max(...ratios.slice(0, 3)) <= 1.15,
      `on ${place}, a get peaks at 1.15 times the first release's at most`,
    );
    if (create === createInterpreter) target(ratios[3] <= 1.3, "and a fetch at 1.3 times");
  }
  await server.stop();
};
