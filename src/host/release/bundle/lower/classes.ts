// A class that has been lowered and one that has not cannot extend each other: `super` would call the wrong constructor.
import type { AnyNode, Class } from "acorn";
import { full } from "acorn-walk";
import { isClass, valueOf } from "../../dialect/values.js";
import type { Analysis } from "../file.js";

const classesIn = ({ program }: Analysis): Class[] => {
  const classes: Class[] = [];
  full(program, (node: AnyNode) => isClass(node) && classes.push(node));
  return classes;
};

export const hasClass = (syntax: Analysis): boolean => classesIn(syntax).length > 0;

export const hasSubclass = (syntax: Analysis): boolean => classesIn(syntax).some(({ superClass }) => superClass);

/** Whether a class extends anything but another class of the same file. */
export const hasForeignBase = (syntax: Analysis): boolean => {
  const classes = classesIn(syntax);
  const ownNames = new Set<unknown>(classes.map(({ id }) => id));
  const isOwn = (base: AnyNode): boolean =>
    isClass(valueOf(base, syntax.names)) || ownNames.has(syntax.names.bindingOf(base)?.declarations[0] ?? base);
  return classes.some(({ superClass }) => superClass && !isOwn(superClass));
};
