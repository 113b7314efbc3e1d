// Makes the objects that stand for whole ES modules. Rollup's own have no prototype, and may have a getter named
// `default`, and Espruino can use neither.
import { simple } from "acorn-walk";
import { isBuiltIn } from "../../dialect/built-ins.js";
import { memberOf } from "../../dialect/values.js";
import { requireCall } from "../loader.js";
import { defineGetter, type Globals, member } from "./globals.js";
import type { Input } from "./inputs.js";
import type { Namespace, Output } from "./output.js";
import type { Scopes } from "./scopes.js";

/** The members of a namespace that the code names. */
const namesReadFrom = ({ binding }: Namespace, { syntax }: Output): string[] => {
  const names = new Set<string>();
  simple(syntax.program, {
    MemberExpression: (node) => syntax.names.bindingOf(node.object) === binding && names.add(memberOf(node) ?? ""),
  });
  return [...names].filter(Boolean);
};

/** `keys` is the rest of the head of the loop, such as "in from". */
const mergeCode = (object: string, from: string, keys: string): string =>
  `(function (to, from) { for (var key ${keys}) if (!to.hasOwnProperty(key) && from[key] !== undefined) to[key] = from[key]; })(${object}, ${from});`;

/** The statements, by the index of the input at whose end they belong. Those with none go ahead of all files. */
export const fillNamespaces = (
  output: Output,
  inputs: Input[],
  scopes: Scopes,
  globals: Globals,
): Map<number | undefined, string> => {
  const fillings = new Map<number | undefined, string>();
  for (const namespace of output.namespaces) {
    const after = inputs[namespace.after!]?.file.isInCircle ? undefined : namespace.after;
    const object = globals.nameFor(namespace.binding);
    const own = namespace.members
      .filter(({ value }) => !scopes.isMissing(value))
      .map(({ name, value, isLive }) =>
        isLive || after === undefined
          ? defineGetter(object, name, scopes.valueOf(value))
          : `${object}${member(name)} = ${scopes.valueOf(value)};`,
      );
    const others = namespace.merged.map((node) => {
      const id = scopes.plainModuleOf(node);
      if (id === undefined) return mergeCode(object, scopes.valueOf(node), "in from");
      // A built-in module lists no keys.
      const keys = isBuiltIn(id) ? `of ${JSON.stringify(namesReadFrom(namespace, output))}` : "in from";
      return mergeCode(object, requireCall(id), keys);
    });
    fillings.set(after, [fillings.get(after) ?? "", `;${object} = {};`, ...own, ...others, ""].join("\n"));
  }
  return fillings;
};
