// Each script in test/built-ins/ says the same on the simulated Espruino as on the real one.
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { createVirtualNetwork } from "../../hal/sim/network.ts";
import { createChip } from "../../src/host/simulation/chip.ts";
import { LINUX } from "../../src/host/simulation/models.ts";
import { createInterpreter } from "../support/interpreter.mjs";
import { FINISHED, saidIn } from "../support/programs.mjs";
import { scriptsIn } from "../support/projects.mjs";
import { ESPRUINO, NETWORK_OF_ITS_OWN, ROOT } from "../support/tools.mjs";

const SCRIPTS = scriptsIn(join(ROOT, "test"), "built-ins");
/** The real one's servers listen on every interface. */
const SERVING = ["net", "http"];

const PRELUDE = `
function say() { print("<" + "<" + JSON.stringify([].slice.call(arguments)) + ">>"); }
function finish() { say("finished"); done(); }
function bytes(buffer) { return new Uint8Array(buffer).join(); }
function attempt(action, isOnlyType) {
  try { action(); say("nothing thrown"); } catch (error) { say(("" + error).split(isOnlyType ? ":" : "\\n")[0]); }
}`;

const onSimulated = async (code) => {
  const { clock, halAt } = createVirtualNetwork(1);
  const chip = createChip({ model: LINUX, hal: halAt("192.0.2.20"), files: {} });
  let output = "";
  clock.pause();
  chip.on("print", (line) => (output += `${line}\n`)).powerOn();
  chip.type(`function done() {}${code}`);
  await clock.run(60_000, () => FINISHED.test(output));
  return output;
};

const onReal = async (code) => {
  const board = await createInterpreter({}, NETWORK_OF_ITS_OWN);
  onTestFinished(board.remove);
  return (await board.run(code)).output;
};

test.for(Object.keys(SCRIPTS))("%s", async (name, { skip }) => {
  const code = PRELUDE + SCRIPTS[name];
  const simulated = await onSimulated(code);
  expect(simulated).toMatch(FINISHED);
  expect(simulated).not.toContain("Uncaught");
  skip(!ESPRUINO, "the comparison needs the real interpreter");
  skip(SERVING.includes(name) && !NETWORK_OF_ITS_OWN, "the comparison needs a working unshare");
  expect(saidIn(simulated)).toEqual(saidIn(await onReal(code)));
});

test.skipIf(!ESPRUINO)("no pixel of an ellipse lies further than one from the real one's", async () => {
  const SIDE = 32;
  const code = `${PRELUDE}
    [[2, 2, 28, 28], [1, 9, 30, 20], [14, 0, 19, 31], [5, 5, 7, 7]].forEach(function (box) {
      ["drawEllipse", "fillEllipse"].forEach(function (method) {
        say(bytes(Graphics.createArrayBuffer(${SIDE}, ${SIDE}, 8)[method](box[0], box[1], box[2], box[3]).buffer));
      });
    });
    finish();`;
  const pixelsIn = (line) => line.match(/\d+/g).flatMap((value, index) => (+value ? [[index % SIDE, index >> 5]] : []));
  const [simulated, real] = [await onSimulated(code), await onReal(code)].map((output) => saidIn(output).map(pixelsIn));
  const strays = (some, others) =>
    some.filter(([x, y]) => !others.some((other) => Math.abs(other[0] - x) <= 1 && Math.abs(other[1] - y) <= 1));
  expect(real).toHaveLength(8);
  expect(
    real.flatMap((pixels, index) => [...strays(pixels, simulated[index]), ...strays(simulated[index], pixels)]),
  ).toEqual([]);
});
