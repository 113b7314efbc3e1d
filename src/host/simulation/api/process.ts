// `process`: the board's facts, its memory, and its listeners for exceptions.
import type { EventEmitter } from "node:events";
import { type Engine, listenersOf } from "../engine.js";
import type { Hardware, Usage } from "../hardware.js";
import { ESPRUINO_VERSION } from "../models.js";

export const createProcess = (
  engine: Engine,
  { model, serial, freeBlocks }: Hardware,
  events: EventEmitter,
  moduleNames: string[],
  measure: () => Usage,
): object => {
  const { blocks: total, layout } = model.memory;
  engine.heap.holders.push(() => listenersOf(events));
  return {
    version: ESPRUINO_VERSION,
    env: {
      VERSION: ESPRUINO_VERSION,
      BOARD: model.name,
      STORAGE: model.storage.length,
      SERIAL: serial,
      MODULES: moduleNames.join(),
    },
    memory() {
      const { kept, room } = measure();
      const free = freeBlocks() ?? Math.max(room - kept, 0);
      return { total, free, blocksize: layout.size, usage: total - free };
    },
    on: events.on.bind(events),
    prependListener: events.prependListener.bind(events),
    get "#onuncaughtException"() {
      return events.listeners("uncaughtException");
    },
    removeListener: events.removeListener.bind(events),
    removeAllListeners: events.removeAllListeners.bind(events),
  };
};
