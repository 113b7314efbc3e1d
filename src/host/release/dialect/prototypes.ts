// Espruino finds a built-in method on a value, such as `[].slice`, and not on a prototype, such as `Array.prototype.slice`.
import type { AnyNode, Program } from "acorn";
import { simple } from "acorn-walk";
import { replace } from "../script.js";
import { MISSING_ARRAY_METHODS, MISSING_METHODS } from "./built-ins.js";
import type { Finding } from "./finding.js";
import type { Names } from "./scopes.js";
import { memberOf, pathOf } from "./values.js";

/** A value of each class. None starts with a bracket, which would continue a line that has no semicolon. */
const SAMPLES = new Map<string, [prototype: object, value: string]>([
  ["Array", [Array.prototype, "Array()"]],
  ["String", [String.prototype, "String()"]],
  ["Number", [Number.prototype, "Number(0)"]],
  ["Function", [Function.prototype, "Object"]],
  ["Date", [Date.prototype, "new Date()"]],
  ["RegExp", [RegExp.prototype, 'new RegExp("a")']],
  ["Promise", [Promise.prototype, "Promise.resolve()"]],
  ["Uint8Array", [Object.getPrototypeOf(Uint8Array.prototype) as object, "new Uint8Array(0)"]],
]);

/** A prototype is an object, and so has these. */
const isOfEveryObject = (method: string): boolean => method in Object.prototype;

export const findMissingMethods = (program: Program, names: Names): Finding[] => {
  const found: (Finding & { path: string })[] = [];
  const assigned = new Set<string>();
  simple(program, {
    AssignmentExpression: ({ left }) => assigned.add(pathOf(left)),
    MemberExpression(node) {
      const holder: AnyNode = node.object;
      if (holder.type !== "MemberExpression" || memberOf(holder) !== "prototype") return;
      if (holder.object.type !== "Identifier" || names.bindingOf(holder.object)) return;
      const [method, path, [prototype, value] = []] = [
        memberOf(node) ?? "",
        pathOf(node),
        SAMPLES.get(holder.object.name),
      ];
      const isMethod = prototype && typeof Object.getOwnPropertyDescriptor(prototype, method)?.value === "function";
      const isMissing =
        MISSING_METHODS.includes(method) || (value === "Array()" && MISSING_ARRAY_METHODS.includes(method));
      if (!isMethod || isMissing || isOfEveryObject(method)) return;
      const message = `on Espruino ${path} is undefined: use ${value}.${method}`;
      found.push({ at: node.start, message, fatal: false, remedy: [replace(holder, value!)], path });
    },
  });
  // A program that sets one has brought its own.
  return found.filter(({ path }) => !assigned.has(path));
};
