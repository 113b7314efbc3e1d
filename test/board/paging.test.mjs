// The build's passes, on the real interpreter and on a board: the simulation has only the slow path, and counts no memory.
import { minify } from "terser";
import { describe, expect, test } from "vitest";
import { guardArguments } from "../../.config/board-arguments.mjs";
import { readBoardModules, readCarriedModules } from "../../src/host/paths.ts";
import { BOARDS, useServer } from "../support/boards.mjs";
import { crc32 } from "../../hal/node/crc32.ts";
import { noise } from "../support/common.mjs";

const server = useServer();
const FILE = noise(3000);

const PLAIN = readBoardModules().TFTP;
/** Each form of the client, and whether the pager can cut its pages out of it. */
const FORMS = [
  ["as built", PLAIN, true],
  ["as a release carries it", readCarriedModules().TFTP, true],
  ["after another minifier", Buffer.from((await minify(String(PLAIN), { format: { ascii_only: true } })).code), false],
];

/** Each leaves the file `form` as the module `Client`. A slot is a piece of a larger file. */
const PLACES = [
  ["Storage", (form) => ({ Client: form }), ""],
  ["RAM", (form) => ({ form }), 'Modules.addCached("Client", E.toFlatString(require("Storage").read("form")));'],
  [
    "a slot",
    (form) => ({ form: Buffer.concat([noise(100), form]) }),
    'Modules.addCached("Client", require("Storage").read("form", 100));',
  ],
];

describe.for(BOARDS.slice(1))("on $name", ({ isPresent, create }) => {
  const it = test.skipIf(!isPresent);

  it.for(FORMS)("the client %s gets a file from wherever it is kept", async ([, form, isFast]) => {
    server.add("f", FILE);
    const board = await create();
    for (const [place, filesFor, load] of PLACES) {
      await board.run('require("Storage").erase("Client"); require("Storage").erase("form"); done();');
      await board.store(filesFor(form));
      // The pager is the only short function that calls `eval`.
      const { value, output } = await board.run(`
        ${load}
        var sink = require("TFTPStore").memorySink(${FILE.length});
        var createClient = require("Client").createClient, scope = createClient["\\xffsco"];
        var isFast = Object.keys(scope).some(function (name) {
          return typeof scope[name] == "function" && (scope[name]["\\xffcod"] || "").length < 200 && ("" + scope[name]).includes("eval(");
        });
        createClient({ ${server.address} }).get("f", "octet", sink).then(function () { done([E.CRC32(sink.data), isFast]); }, fail);`);
      expect(value, `${place}: ${output}`).toEqual([crc32(FILE), isFast]);
    }
  });

  it("a call whose argument throws keeps its function, unless the build has guarded it", async () => {
    const source = `const fail = () => { throw 1; };
      const leak = (text) => { const take = (value) => text + value; try { take(fail()); } catch (error) {} };
      global.round = () => { for (let count = 0; count < 20; count++) leak("x".repeat(50)); return process.memory().usage; };`;
    const board = await create();
    const lostBy = async (code) =>
      (
        await board.run(
          `${code}; var usage = [0, 0, 0]; for (var i in usage) usage[i] = round(); done(usage[2] - usage[1]);`,
        )
      ).value;
    expect([(await lostBy(source)) > 100, await lostBy(guardArguments(source))]).toEqual([true, 0]);
  });
});
