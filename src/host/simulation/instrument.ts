// Board code is run with a call in front of every statement. That call is where the simulation stops it:
// for a hang, a lack of memory, a reset, or text that has moved in flash.
import vm from "node:vm";
import type { AnyNode } from "acorn";
import { full } from "acorn-walk";
import { parseLeniently } from "../release/dialect/lenient-parser.js";

/** The name of the call. Its argument is the program's id. */
export const STEP = "__step";
const CACHE_SIZE = 64;

export interface Program {
  id: number;
  script: vm.Script;
}

const programs = new Map<string, Program>();
let lastId = 0;

/** Adds no lines, so that errors name the right ones. */
const addSteps = (code: string, id: number): string => {
  const step = `${STEP}(${id})`;
  const insertions: [at: number, text: string][] = [];
  const wrap = (node: AnyNode, before: string, after: string): unknown =>
    insertions.push([node.start, before], [node.end, after]);

  full(parseLeniently(code, { ecmaVersion: "latest", preserveParens: true }).program, (node: AnyNode) => {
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
  });

  // The walk meets inner nodes first: at one offset, what closes comes in that order, and what opens in reverse.
  const opens = insertions.filter((_insertion, index) => index % 2 === 0).reverse();
  const closes = insertions.filter((_insertion, index) => index % 2 === 1);
  let result = "";
  let copiedTo = 0;
  for (const [at, text] of [...closes, ...opens].sort((a, b) => a[0] - b[0])) {
    result += code.slice(copiedTo, at) + text;
    copiedTo = at;
  }
  return result + code.slice(copiedTo);
};

export const compile = (code: string): Program => {
  const program = programs.get(code) ?? { id: ++lastId, script: new vm.Script(addSteps(code, lastId)) };
  // The map's order is that of last use.
  programs.delete(code);
  programs.set(code, program);
  if (programs.size > CACHE_SIZE) programs.delete(programs.keys().next().value!);
  return program;
};
