import type { Node, Program } from "acorn";
import { analyze } from "eslint-scope";

/** A name that the program declares. */
export interface Binding {
  name: string;
  /** Espruino creates the binding only when it runs this: a function declaration, or a `var`'s name. */
  hoisted?: { node: Node; isFunction: boolean };
  /** The function that the name stands for, if it is declared as one. */
  body?: Node;
  /** The function or program in which it is declared. */
  owner: Node;
}

export interface Use {
  identifier: Node & { name: string };
  /** Unset for a global that the program does not declare. */
  binding?: Binding;
  /** The function or program in which it is used. */
  owner: Node;
}

/** eslint-scope hands back acorn's nodes under ESTree's types, which lack their offsets. */
const asNode = (node: unknown): Node => node as Node;

/** Every use of a name, with what it refers to. */
export const resolveNames = (program: Program): Use[] => {
  // As in a CommonJS module, top-level names are resolved and not left to a global object.
  const options = { ecmaVersion: 2022, nodejsScope: true, fallback: "iteration" } as const;
  const { scopes } = analyze(program as Parameters<typeof analyze>[0], options);
  const bindings = new Map<unknown, Binding>();
  for (const scope of scopes) {
    for (const variable of scope.variables) {
      const [definition] = variable.defs;
      const binding: Binding = { name: variable.name, owner: asNode(scope.variableScope.block) };
      if (definition?.type === "FunctionName") {
        binding.body = asNode(definition.node);
        if (definition.node.type === "FunctionDeclaration") binding.hoisted = { node: binding.body, isFunction: true };
      } else if (definition?.type === "Variable") {
        if (/Function/.test(definition.node.init?.type ?? "")) binding.body = asNode(definition.node.init);
        if (definition.parent.kind === "var") binding.hoisted = { node: asNode(definition.name), isFunction: false };
      }
      bindings.set(variable, binding);
    }
  }
  return scopes.flatMap((scope) =>
    scope.references.map((reference) => ({
      identifier: reference.identifier as Use["identifier"],
      binding: bindings.get(reference.resolved),
      owner: asNode(scope.variableScope.block),
    })),
  );
};
