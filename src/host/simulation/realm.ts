// A JavaScript realm with Espruino's built-ins in place of the standard ones.
import vm from "node:vm";
import { MISSING_GLOBALS, MISSING_METHODS, MISSING_STATICS } from "../dialect/built-ins.js";

export interface Realm {
  global: Record<string, unknown>;
  /** A copy that passes `instanceof Uint8Array` inside. */
  bytes(source: Uint8Array): Uint8Array;
  error(message: string): Error;
  /** With `timeout`, in real milliseconds, code that runs longer is stopped with an exception. */
  evaluate(code: string, timeout?: number): unknown;
}

const PRELUDE = new vm.Script(`(() => {
  const set = Uint8Array.prototype.set;
  Uint8Array.prototype.set = function (source, offset = 0) {
    if (typeof source !== "string") return set.call(this, source.slice(0, this.length - offset), offset);
    for (let i = 0; i < source.length; i++) this[offset + i] = source.charCodeAt(i);
  };
  for (const name of ${JSON.stringify(MISSING_GLOBALS)}) delete globalThis[name];
  for (const [owner, names] of Object.entries(${JSON.stringify(MISSING_STATICS)})) {
    for (const name of names) delete globalThis[owner][name];
  }
  for (const owner of [String, Number, Array, Promise, Object.getPrototypeOf(Uint8Array)]) {
    for (const name of ${JSON.stringify(MISSING_METHODS)}) delete owner.prototype[name];
  }
  globalThis.global = globalThis;
  return { bytes: (source) => new Uint8Array(source), error: (message) => new Error(message) };
})()`);

export const createRealm = (now: () => number): Realm => {
  const global = vm.createContext();
  const { bytes, error } = PRELUDE.runInContext(global) as Pick<Realm, "bytes" | "error">;
  const evaluate: Realm["evaluate"] = (code, timeout) => vm.runInContext(code, global, { timeout });
  (evaluate("Date") as DateConstructor).now = now;
  return { global, bytes, error, evaluate };
};
