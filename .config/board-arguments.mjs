// If an argument throws, as in `f(g())`, Espruino never frees the JavaScript function that was being called, nor
// anything that it can see. A native function has no such fault. So this pass sends each such call through one:
// `f.call(0, g())`.
import { full, recursive } from "acorn-walk";
import { edit, isFunction, readModule } from "./board-scope.mjs";

/** Methods of built-ins that neither throw nor call back. */
const HARMLESS = `abs assign bind ceil charCodeAt concat floor fromCharCode includes indexOf join max min now padEnd pow
  repeat round slice split startsWith stringify subarray substr toLowerCase toString`.split(/\s+/);
const NATIVE = [
  ...HARMLESS,
  ..."CRC32 apply call every filter find forEach map parse push replace some test then".split(" "),
];

export const guardArguments = (code) => {
  const { program, constants } = readModule(code);
  const values = new Map(constants.flatMap(({ value, uses }) => uses.map((use) => [use, value])));
  /** The built-in that `callee` is, or is another name for. */
  const methodOf = (callee) => (callee.property ?? values.get(callee)?.property)?.name;

  const canThrow = (node, callers = []) => {
    let can = false;
    recursive(node, undefined, {
      Function() {},
      ThrowStatement: () => (can = true),
      CallExpression({ callee, arguments: args }) {
        const value = values.get(callee);
        const isSafe = isFunction(value)
          ? !callers.includes(value) && !canThrow(value.body, [...callers, value])
          : HARMLESS.includes(methodOf(callee));
        can ||= !isSafe || [callee, ...args].some((part) => canThrow(part, callers));
      },
    });
    return can;
  };

  const edits = [];
  full(program, ({ type, callee, arguments: args }) => {
    if (type !== "CallExpression" || NATIVE.includes(methodOf(callee)) || !args.some((arg) => canThrow(arg))) return;
    if (code[callee.end] !== "(") throw new Error("an argument can throw: put the function in a variable first");
    const receiver = callee.object ? code.slice(callee.object.start, callee.object.end) : "0";
    if (!/^[\w$.]+$/.test(receiver)) throw new Error(`an argument can throw: put ${receiver} in a variable first`);
    edits.push([callee.end, args[0].start, `.call(${receiver}, ${code.slice(callee.end + 1, args[0].start)}`]);
  });
  return edit(code, edits);
};
