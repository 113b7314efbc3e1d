import type { Expression, Node, Program } from "acorn";
import { analyze } from "eslint-scope";

type Variable = ReturnType<typeof analyze>["scopes"][number]["variables"][number];

/** A name that the program declares. */
export interface Binding {
  name: string;
  /** Espruino creates the binding only when it runs this: a function declaration, or a `var`'s name. */
  hoisted?: { node: Node; isFunction: boolean };
  /** The function that the name stands for, if it is declared as one. */
  body?: Node;
  /** What its declaration sets it to. */
  value?: Expression | null;
  /** Its name in each of its declarations. */
  declarations: Node[];
  /** `var`, `let` or `const`, if the first of those declares a variable. */
  kind?: string;
  /** Whether anything but a single declaration sets it. */
  changes: boolean;
  /** The function or program in which it is declared. */
  owner: Node;
}

export interface Use {
  identifier: Node & { name: string };
  /** Unset for a global that the program does not declare. */
  binding?: Binding;
  isWrite: boolean;
  /** The function or program in which it is used. */
  owner: Node;
}

/** eslint-scope hands back acorn's nodes under ESTree's types, which lack their offsets. */
const asNode = (node: unknown): Node => node as Node;

export interface Names {
  bindings: Binding[];
  /** Those that are declared outside any function or block. */
  topLevel: Map<string, Binding>;
  /** Every use of a name, with what it refers to. */
  uses: Use[];
  /** For a use or a declaration. Unset for a global that the program does not declare. */
  bindingOf(identifier: Node): Binding | undefined;
}

const hasImportOrExport = (program: Program): boolean => program.body.some(({ type }) => /^(Im|Ex)port/.test(type));

const bindingFor = ({ name, defs, references, scope }: Variable): Binding => {
  const [definition] = defs;
  const binding: Binding = {
    name,
    declarations: defs.map((each) => asNode(each.name)),
    changes: defs.length > 1 || references.some((reference) => reference.isWrite() && !reference.init),
    owner: asNode(scope.variableScope.block),
  };
  if (definition?.type === "FunctionName") {
    binding.body = asNode(definition.node);
    if (definition.node.type === "FunctionDeclaration") binding.hoisted = { node: binding.body, isFunction: true };
  } else if (definition?.type === "Variable") {
    binding.kind = definition.parent.kind;
    binding.value = definition.node.init as Binding["value"];
    if (binding.value?.type.includes("Function")) binding.body = binding.value;
    if (binding.kind === "var") binding.hoisted = { node: asNode(definition.name), isFunction: false };
  }
  return binding;
};

export const resolveNames = (program: Program): Names => {
  // As in a module of either kind, top-level names are resolved and not left to a global object.
  const kind = hasImportOrExport(program) ? ({ sourceType: "module" } as const) : { nodejsScope: true };
  // With `optimistic`, so are the names in a function that calls `eval`.
  const options = { ...kind, ecmaVersion: 2022, optimistic: true, fallback: "iteration" } as const;
  const { scopes } = analyze(program as Parameters<typeof analyze>[0], options);
  const bindings = new Map<Variable | null, Binding>();
  const byIdentifier = new Map<Node, Binding | undefined>();
  for (const variable of scopes.flatMap(({ variables }) => variables)) {
    // A class's name is declared a second time for the inside of the class. On Espruino the two are one variable.
    const binding = byIdentifier.get(asNode(variable.defs[0]?.name)) ?? bindingFor(variable);
    bindings.set(variable, binding);
    for (const declaration of binding.declarations) byIdentifier.set(declaration, binding);
  }
  const uses = scopes.flatMap((scope) =>
    scope.references.map((reference) => ({
      identifier: reference.identifier as Use["identifier"],
      binding: bindings.get(reference.resolved),
      isWrite: reference.isWrite(),
      owner: asNode(scope.variableScope.block),
    })),
  );
  for (const { identifier, binding } of uses) byIdentifier.set(identifier, binding);
  return {
    bindings: [...new Set(bindings.values())],
    // The first scope is that of the global object.
    topLevel: new Map(scopes[1].variables.map((variable) => [variable.name, bindings.get(variable)!])),
    uses,
    bindingOf: (identifier) => byIdentifier.get(identifier),
  };
};
