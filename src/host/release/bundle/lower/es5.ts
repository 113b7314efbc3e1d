// What has to be done to a script, or refused, before the compiler's ES5 means the same as the script.
import type { AnyNode, NewExpression } from "acorn";
import { findNodeAfter, fullAncestor } from "acorn-walk";
import type { Finding } from "../../dialect/finding.js";
import { isFunction } from "../../dialect/values.js";
import { type Edit, insert, replace } from "../../script.js";
import type { Analysis } from "../file.js";
import { forEachName, ownName, rename } from "../rename.js";
import { helperName } from "./helpers.js";

const isMember = (node: AnyNode): boolean =>
  node.type === "MethodDefinition" || node.type === "PropertyDefinition" || (node.type === "Property" && node.method);

const isStaticAccessor = (node?: AnyNode): boolean =>
  node?.type === "MethodDefinition" && node.static && (node.kind === "get" || node.kind === "set");

/** What Espruino may run as it stands, and the compiler would lower to something else. `hasSubclass` is of the project. */
export const findUnlowerable = ({ program }: Analysis, hasSubclass: boolean): Finding[] => {
  const findings: Finding[] = [];
  const refuse = ({ start }: AnyNode, what: string): unknown =>
    findings.push({ at: start, message: `this file has to be lowered for Espruino, and ${what}`, fatal: true });
  fullAncestor(program, (node: AnyNode, _state, ancestors) => {
    const parent = ancestors.at(-2);
    if (node.type === "Identifier" && node.name === "arguments") {
      const isInArrow = ancestors.findLast(isFunction)?.type === "ArrowFunctionExpression";
      if (isInArrow) refuse(node, "an arrow function then has no arguments: use a rest parameter");
    } else if (node.type === "MemberExpression" && node.object.type === "Super") {
      const isCalled = parent?.type === "CallExpression" && parent.callee === node;
      if (!isCalled) refuse(node, "super can then only call a method");
    } else if (node.type === "ThisExpression" && hasSubclass && isStaticAccessor(ancestors.findLast(isMember))) {
      refuse(node, "`this` in a static getter or setter is then never a subclass: name the class");
    } else if (node.type === "Super" && ancestors.findLast(isMember)?.type === "Property") {
      refuse(node, "super then works only in a class");
    }
  });
  return findings;
};

/** The compiler would use `bind` for these. */
const needsConstructHelper = (node: NewExpression): boolean =>
  node.arguments.some((each) => each.type === "SpreadElement" || findNodeAfter(each, 0, "AwaitExpression"));

export const editsBeforeEs5 = ({ program, names, tokens }: Analysis, prefix: string): Edit[] => {
  const edits: Edit[] = [];
  // A block's variable becomes its function's, and would hide a global of that name, of which the compiler knows nothing.
  const globals = new Set(names.uses.flatMap(({ binding, identifier }) => (binding ? [] : identifier.name)));
  forEachName(program, (node, ancestors) => {
    const binding = names.bindingOf(node);
    const hidesGlobal = (binding?.kind === "let" || binding?.kind === "const") && globals.has(node.name);
    if (hidesGlobal) edits.push(rename(node, ancestors, ownName(prefix, node.name)));
  });

  fullAncestor(program, (node: AnyNode) => {
    if (node.type === "PropertyDefinition" && !node.value && !node.computed) {
      edits.push(insert(node.key.end, " = undefined"));
    } else if (
      node.type === "ObjectPattern" &&
      node.properties.length === 1 &&
      "computed" in node.properties[0] &&
      node.properties[0].computed
    ) {
      // With just one element, the compiler would compute the key before the object. This one binds nothing.
      edits.push(insert(node.start + 1, "valueOf: {},"));
    } else if (node.type === "NewExpression" && needsConstructHelper(node)) {
      const open = tokens.find(({ start, type }) => start >= node.callee.end && type.label === "(")!;
      edits.push(
        replace({ start: node.start, end: node.start + "new".length }, `${helperName("construct")}.call(0,`),
        replace(open, ", ["),
        replace({ start: node.end - 1, end: node.end }, "])"),
      );
    }
  });
  return edits;
};
