// Calls of built-in functions that do not do on a board what they seem to.
import type { AnyNode, CallExpression, NewExpression, Program } from "acorn";
import { findNodeAfter, full, simple } from "acorn-walk";
import { isBuiltIn } from "./built-ins.js";
import type { Finding } from "./finding.js";
import type { Names } from "./scopes.js";
import { keyOf, memberOf, moduleOf, pathOf, rootOf, textOf, valueOf } from "./values.js";

const MAX_VIEW_OFFSET = 0xffff;
const NO_KEYS = "on Espruino a built-in module lists no keys";

/** By module and function. */
const ESP32_TRAPS = new Map([
  ["Wifi.getHostByName", "getHostByName gives a wrong address: pass the name itself to send or connect"],
  ["Wifi.setSNTP", "setSNTP steps the clock, and every timer then fires at once"],
  ["Flash.getFree", "getFree lists a range that lies inside Storage"],
]);

/** A call, with each variable in it replaced by its value where that is known. */
interface Call {
  /** Such as "Object.keys". */
  path: string;
  method?: string;
  receiver?: AnyNode;
  args: AnyNode[];
}

const callOf = (node: CallExpression | NewExpression, names: Names): Call => ({
  path: pathOf(node.callee),
  method: memberOf(node.callee),
  receiver: node.callee.type === "MemberExpression" ? valueOf(node.callee.object, names) : undefined,
  args: node.arguments.map((argument) => valueOf(argument, names)),
});

const isTypedArray = (node?: AnyNode): boolean =>
  node?.type === "NewExpression" && /^(Uint|Int|Float)\d+(Clamped)?Array$/.test(pathOf(node.callee));

const isBuiltInModule = (node?: AnyNode): boolean => isBuiltIn(moduleOf(node) ?? "");

const isCallOf = (method: string, node?: AnyNode): node is CallExpression =>
  node?.type === "CallExpression" && memberOf(node.callee) === method;

const isBeyondViews = (node?: AnyNode): boolean =>
  node?.type === "Literal" && typeof node.value === "number" && node.value > MAX_VIEW_OFFSET;

const isCounterMode = (options?: AnyNode): boolean => {
  const fields =
    options?.type === "ObjectExpression" ? options.properties.filter((each) => each.type === "Property") : [];
  const field = (name: string): AnyNode | undefined => fields.find(({ key }) => keyOf(key) === name)?.value;
  return textOf(field("mode")) === "CTR" && !!field("iv");
};

export const findLibraryTraps = (program: Program, names: Names): Finding[] => {
  const findings: Finding[] = [];
  const usedNames = new Set(names.uses.map(({ binding }) => binding?.declarations[0]));
  const filesOfWriteJson = new Set<string | undefined>();
  // A program that asks which board it is on may well keep such calls from an ESP32.
  let knowsItsBoard = false;
  simple(program, {
    MemberExpression: (node) => (knowsItsBoard ||= memberOf(node) === "BOARD"),
    CallExpression(node) {
      const { method, args } = callOf(node, names);
      if (method === "writeJSON" && textOf(args[0])) filesOfWriteJson.add(textOf(args[0]));
    },
  });

  const neverSettles = (executor?: AnyNode): boolean =>
    !!executor &&
    "params" in executor &&
    !findNodeAfter(executor, 0, "ThrowStatement") &&
    !executor.params.some((parameter) => usedNames.has(parameter));

  const readsWrittenJson = (text?: AnyNode): boolean =>
    isCallOf("read", text) && filesOfWriteJson.has(textOf(callOf(text, names).args[0]));

  const trapOf = (node: CallExpression | NewExpression): string | false => {
    const { path, method, receiver, args } = callOf(node, names);
    const module = receiver && moduleOf(rootOf(receiver, names));
    const esp32Trap = ESP32_TRAPS.get(`${moduleOf(receiver)}.${method}`);
    if (esp32Trap && !knowsItsBoard) return `on an ESP32 ${esp32Trap}`;
    if (/^(en|de)crypt$/.test(method ?? "") && isCounterMode(args[2])) return "on an ESP32 the CTR mode ignores its iv";
    if (path === "Promise" && neverSettles(args[0])) {
      return "on Espruino a promise that nothing can settle is freed while it is still in use";
    }
    if (method === "bind" && isCallOf("bind", receiver)) {
      return "on Espruino bind on a bound function copies the objects that are bound to it";
    }
    if (method === "bind" && args.slice(1).some((argument) => pathOf(argument) === "undefined")) {
      return "on Espruino a bound undefined is left out, and the later arguments move up";
    }
    if (method === "slice" && isTypedArray(receiver)) return "on Espruino slice of a typed array gives a plain array";
    if (isTypedArray(node) ? isBeyondViews(args[1]) : method === "subarray" && isBeyondViews(args[0])) {
      return `on Espruino a view cannot start beyond byte ${MAX_VIEW_OFFSET}`;
    }
    if (/^Object\.(keys|values|entries)$/.test(path) && isBuiltInModule(args[0])) return NO_KEYS;
    if (path === "Object.prototype.toString.call")
      return "on Espruino this gives the value's text, and not [object Type]";
    if (path === "JSON.parse" && readsWrittenJson(args[0])) {
      return "on Espruino JSON.parse cannot read what writeJSON writes: use readJSON";
    }
    const sendsBytes = method === "send" && module === "dgram" && isTypedArray(args[0]);
    return sendsBytes && "on Espruino send makes text such as 0,4,0 of a typed array: use E.toString";
  };

  full(program, (node: AnyNode) => {
    const isCall = node.type === "CallExpression" || node.type === "NewExpression";
    const message = isCall
      ? trapOf(node)
      : node.type === "ForInStatement" && isBuiltInModule(valueOf(node.right, names)) && NO_KEYS;
    if (message) findings.push({ at: node.start, message, fatal: false });
  });
  return findings;
};
