// What Espruino reads without complaint, and then runs otherwise than JavaScript does.
import type { AnyNode, Class, Program } from "acorn";
import { fullAncestor } from "acorn-walk";
import type { Finding } from "./finding.js";

const isClass = (node: AnyNode): node is AnyNode & Class =>
  node.type === "ClassDeclaration" || node.type === "ClassExpression";

const isLengthOfOther = (node: AnyNode): boolean =>
  node.type === "MemberExpression" &&
  node.object.type !== "ThisExpression" &&
  (node.computed
    ? node.property.type === "Literal" && node.property.value === "length"
    : node.property.type === "Identifier" && node.property.name === "length");

/** A class's own name, or that of the variable which it is given to. */
const nameOf = (node: Class, parent?: AnyNode): string | undefined =>
  node.id?.name ??
  (parent?.type === "VariableDeclarator" && parent.id.type === "Identifier" ? parent.id.name : undefined);

export const findMisbehaviour = (program: Program): Finding[] => {
  const findings: Finding[] = [];
  const subclasses: { at: number; base: string }[] = [];
  /** The classes whose methods use `super.name`. */
  const usersOfSuper = new Set<string | undefined>();

  fullAncestor(program, (node: AnyNode, _state, ancestors) => {
    const target = node.type === "AssignmentExpression" ? node.left : node.type === "UpdateExpression" && node.argument;
    if (target && isLengthOfOther(target)) {
      findings.push({
        at: node.start,
        message: "on Espruino an array's length cannot be set: use splice",
        fatal: false,
      });
    } else if (node.type === "MemberExpression" && node.object.type === "Super") {
      const depth = ancestors.findLastIndex(isClass);
      if (depth >= 0) usersOfSuper.add(nameOf(ancestors[depth] as Class, ancestors[depth - 1]));
    } else if (isClass(node) && node.superClass?.type === "Identifier") {
      subclasses.push({ at: node.start, base: node.superClass.name });
    }
  });

  // Espruino looks `super` up from the object's class, and not from the method's.
  for (const { at, base } of subclasses.filter((subclass) => usersOfSuper.has(subclass.base))) {
    findings.push({
      at,
      message: `on Espruino, super in a method of ${base} calls itself for ever from a subclass`,
      fatal: false,
    });
  }
  return findings;
};
