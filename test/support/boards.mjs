// One shape for the simulated Espruino and the real one, so that one suite runs on both.
import { afterAll, beforeAll, onTestFinished } from "vitest";
import { nodeHal } from "../../hal/node/udp.ts";
import { createServer } from "../../src/host/server/index.ts";
import { createChip } from "../../src/host/simulation/chip.ts";
import { readBoardModules } from "../../src/host/paths.ts";
import { memoryHandler } from "../../src/host/simulation/files.ts";
import { LINUX } from "../../src/host/simulation/models.ts";
import { LISTEN } from "./common.mjs";
import { createInterpreter, outcomeOf, PRELUDE } from "./interpreter.mjs";
import { createPortBoard } from "./port.mjs";
import { startServer } from "./servers.mjs";
import { ESPRUINO, PORT, TOOLS } from "./tools.mjs";

export const createSimulatedInterpreter = async () => {
  const board = createChip({ model: LINUX, hal: nodeHal, files: readBoardModules() });
  const run = (code) =>
    new Promise((resolve) => {
      let output = "";
      let isOver = false;
      const end = (rebooted) => {
        isOver = true;
        board.removeAllListeners().powerOff();
        resolve(outcomeOf(output, rebooted));
      };
      board.on("stop", () => end(true));
      board.on("print", (line) => {
        output += line + "\n";
        if (line.startsWith("@@")) end(false);
      });
      board.powerOn();
      if (!isOver) board.type(`function quit() {}${PRELUDE}${code}`);
    });
  return {
    run,
    store: async (files) => Object.entries(files).forEach(([name, contents]) => board.storage.write(name, contents)),
    flash: () => Buffer.from(board.flash.bytes),
    remove() {},
  };
};

/** Each has a name, whether it can run here, and `create`, which gives the current test a fresh board. */
export const BOARDS = [
  { name: "the simulated Espruino", isPresent: true, make: createSimulatedInterpreter },
  { name: "the real interpreter", isPresent: Boolean(ESPRUINO), make: createInterpreter },
  ...(PORT ? [{ name: "the board in ESPRUINO_PORT", isPresent: true, isPort: true, make: createPortBoard }] : []),
].map(({ make, ...kind }) => ({
  ...kind,
  async create() {
    const board = await make();
    onTestFinished(board.remove);
    return board;
  },
}));

const startOwnServer = async () => {
  const files = new Map();
  const server = createServer({ handler: memoryHandler(files) });
  const { port } = await server.listen(0, LISTEN);
  const stop = () => {
    server.abort();
    return server.close();
  };
  return { host: LISTEN, port, add: (name, bytes) => files.set(name, bytes), read: (name) => files.get(name), stop };
};

/** A server for the whole file: `peer` where that is installed, and otherwise the project's own. */
export const useServer = (peer) => {
  const server = {};
  beforeAll(async () => {
    Object.assign(server, await (TOOLS[peer] ? startServer(peer) : startOwnServer()));
    server.address = `host: "${server.host}", port: ${server.port}`;
  });
  afterAll(() => server.stop());
  return server;
};
