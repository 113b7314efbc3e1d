// What one start of the interpreter gives each of its built-in parts.
import type { EventEmitter } from "node:events";
import { toBuffer } from "./bytes.js";
import { createEmitters, type Emitters, type Listener } from "./emitter.js";
import type { EventLoop } from "./events.js";
import { createHeap, type Heap } from "./memory/heap.js";
import type { Realm } from "./realm.js";

export interface Engine {
  realm: Realm;
  loop: EventLoop;
  emitters: Emitters;
  heap: Heap;
  print(line: string): void;
  /** Tells the test of something that an ESP32 would not have let pass. */
  warn(message: string): void;
  /** Adds a listener, whatever the program has done to `target.on`. */
  listen(target: object, event: string, listener?: Listener): void;
  /** Queues a call of those who listen to `target` now. */
  emit(target: object, event: string, ...args: unknown[]): void;
  /** Throws an error of the realm unless `holds`. */
  demand(holds: unknown, message: string): void;
  /** The bytes that `data` stands for, in any of Espruino's forms. */
  bytesOf(data: unknown): Buffer;
}

type Given = Pick<Engine, "realm" | "loop" | "print" | "warn">;

export const createEngine = (given: Given, evaluate: (code: string) => unknown): Engine => {
  const { realm, loop } = given;
  const emitters = createEmitters(loop, evaluate);
  realm.extendObjects(emitters.methods);
  return {
    ...given,
    emitters,
    heap: createHeap(),
    listen: (target, event, listener) => listener && emitters.methods.on.call(target, event, listener),
    emit: (target, event, ...args) => emitters.methods.emit.call(target, event, ...args),
    demand(holds, message) {
      if (!holds) throw realm.error(message);
    },
    bytesOf: (data) => toBuffer(data, (message) => realm.error(message, "TypeError")),
  };
};

/** For the few built-in objects whose events are kept by Node. */
export const listenersOf = (events: EventEmitter): unknown[] =>
  events.eventNames().flatMap((name) => events.listeners(name));
