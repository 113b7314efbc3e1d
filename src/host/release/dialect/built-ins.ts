import type { AnyNode, Program } from "acorn";
import { simple } from "acorn-walk";
import type { Finding } from "./finding.js";
import type { Use } from "./scopes.js";

const words = (text: string): string[] => text.trim().split(/\s+/);

export const MISSING_GLOBALS = words(`
  AggregateError Atomics BigInt BigInt64Array BigUint64Array Buffer EvalError FinalizationRegistry Intl Map Proxy RangeError Reflect Set
  SharedArrayBuffer Symbol TextDecoder TextEncoder URIError URL WeakMap WeakRef WeakSet WebAssembly
  decodeURI encodeURI
  escape fetch performance queueMicrotask setImmediate structuredClone unescape`);

export const MISSING_STATICS: Record<string, string[]> = {
  Array: words("from of"),
  ArrayBuffer: words("isView"),
  Date: words("UTC"),
  Error: words("captureStackTrace stackTraceLimit"),
  Math: words("acosh asinh atanh cbrt clz32 cosh expm1 fround hypot imul log10 log1p log2 sinh tanh trunc"),
  Number: words("EPSILON MAX_SAFE_INTEGER MIN_SAFE_INTEGER isFinite isInteger isNaN isSafeInteger parseFloat parseInt"),
  Object: words("freeze getOwnPropertySymbols hasOwn is isExtensible isFrozen isSealed preventExtensions seal"),
  Promise: words("allSettled any race"),
  String: words("fromCodePoint raw"),
  Uint8Array: words("from of"),
};

/** Methods that no built-in object has. */
export const MISSING_METHODS = words(`
  at codePointAt copyWithin finally findLast findLastIndex flat flatMap getBigInt64 getBigUint64 getUTCDate getUTCDay
  getUTCFullYear getUTCHours getUTCMilliseconds getUTCMinutes getUTCMonth getUTCSeconds getYear isPrototypeOf
  isWellFormed localeCompare matchAll normalize propertyIsEnumerable reduceRight search setBigInt64 setBigUint64
  setUTCDate setUTCFullYear setUTCHours setUTCMilliseconds setUTCMinutes setUTCMonth setUTCSeconds setYear toDateString
  toExponential toGMTString toLocaleDateString toLocaleLowerCase toLocaleString toLocaleTimeString toLocaleUpperCase
  toPrecision toReversed toSorted toSpliced toTimeString toWellFormed trimEnd trimLeft trimRight trimStart with`);

/** Methods that arrays lack, and strings or `Object` have. */
export const MISSING_ARRAY_METHODS = words("entries keys lastIndexOf values");

/** Without types, only the way in which something is called shows that it is an array. */
const isLikelyOnArray = (method: string, receiver: AnyNode, arrays: Set<string>): boolean =>
  MISSING_ARRAY_METHODS.includes(method) &&
  (receiver.type === "ArrayExpression" || (receiver.type === "Identifier" && arrays.has(receiver.name)));

export const findMissingBuiltIns = (program: Program, uses: Use[]): Finding[] => {
  const findings: Finding[] = [];
  const report = (at: number, name: string): unknown =>
    findings.push({ at, message: `Espruino has no ${name}`, fatal: false });
  const globals = new Map(
    uses.filter(({ binding }) => !binding).map(({ identifier }) => [identifier.start, identifier.name]),
  );
  for (const [at, name] of globals) if (MISSING_GLOBALS.includes(name)) report(at, name);

  const arrays = new Set<string>();
  simple(program, {
    VariableDeclarator({ id, init }) {
      if (id.type === "Identifier" && init?.type === "ArrayExpression") arrays.add(id.name);
    },
    MemberExpression({ object, property, computed }) {
      if (computed || property.type !== "Identifier" || object.type !== "Identifier") return;
      const isMissing =
        Object.hasOwn(MISSING_STATICS, object.name) && MISSING_STATICS[object.name].includes(property.name);
      if (isMissing && globals.has(object.start)) report(object.start, `${object.name}.${property.name}`);
    },
    CallExpression({ callee }) {
      if (callee.type !== "MemberExpression" || callee.computed || callee.property.type !== "Identifier") return;
      const { name, start } = callee.property;
      if (MISSING_METHODS.includes(name)) report(start, `${name}()`);
      else if (isLikelyOnArray(name, callee.object, arrays)) report(start, `${name}() for arrays`);
    },
  });
  return findings;
};
