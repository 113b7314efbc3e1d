import type { Program } from "acorn";
import { simple } from "acorn-walk";
import type { Finding } from "./finding.js";
import type { Use } from "./scopes.js";

const words = (text: string): string[] => text.trim().split(/\s+/);

export const MISSING_GLOBALS = words(`
  AggregateError Atomics BigInt Buffer EvalError FinalizationRegistry Intl Map Proxy RangeError Reflect Set
  SharedArrayBuffer Symbol TextDecoder TextEncoder URIError URL WeakMap WeakRef WeakSet decodeURI encodeURI
  escape fetch performance queueMicrotask setImmediate structuredClone unescape`);

export const MISSING_STATICS: Record<string, string[]> = {
  Array: words("from of"),
  ArrayBuffer: words("isView"),
  Date: words("UTC"),
  Math: words("acosh asinh atanh cbrt clz32 cosh expm1 fround hypot imul log10 log1p log2 sinh tanh trunc"),
  Number: words("EPSILON MAX_SAFE_INTEGER MIN_SAFE_INTEGER isFinite isInteger isNaN isSafeInteger parseFloat parseInt"),
  Object: words("freeze getOwnPropertySymbols hasOwn is isExtensible isFrozen isSealed preventExtensions seal"),
  Promise: words("allSettled any race"),
  String: words("fromCodePoint raw"),
  Uint8Array: words("from of"),
};

/** Methods of strings, numbers, arrays and promises. */
export const MISSING_METHODS = words(`
  at codePointAt copyWithin finally findLast findLastIndex flat flatMap localeCompare matchAll normalize
  reduceRight toExponential toPrecision toReversed toSorted toSpliced trimEnd trimStart`);

export const findMissingBuiltIns = (program: Program, uses: Use[]): Finding[] => {
  const findings: Finding[] = [];
  const report = (at: number, name: string): unknown =>
    findings.push({ at, message: `Espruino has no ${name}`, fatal: false });
  const globals = new Map(
    uses.filter(({ binding }) => !binding).map(({ identifier }) => [identifier.start, identifier.name]),
  );
  for (const [at, name] of globals) if (MISSING_GLOBALS.includes(name)) report(at, name);

  simple(program, {
    MemberExpression({ object, property, computed }) {
      if (computed || property.type !== "Identifier" || object.type !== "Identifier") return;
      const isMissing =
        Object.hasOwn(MISSING_STATICS, object.name) && MISSING_STATICS[object.name].includes(property.name);
      if (isMissing && globals.has(object.start)) report(object.start, `${object.name}.${property.name}`);
    },
    CallExpression({ callee }) {
      if (callee.type !== "MemberExpression" || callee.computed || callee.property.type !== "Identifier") return;
      if (MISSING_METHODS.includes(callee.property.name)) report(callee.property.start, `${callee.property.name}()`);
    },
  });
  return findings;
};
