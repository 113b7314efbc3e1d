// Moves a function that is called from one place into that place, which saves it a page: `f(x)` becomes `((y) => …)(x)`.
import { ancestor, full } from "acorn-walk";
import { edit, readModule } from "./board-scope.mjs";

/** Methods that are done with their callback when they return. */
const AT_ONCE = "every filter find findIndex forEach map reduce some".split(" ");

/** A closure that outlived the call would keep the new place's variables in memory too. */
const leavesNoClosure = (value) => {
  let isSafe = true;
  ancestor(value.body, {
    Function(node, _state, ancestors) {
      const parent = ancestors.findLast((found) => found !== node);
      const isCalled = parent?.callee === node || (parent?.object === node && parent.property.name === "call");
      isSafe &&= isCalled || AT_ONCE.includes(parent?.callee?.property?.name);
    },
  });
  return isSafe;
};

const contains = (outer, inner) => outer.start <= inner.start && inner.end <= outer.end;

/** Whether a name that `value` takes from outside would mean something else at `place`. */
const isShadowed = (value, place, scopes) => {
  const names = scopes.acquire(value).through.map(({ identifier }) => identifier.name);
  return scopes.scopes
    .slice(2)
    .some(({ block, variables }) => contains(block, place) && variables.some(({ name }) => names.includes(name)));
};

/** A variable, or one operation on it: shorter than the call of a page. */
const isGlance = (node) =>
  node.type === "Identifier" ||
  (node.type === "UnaryExpression" && isGlance(node.argument)) ||
  (node.type === "BinaryExpression" && node.left.type === "Identifier" && node.right.type === "Literal");

/** Replaces each call of a function such as `() => isOn` with its body. */
export const inlineGetters = (code) => {
  const { program, constants, scopes } = readModule(code);
  const calls = new Map();
  full(program, (node) => node.type === "CallExpression" && !node.arguments.length && calls.set(node.callee, node));
  const edits = constants
    .filter(({ value }) => value?.type === "ArrowFunctionExpression" && !value.params.length && isGlance(value.body))
    .filter(({ value, uses }) => uses.every((use) => calls.has(use) && !isShadowed(value, use, scopes)))
    .flatMap(({ value, uses }) => [
      [value.start, value.end, "0"],
      ...uses.map((use) => [use.start, calls.get(use).end, `(${code.slice(value.body.start, value.body.end)})`]),
    ]);
  return edit(code, edits);
};

/**
 * `resident` functions are in a hurry, and Espruino scans even the text that it skips, so they neither move nor grow.
 * Each round moves only functions into which nothing is being moved, so that no two edits overlap.
 */
export const inlineCalls = (code, resident) => {
  const { program, constants, scopes } = readModule(code);
  const callees = new Set();
  // Espruino undoes the escapes in all of a template before it evaluates any part, and so would spoil a function there.
  const templates = [];
  full(program, (node) => {
    const { type, callee } = node;
    if (type === "TemplateLiteral") templates.push(node);
    if (type === "CallExpression") callees.add(callee.property?.name === "call" ? callee.object : callee);
  });
  const fixed = constants.filter(({ name }) => resident.includes(name)).map(({ value }) => value);
  const candidates = constants.filter(
    ({ value, uses }) =>
      value?.type === "ArrowFunctionExpression" &&
      uses.length === 1 &&
      callees.has(uses[0]) &&
      !fixed.includes(value) &&
      ![...templates, ...fixed].some((place) => contains(place, uses[0])) &&
      leavesNoClosure(value) &&
      !isShadowed(value, uses[0], scopes),
  );
  const moved = candidates.filter(({ value }) => !candidates.some(({ uses }) => contains(value, uses[0])));
  const edits = moved.flatMap(({ value, uses: [use] }) => [
    [use.start, use.end, `(${code.slice(value.start, value.end)})`],
    [value.start, value.end, "0"],
  ]);
  return moved.length ? inlineCalls(edit(code, edits), resident) : code;
};
