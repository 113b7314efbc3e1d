// A JavaScript realm with Espruino's built-ins in place of the standard ones.
import vm from "node:vm";
import {
  MISSING_ARRAY_METHODS,
  MISSING_GLOBALS,
  MISSING_METHODS,
  MISSING_STATICS,
} from "../release/dialect/built-ins.js";
import { type Program, STEP } from "./instrument.js";

export interface Realm {
  global: Record<string, unknown>;
  /** A copy that passes `instanceof Uint8Array` inside. */
  bytes(source: Uint8Array): Uint8Array;
  error(message: string): Error;
  /** Gives every object these methods. */
  extendObjects(methods: Record<string, unknown>): void;
  /** Adds globals that, as Espruino's built-in ones, are not the global object's own properties. */
  addBuiltIns(values: Record<string, unknown>): void;
  run(program: Pick<Program, "script">): unknown;
}

const PRELUDE = new vm.Script(`let ${STEP}; (step, now) => {
  ${STEP} = step;
  Date.now = now;
  Error.prepareStackTrace = () => "";
  const set = Uint8Array.prototype.set;
  Uint8Array.prototype.set = function (source, offset = 0) {
    if (typeof source !== "string") return set.call(this, source.slice(0, this.length - offset), offset);
    for (let i = 0; i < source.length; i++) this[offset + i] = source.charCodeAt(i);
  };
  const assign = Object.assign;
  Object.assign = (...objects) => {
    if (objects.some((object) => typeof object === "function")) throw new TypeError("Expecting Object, got Function");
    return assign(...objects);
  };
  const split = String.prototype.split;
  // Espruino finds no part at all in a text that is two or more characters shorter than the separator.
  String.prototype.split = function (separator, limit) {
    return typeof separator === "string" && this.length + 1 < separator.length ? [] : split.call(this, separator, limit);
  };
  for (const name of ${JSON.stringify(MISSING_GLOBALS)}) delete globalThis[name];
  for (const [owner, names] of Object.entries(${JSON.stringify(MISSING_STATICS)})) {
    for (const name of names) delete globalThis[owner][name];
  }
  for (const owner of [Object, String, Number, Date, DataView, Array, Object.getPrototypeOf(Uint8Array)]) {
    for (const name of ${JSON.stringify(MISSING_METHODS)}) delete owner.prototype[name];
  }
  for (const name of ${JSON.stringify(MISSING_ARRAY_METHODS)}) delete Array.prototype[name];
  globalThis.global = globalThis;
  const addTo = (owner) => (values) => {
    for (const name in values) Object.defineProperty(owner, name, { value: values[name], writable: true, configurable: true });
  };
  return {
    bytes: (source) => new Uint8Array(source),
    error: (message) => new Error(message),
    extendObjects: addTo(Object.prototype),
    addBuiltIns: addTo(Object.getPrototypeOf(globalThis)),
  };
}`);

/** `step` is called ahead of each statement, with the id of its program. */
export const createRealm = (step: (id: number) => void, now: () => number): Realm => {
  const global = vm.createContext();
  const inner = PRELUDE.runInContext(global)(step, now) as Omit<Realm, "global" | "run">;
  return { ...inner, global, run: ({ script }) => script.runInContext(global, { displayErrors: false }) };
};
