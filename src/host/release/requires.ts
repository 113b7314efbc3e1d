// The modules that a program asks for.
import type { AnyNode, Program } from "acorn";
import { simple } from "acorn-walk";
import { pathOf, textOf } from "./dialect/values.js";

export interface Requirement {
  /** Unset if it is computed. */
  name?: string;
  at: number;
  by: "require" | "import" | "import()";
}

export const requirementsOf = (program: Program): Requirement[] => {
  const found: Requirement[] = [];
  const addSource = ({ type, source }: { type: string; source?: AnyNode | null }): unknown =>
    source &&
    found.push({ name: textOf(source), at: source.start, by: type === "ImportExpression" ? "import()" : "import" });
  simple(program, {
    ImportDeclaration: addSource,
    ImportExpression: addSource,
    ExportAllDeclaration: addSource,
    ExportNamedDeclaration: addSource,
    CallExpression({ callee, arguments: [argument], start }) {
      if (pathOf(callee) === "require") found.push({ name: textOf(argument), at: start, by: "require" });
    },
  });
  return found;
};

/** For code that cannot be parsed. It takes what is in comments too. */
export const requirementsInText = (code: string): Requirement[] =>
  Array.from(code.matchAll(/\brequire\(\s*(["'])(.+?)\1\s*\)/g), (found) => ({
    name: found[2],
    at: found.index,
    by: "require",
  }));

/** The modules that a program makes itself, with `Modules.addCached`. */
export const modulesMadeBy = (program: Program): string[] => {
  const found: string[] = [];
  simple(program, {
    CallExpression({ callee, arguments: [argument] }) {
      const name = textOf(argument);
      if (name !== undefined && pathOf(callee) === "Modules.addCached") found.push(name);
    },
  });
  return found;
};
