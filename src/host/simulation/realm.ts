// A JavaScript realm with Espruino's built-ins in place of the standard ones.
import vm from "node:vm";
import {
  MISSING_ARRAY_METHODS,
  MISSING_GLOBALS,
  MISSING_METHODS,
  MISSING_STATICS,
} from "../release/dialect/built-ins.js";
import { KEEP, PROBING, type Program, type Scope, STEP, THROWN } from "./instrument.js";

/** A call in a stack: the name of its script, and the offset in that. */
export type Call = [script: string | undefined, offset: number];

export interface Realm {
  global: Record<string, unknown>;
  /** A copy that passes `instanceof Uint8Array` inside. */
  bytes(source: Uint8Array): Uint8Array;
  error(message: string, type?: "TypeError" | "InternalError"): Error;
  /** Makes plain objects and arrays the realm's own, with all that they hold. So too the instances of a class. */
  adopt<Value>(value: Value): Value;
  owns(value: object): boolean;
  /** Gives every object these methods. */
  extendObjects(methods: Record<string, unknown>): void;
  /**
   * Adds globals. On Espruino the global object only inherits them. Here that is so for `save` alone, where the agent
   * asks, since Node's engine would hide an inherited one from the start of any script that has a `var` of its name.
   */
  addBuiltIns(values: Record<string, unknown>): void;
  run(program: Pick<Program, "script">): unknown;
  /** The variables that each script has declared by `let`, `const` or `class`. */
  topScopes: Scope[];
  /** Calls a function of the application so that it only gives the scope in which it was made. */
  scopeOf(instrumented: unknown): Scope | undefined;
  /** Where `thrown` was made or thrown, from the innermost call on. */
  callsOf(thrown: unknown): Call[];
}

type Prelude = Pick<Realm, "topScopes" | "bytes" | "error" | "callsOf" | "scopeOf"> & { InternalError: unknown };

/** As the language's own members are, they are not enumerable. */
export const addMembers = (owner: object, members: Record<string | symbol, unknown>): void => {
  for (const key of Reflect.ownKeys(members))
    Object.defineProperty(owner, key, { value: members[key], writable: true, configurable: true });
};

/** Enough to reach the application from inside a built-in part. */
const MAX_CALLS = 20;

const PRELUDE = new vm.Script(`let ${STEP}, ${KEEP}, ${THROWN}, ${PROBING} = false; (step) => {
  ${STEP} = step;
  const topScopes = [];
  ${KEEP} = (scope) => void topScopes.push(scope);

  // The calls are kept from the board's code, since they are not in Espruino's form.
  const traces = new WeakMap();
  let lastThrown = [];
  const { Error, TypeError } = globalThis;
  Error.prepareStackTrace = (error, calls) =>
    void traces.set(error, calls.map((call) => [call.getFileName(), call.getPosition()]));
  const traceOf = (value) => (value instanceof Error ? (value.stack, traces.get(value)) : undefined);
  ${THROWN} = (value) => {
    if (!(value instanceof Error)) lastThrown = [value, new Error()];
    return value;
  };
  class InternalError extends Error {}
  InternalError.prototype.name = "InternalError";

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
  Error.stackTraceLimit = ${MAX_CALLS};
  globalThis.global = globalThis;
  return {
    topScopes,
    InternalError,
    bytes: (source) => new Uint8Array(source),
    error: (message, type) => new ({ TypeError, InternalError }[type] ?? Error)(message),
    callsOf: (thrown) => traceOf(thrown === lastThrown[0] ? lastThrown[1] : thrown) ?? [],
    scopeOf(instrumented) {
      ${PROBING} = true;
      try {
        return instrumented();
      } finally {
        ${PROBING} = false;
      }
    },
  };
}`);

/** `step` is called ahead of each statement, with the id of its program. */
export const createRealm = (step: (id: number) => void): Realm => {
  // Otherwise Node wraps the global object, and takes what that inherits for its own.
  const global = vm.createContext(vm.constants.DONT_CONTEXTIFY);
  const { InternalError, ...inner } = PRELUDE.runInContext(global)(step) as Prelude;
  addMembers(global, { InternalError });
  const [objects, arrays] = [global.Object.prototype, global.Array.prototype];

  const adopt = <Value>(value: Value): Value => {
    if (typeof value === "function") adopt(value.prototype);
    else if (value instanceof Object && [Object.prototype, Array.prototype].includes(Object.getPrototypeOf(value))) {
      Object.setPrototypeOf(value, Array.isArray(value) ? arrays : objects);
      Object.values(value).forEach(adopt);
    }
    return value;
  };

  return {
    ...inner,
    global,
    adopt,
    extendObjects: (methods) => addMembers(objects, methods),
    addBuiltIns({ save, ...values }) {
      addMembers(global, values);
      if (save) addMembers(Object.getPrototypeOf(global), { save });
    },
    owns: (value) => !Object.getPrototypeOf(value) || Object.prototype.isPrototypeOf.call(objects, value),
    run: ({ script }) => script.runInContext(global, { displayErrors: false }),
  };
};
