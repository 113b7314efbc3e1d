// A lower bound of the variable blocks that an application keeps, from a walk through all that it can reach.
//
// What is in doubt is left out. Equal strings and equal numbers count once, since Espruino shares them when they are
// copies of one variable. Nothing of our own modules counts, and nothing that a stand-in has made.
import { types } from "node:util";
import { blocksForBytes, blocksForName, FUNCTION_BLOCKS, type Layout, liesInName } from "../../blocks.js";
import { canBeProbed, isApplications, type Scope } from "../instrument.js";
import type { Realm } from "../realm.js";
import type { Heap } from "./heap.js";

/** What Node's engine gives every function or array, and Espruino does not keep. */
const IMPLIED = ["length", "name", "arguments", "caller", "prototype"];

const textOf = (value: unknown): string => Function.prototype.toString.call(value);

const isBuiltInFunction = (value: unknown): boolean => typeof value === "function" && !isApplications(textOf(value));

/** It calls no getter. */
const membersOf = (owner: object): [string, unknown][] =>
  Object.getOwnPropertyNames(owner).map((key) => [key, Object.getOwnPropertyDescriptor(owner, key)!.value]);

/** Nothing if it throws, as a variable does before its declaration. */
const attempt = <Value>(read: () => Value): Value | undefined => {
  try {
    return read();
  } catch {
    return undefined;
  }
};

/** Call it before any code has run: the globals that there are then are not the application's. */
export const createEstimator = (realm: Realm, heap: Heap, layout: Layout): (() => number) => {
  const builtIn = new Map(membersOf(realm.global));
  const plainPrototype = (realm.global.Object as ObjectConstructor).prototype;

  return () => {
    const seen = new Set<unknown>([realm.global, undefined]);
    /** With whether each is the application's wherever it was made. A long chain would overflow the stack. */
    const waiting: [object, boolean][] = [];
    const texts: string[] = [];
    const buffers: Buffer[] = [];
    let blocks = 0;

    const addValue = (value: unknown, isGiven = false): void => {
      if (seen.has(value)) return;
      seen.add(value);
      if (typeof value === "string") texts.push(value);
      else if (Object(value) !== value) blocks++;
      else if (!types.isProxy(value)) waiting.push([value as object, isGiven || heap.given.has(value as object)]);
    };

    const addMember = (key: string, value: unknown, isGiven = false): void => {
      if (value === undefined || isBuiltInFunction(value)) return;
      blocks += blocksForName(key, layout);
      if (!liesInName(key, value, layout)) addValue(value, isGiven);
    };

    const addScope = (scope: Scope | undefined): void => {
      if (seen.has(scope)) return;
      seen.add(scope);
      const [outer, variables = []] = attempt(scope!) ?? [];
      for (const [name, read] of variables) addMember(name, attempt(read));
      addScope(outer);
    };

    const addFunction = (value: { length: number; prototype?: object }): void => {
      blocks += FUNCTION_BLOCKS + value.length;
      const prototype = Object.getOwnPropertyDescriptor(value, "prototype")?.value;
      if (prototype && Object.getOwnPropertyNames(prototype).length > 1) addMember("prototype", prototype);
      if (canBeProbed(textOf(value))) addScope(attempt(() => realm.scopeOf(value)));
    };

    const addBuffer = (buffer: ArrayBuffer): void => {
      if (heap.views.has(buffer)) addValue(heap.views.get(buffer));
      else buffers.push(Buffer.from(buffer));
    };

    const addObject = (value: object, isGiven: boolean): void => {
      if (isBuiltInFunction(value) || !(isGiven || realm.owns(value))) {
        const lists = Object.keys(value).filter((key) => key.startsWith("#on"));
        return lists.flatMap((key) => Reflect.get(value, key)).forEach((listener) => addValue(listener));
      }
      if (typeof value === "function") addFunction(value);
      else blocks++;
      if (ArrayBuffer.isView(value)) return addValue(value.buffer);
      if (types.isArrayBuffer(value)) return addBuffer(value);

      const isPlain = typeof value !== "function" && !Array.isArray(value);
      for (const [key, member] of membersOf(value))
        if (isPlain || !IMPLIED.includes(key)) addMember(key, member, isGiven || key.startsWith("#on"));
      const prototype = Object.getPrototypeOf(value);
      if (isPlain && !isGiven && prototype && prototype !== plainPrototype) addMember("__proto__", prototype);
    };

    const blocksForText = (text: string): number => {
      if (text.length <= layout.inString || heap.inFlash.has(text)) return 1;
      for (const whole of heap.inFlash) if (whole.includes(text)) return 1;
      // `E.toString` gives a buffer's own string.
      if (buffers.some((bytes) => bytes.length === text.length && bytes.toString("latin1") === text)) return 0;
      return blocksForBytes(text.length, layout);
    };

    for (const [name, value] of membersOf(realm.global))
      if (!Object.is(value, builtIn.get(name))) addMember(name, value);
    realm.topScopes.forEach(addScope);
    for (const holder of heap.holders) for (const value of holder()) if (Object(value) === value) addValue(value);
    while (waiting.length) addObject(...waiting.pop()!);
    for (const text of texts) blocks += blocksForText(text);
    for (const { length } of buffers) blocks += blocksForBytes(length, layout);
    return blocks;
  };
};
