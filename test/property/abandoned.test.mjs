// The built client on a simulated board, with memory running out at each statement of a transfer in turn.
import { describe, expect, test } from "vitest";
import { readBoardModules } from "../../src/host/paths.ts";
import { createChip } from "../../src/host/simulation/chip.ts";
import { CLIENT_ADDRESS, memoryHandler, SERVER_ADDRESS } from "../../src/host/simulation/files.ts";
import { LINUX } from "../../src/host/simulation/models.ts";
import { noise } from "../support/common.mjs";
import { NOTHING_HELD } from "../support/ledger.mjs";
import { createNetwork } from "../support/network.mjs";

const FILE = noise(2600).toString("base64").slice(0, 2600);

const CALLS = {
  get: 'client.get("f", "octet", { write: function (data) { got += E.toString(data); } })',
  "get into a slow sink": `client.get("f", "octet", { write: function (data) {
    return Promise.resolve().then(function () { got += E.toString(data); }); } })`,
  put: `client.put("up", "octet", "${FILE}")`,
};

describe.each([1, 100])("for %i events in a row", (events) => {
  test.each(Object.keys(CALLS))("a %s gives the whole file or no success, and the client works again", async (call) => {
    const network = createNetwork();
    const files = new Map([["f", FILE]]);
    network.serve({ handler: memoryHandler(files) });
    const chip = createChip({
      model: LINUX,
      hal: network.halAt(CLIENT_ADDRESS),
      files: { TFTP: readBoardModules().TFTP },
    });
    const outcomes = new Set();
    let unsettled = 0;
    const start = () =>
      chip.evaluate(`got = ""; outcome = "none";
        ${CALLS[call]}.then(function () { outcome = "success"; }, function (error) { outcome = "code " + error.code; });`);
    const stored = () => (call === "put" ? Buffer.from(files.get("up") ?? "").toString() : chip.evaluate("got"));

    chip.powerOn();
    for (let first = 0; ; first++) {
      chip.evaluate(`var got, outcome, client = require("TFTP").createClient({ host: "${SERVER_ADDRESS}" });`);
      files.delete("up");
      // Two packets are lost, so that the timer has work to do.
      let packets = 0;
      network.intercept = () => [5, 8].includes(++packets);
      let statements = 0;
      start();
      chip.isOutOfMemory = () => ++statements > first && statements <= first + events;
      // A shortage that takes both of its timers leaves a transfer to be ended by the next.
      const left = await network.leftOver();
      if (events === 1) expect(left, `statement ${first}`).toEqual(NOTHING_HELD);
      chip.isOutOfMemory = undefined;

      const outcome = chip.evaluate("outcome");
      outcomes.add(outcome);
      unsettled += outcome === "none";
      if (outcome === "success") expect(stored(), `statement ${first}`).toBe(FILE);
      start();
      await network.leftOver();
      expect([chip.evaluate("outcome"), stored()], `statement ${first}`).toEqual(["success", FILE]);
      if (statements <= first) break;
      // It can also cut the closing of a socket short.
      if (network.held().sockets) chip.powerOn();
    }
    expect([...outcomes]).toEqual(expect.arrayContaining([events === 1 ? "code -3" : "none", "success"]));
    // In these few, it is the promise's own handler above that finds no memory.
    if (events === 1) expect(unsettled).toBeLessThanOrEqual(5);
  });
});

test.each(["get", "put"])(
  "a %s whose own call is abandoned throws nothing later, and the client works again",
  async (call) => {
    const network = createNetwork();
    const files = new Map([["f", FILE]]);
    network.serve({ handler: memoryHandler(files) });
    const hal = network.halAt(CLIENT_ADDRESS);
    const chip = createChip({ model: LINUX, hal, files: { TFTP: readBoardModules().TFTP } });
    const printed = new Set();
    chip.on("print", (line) => printed.add(line));
    for (let first = 1, left = 0; left <= 0; first++) {
      chip.powerOn();
      chip.evaluate(`var got, outcome, client = require("TFTP").createClient({ host: "${SERVER_ADDRESS}" });`);
      left = first;
      chip.isOutOfMemory = () => --left === 0;
      chip.type(CALLS[call]);
      chip.isOutOfMemory = undefined;
      await network.leftOver();
      chip.evaluate(`${CALLS[call]}.then(function () { outcome = "success"; });`);
      await network.leftOver();
      expect(chip.evaluate("outcome"), `statement ${first}`).toBe("success");
    }
    chip.powerOff();
    expect([...printed]).toEqual(["Execution Interrupted: LOW_MEMORY"]);
  },
);
