// Board code is run with a call in front of every statement. That call is where the simulation stops it:
// for a hang, a lack of memory, a reset, or text that has moved in flash.
import vm from "node:vm";
import type { AnyNode } from "acorn";
import { full } from "acorn-walk";
import { parseLeniently } from "../release/dialect/lenient-parser.js";
import { isFunction } from "../release/dialect/values.js";
import { findScopes } from "./memory/scopes.js";

// The names that the added code uses. The realm declares them.
/** The call in front of a statement. Its argument is the program's id. */
export const STEP = "__step";
/** While it is true, each function of the application returns its `Scope`, and does nothing else. */
export const PROBING = "__probing";
/** Takes the `Scope` of a script's top level. */
export const KEEP = "__keep";
/** Takes what a `throw` throws, which need not be an error with a stack. */
export const THROWN = "__thrown";

const SCOPE = "__scope";
const PROBE = `if(${PROBING})return`;
const CACHE_SIZE = 64;

/** The variables of one call of a function. Reading one throws if its declaration has not run yet. */
export type Scope = () => [outer: Scope | undefined, variables: [name: string, read: () => unknown][]];

export interface Program {
  id: number;
  script: vm.Script;
  /** Set for the application's code, as against that of our modules. */
  instrumented?: string;
  /** Where the character at `offset` of the instrumented text stood before. */
  originOf(offset: number): number;
}

type Insertion = [at: number, text: string];
type Wrap = (node: Pick<AnyNode, "start" | "end">, before: string, after: string) => unknown;

const programs = new Map<string, Program>();
let lastId = 0;

/** Whether a function's or a class's text is from the application. */
export const isApplications = (text: string): boolean => text.includes(PROBE);

export const canBeProbed = (text: string): boolean => text.startsWith(PROBE, text.indexOf("{") + 1);

const addStep = (node: AnyNode, step: string, wrap: Wrap): void => {
  if (node.type === "Program" || node.type === "BlockStatement") {
    // A step in front of "use strict" also takes away its effect, as it has none on Espruino.
    for (const statement of node.body) wrap(statement, `;${step};`, "");
  } else if (node.type === "SequenceExpression") {
    for (const expression of node.expressions.slice(1)) wrap(expression, `${step},`, "");
  } else if (node.type === "ArrowFunctionExpression") {
    if (node.expression) wrap(node.body, `(${step},`, ")");
  } else if (/^(For|While|DoWhile)/.test(node.type) && "body" in node) {
    wrap(node.body as AnyNode, `{${step};`, "}");
  }
};

/** What the application gets beside the steps, so that its variables can be counted and its exceptions placed. */
const createProber = (program: AnyNode, wrap: Wrap): ((node: AnyNode) => void) => {
  const scopes = findScopes(program);
  const scopeAt = (depth: number): string => (depth > 0 ? SCOPE + depth : "void 0");
  return (node) => {
    if (node.type === "ThrowStatement") wrap(node.argument, ` ${THROWN}((`, "))");
    const { depth = 0, names = [], hasClosures } = scopes.get(node) ?? {};
    const variables = [...names].filter((name) => !name.startsWith(SCOPE)).map((name) => `["${name}",()=>${name}]`);
    const scope = `()=>[${scopeAt(depth - 1)},[${variables}]]`;
    if (node.type === "Program" && variables.length) wrap({ start: 0, end: 0 }, `${KEEP}(${scope});`, "");
    if (!isFunction(node)) return;
    const head = `${PROBE} ${scopeAt(depth - 1)};` + (hasClosures ? `var ${scopeAt(depth)}=${scope};` : "");
    if (node.expression) wrap(node.body, `{${head}return `, "}");
    else wrap({ start: node.body.start + 1, end: node.body.end - 1 }, head, "");
  };
};

/** In the order of the text. They add no lines, so that errors name the right ones. */
const insertionsFor = (code: string, id: number, isApplication: boolean): Insertion[] => {
  const [opens, closes]: Insertion[][] = [[], []];
  const wrap: Wrap = ({ start, end }, before, after) => opens.push([start, before]) + closes.push([end, after]);
  const { program } = parseLeniently(code, { ecmaVersion: "latest", preserveParens: true });
  const addProbe = isApplication ? createProber(program, wrap) : undefined;
  full(program, (node: AnyNode) => {
    addStep(node, `${STEP}(${id})`, wrap);
    addProbe?.(node);
  });
  // The walk meets inner nodes first: at one offset, what closes comes in that order, and what opens in reverse.
  return [...closes, ...opens.reverse()].sort((a, b) => a[0] - b[0]);
};

const instrument = (code: string, id: number, isApplication: boolean): Program => {
  const insertions = insertionsFor(code, id, isApplication);
  let result = "";
  let copiedTo = 0;
  for (const [at, text] of insertions) {
    result += code.slice(copiedTo, at) + text;
    copiedTo = at;
  }
  result += code.slice(copiedTo);

  const originOf = (offset: number): number => {
    let added = 0;
    for (const [at, text] of insertions) {
      if (offset < at + added + text.length) return Math.min(offset - added, at);
      added += text.length;
    }
    return offset - added;
  };
  const script = new vm.Script(result, { filename: `${id}` });
  return { id, script, originOf, instrumented: isApplication ? result : undefined };
};

/** `isApplication` is asked only about a text that is new. */
export const compile = (code: string, isApplication: () => boolean): Program => {
  const program = programs.get(code) ?? instrument(code, ++lastId, isApplication());
  // The map's order is that of last use.
  programs.delete(code);
  programs.set(code, program);
  if (programs.size > CACHE_SIZE) programs.delete(programs.keys().next().value!);
  return program;
};
