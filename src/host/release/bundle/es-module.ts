// Takes `import` and `export` out of a file, and links it to the others. The rest of its text is copied.
//
// A compiler's translation does not run on Espruino: it exports functions ahead of their declarations, has classes
// extend `module.Name`, and copies a module by its keys, of which a built-in one has none.
import type { AnyNode, Identifier } from "acorn";
import { fullAncestor } from "acorn-walk";
import { memberOf, textOf } from "../dialect/values.js";
import type { Edit } from "../script.js";
import {
  declaredNameOf,
  exportedNamesOf,
  type Import,
  importsOf,
  isOwnDefault,
  type Origin,
  originOfExport,
  originOfImport,
  ownExportsOf,
  starsOf,
  statementsOf,
  WHOLE,
} from "./exports.js";
import { type Linker, member, requireCall } from "./linker.js";
import { isInCircle, type ProjectFile } from "./project.js";

const replace = ({ start, end }: { start: number; end: number }, text: string): Edit => ({ start, end, text });
const insert = (at: number, text: string): Edit => ({ start: at, end: at, text });

const defineGetter = (owner: string, name: string, value: string): string =>
  `Object.defineProperty(${owner}, ${JSON.stringify(name)}, { enumerable: true, get: function () { return ${value}; } });`;

const isWholePlainModule = (origin?: Origin): origin is Origin & { id: string } =>
  !!origin && "member" in origin && origin.member === WHOLE;

/** An import is read at each use, so that it is seen to change. Only a plain module as a whole keeps its name. */
export const translateImports = (file: ProjectFile, linker: Linker): Edit[] => {
  if (!file.syntax) return [];
  const { program, names } = file.syntax;
  const imports = importsOf(file);
  const edits: Edit[] = [];
  /** The imports that become variables of the file. */
  const declared = new Set<string>();
  const valueOf = (imported: Import): string => {
    const origin = originOfImport(file, imported);
    // One that is missing has been reported.
    if (!origin) return "undefined";
    return isWholePlainModule(origin) ? requireCall(origin.id) : linker.valueOf(origin);
  };

  const translateUse = (node: Identifier, imported: Import, parent: AnyNode): void => {
    const value = valueOf(imported);
    if (isWholePlainModule(originOfImport(file, imported))) {
      declared.add(node.name);
      const isItself =
        imported.name === WHOLE && memberOf(parent) === "default" && isOwnDefault(file.targets.get(imported.source));
      if (isItself) edits.push(replace(parent, node.name));
    } else if ("superClass" in parent && parent.superClass === node && /[.[]/.test(value)) {
      declared.add(node.name);
    } else {
      edits.push(replace(node, parent.type === "Property" && parent.shorthand ? `${node.name}: ${value}` : value));
    }
  };

  fullAncestor(program, (node: AnyNode, _state, ancestors) => {
    if (node.type === "Identifier") {
      const imported = names.bindingOf(node) === names.topLevel.get(node.name) && imports.get(node.name);
      if (imported) translateUse(node, imported, ancestors.at(-2)!);
      // What it evaluates may name any of them.
      if (node.name === "eval") for (const name of imports.keys()) declared.add(name);
    } else if (node.type === "ImportExpression" && textOf(node.source) !== undefined) {
      const source = textOf(node.source)!;
      const load = requireCall(file.targets.get(source)?.id ?? source);
      const whole = valueOf({ source, name: WHOLE, at: node.start });
      edits.push(replace(node, `Promise.resolve().then(function () { ${load}; return ${whole}; })`));
    }
  });
  return [...[...declared].map((name) => insert(0, `var ${name} = ${valueOf(imports.get(name)!)};`)), ...edits];
};

/** Leaves each declaration, and the expression of `export default`, which is assigned to `defaultName`. */
const removeKeywords = (file: ProjectFile, defaultName?: string): Edit[] =>
  statementsOf(file).flatMap((node): Edit[] => {
    if (node.type === "ExportDefaultDeclaration") {
      const keywords = { start: node.start, end: file.syntax!.tokens.find(({ start }) => start > node.start)!.end };
      if (declaredNameOf(node.declaration)) return [replace(keywords, "")];
      // Without an operator in front, a function or a class would be taken for a declaration.
      return [replace(keywords, defaultName ? `${defaultName} =` : "null,"), insert(node.end, ";")];
    }
    if (node.type === "ExportNamedDeclaration" && node.declaration) {
      return [replace({ start: node.start, end: node.declaration.start }, "")];
    }
    // The statement before may have no semicolon of its own.
    return /^(Im|Ex)port/.test(node.type) ? [replace(node, ";")] : [];
  });

/** Gives the object that stands for the whole module its members. Those that may still change get a getter. */
const fillNamespace = (file: ProjectFile, namespace: string, linker: Linker): Edit[] => {
  const end = file.script.code.length;
  const isCircular = isInCircle(file);
  const members = exportedNamesOf(file).flatMap((name) => {
    const origin = originOfExport(file, name);
    if (!origin) return [];
    const value = linker.valueOf(origin);
    const isFixed = !isCircular && "own" in origin && !origin.own.changes;
    return isFixed
      ? insert(end, `\n;${namespace}${member(name)} = ${value};`)
      : insert(0, defineGetter(namespace, name, value));
  });
  const others = starsOf(file).flatMap((star) => {
    const origin = originOfImport(file, star)!;
    if (!isWholePlainModule(origin)) return [];
    return insert(
      end,
      `\n;(function (to, from) { for (var key in from) if (!to.hasOwnProperty(key)) to[key] = from[key]; })(${namespace}, ${requireCall(origin.id)});`,
    );
  });
  return [...members, ...others];
};

/** Sets the globals of those exports that are imported. Call it when every file's imports have been translated. */
export const translateExports = (file: ProjectFile, linker: Linker): Edit[] => {
  const exports = ownExportsOf(file);
  const assignments = [...exports.values()].flatMap((own) => {
    const name = linker.globalFor(own);
    if (!name || !own.variable) return [];
    if (own.changes) return insert(0, defineGetter("global", name, own.variable.name));
    // In a branch that was not taken, a `var` has not been declared.
    const { name: local, hoisted } = own.variable;
    const value = hoisted && !hoisted.isFunction ? `typeof ${local} == "undefined" ? undefined : ${local}` : local;
    return own.setBy!.map((at) => insert(at, `;${name} = ${value};`));
  });
  const [ownDefault, namespace] = [exports.get("default"), linker.globalFor(file)];
  return [
    ...removeKeywords(file, ownDefault && linker.globalFor(ownDefault)),
    ...assignments,
    ...(namespace ? fillNamespace(file, namespace, linker) : []),
  ];
};
