import type { AnyNode, CallExpression, Program } from "acorn";
import { full, simple } from "acorn-walk";
import type { Finding } from "./finding.js";
import type { Names } from "./scopes.js";
import { keyOf, memberOf, moduleOf, pathOf, rootOf, textOf, valueOf } from "./values.js";

const words = (text: string): string[] => text.trim().split(/\s+/);

/** What one Espruino build or another has built in. */
const MODULES = words(`
  CC3000 ESP8266 Flash NetworkJS Storage TelnetServer WIZnet Wifi crypto dgram fs heatshrink http neopixel net tensorflow
  timer tls tv`);

export const isBuiltIn = (module: string): boolean => MODULES.includes(module);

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

/** Methods that none of the language's own objects has. */
export const MISSING_METHODS = words(`
  at codePointAt copyWithin finally findLast findLastIndex flat flatMap getBigInt64 getBigUint64 getUTCDate getUTCDay
  getUTCFullYear getUTCHours getUTCMilliseconds getUTCMinutes getUTCMonth getUTCSeconds getYear isPrototypeOf
  isWellFormed localeCompare matchAll normalize propertyIsEnumerable reduceRight search setBigInt64 setBigUint64
  setUTCDate setUTCFullYear setUTCHours setUTCMilliseconds setUTCMinutes setUTCMonth setUTCSeconds setYear toDateString
  toExponential toGMTString toLocaleDateString toLocaleLowerCase toLocaleString toLocaleTimeString toLocaleUpperCase
  toPrecision toReversed toSorted toSpliced toTimeString toWellFormed trimEnd trimLeft trimRight trimStart with`);

/** Methods that arrays lack, and strings or `Object` have. */
export const MISSING_ARRAY_METHODS = words("entries keys lastIndexOf values");

/** What a program brings itself, or tests for before it uses it. */
interface Own {
  /** The names of its own objects' members. */
  members: Set<string | undefined>;
  /** Such as `Map` and `Number.isInteger`. */
  globals: Set<string>;
  /** The methods that it adds to built-in classes. */
  polyfills: Set<string | undefined>;
}

const findOwn = (program: Program): Own => {
  const own: Own = { members: new Set(), globals: new Set(), polyfills: new Set() };
  const add = (path: string): void => {
    const member = path.split(".").at(-1);
    own.members.add(member);
    own.globals.add(path.replace(/^global(This)?\./, ""));
    if (/^(\w*Array|Date|Number|Object|Promise|String)\.prototype\./.test(path)) own.polyfills.add(member);
  };
  full(program, (node: AnyNode) => {
    if (node.type === "AssignmentExpression") add(pathOf(node.left));
    else if (node.type === "UnaryExpression" && node.operator === "typeof") add(pathOf(node.argument));
    else if (node.type === "Property" || node.type === "MethodDefinition" || node.type === "PropertyDefinition") {
      own.members.add(keyOf(node.key));
    } else if (node.type === "CallExpression" && pathOf(node.callee) === "Object.defineProperty") {
      add(`${pathOf(node.arguments[0])}.${textOf(node.arguments[1])}`);
    }
  });
  return own;
};

const isPattern = (node: AnyNode): boolean => textOf(node) !== undefined || (node.type === "Literal" && !!node.regex);

export const findMissingBuiltIns = (program: Program, names: Names): Finding[] => {
  const findings: Finding[] = [];
  const report = (at: number, name: string): unknown =>
    findings.push({ at, message: `Espruino has no ${name}`, fatal: false });
  const own = findOwn(program);

  /** An object of the program's, or of a module that is not built in, may have a method of any name. */
  const missingMethod = (
    method: string,
    receiver: AnyNode,
    [argument]: CallExpression["arguments"],
  ): string | false => {
    const { type } = valueOf(receiver, names);
    if (own.polyfills.has(method)) return false;
    if (MISSING_ARRAY_METHODS.includes(method)) return type === "ArrayExpression" && `${method}() for arrays`;
    if (!MISSING_METHODS.includes(method)) return false;
    if (/ArrayExpression|Literal/.test(type)) return `${method}()`;
    const module = moduleOf(rootOf(receiver, names));
    // That of OneWire takes a number, or nothing.
    const mayBeOneWire = method === "search" && !(argument && isPattern(valueOf(argument, names)));
    return !own.members.has(method) && !mayBeOneWire && (module === undefined || isBuiltIn(module)) && `${method}()`;
  };

  for (const { identifier, binding } of names.uses) {
    const { name, start } = identifier;
    if (!binding && MISSING_GLOBALS.includes(name) && !own.globals.has(name)) report(start, name);
  }
  simple(program, {
    MemberExpression(node) {
      const [{ object }, member] = [node, memberOf(node)!];
      if (object.type !== "Identifier" || names.bindingOf(object) || !Object.hasOwn(MISSING_STATICS, object.name))
        return;
      const name = `${object.name}.${member}`;
      if (MISSING_STATICS[object.name].includes(member) && !own.globals.has(name)) report(object.start, name);
    },
    CallExpression({ callee, arguments: args }) {
      if (callee.type !== "MemberExpression") return;
      const missing = missingMethod(memberOf(callee) ?? "", callee.object, args);
      if (missing) report(callee.property.start, missing);
    },
  });
  return findings;
};
