// Puts a project's files together. The entry file stays at the top level, and each other file's text becomes the body of
// a function, so that it stays in flash.
//
// An ES module that is only ever imported runs ahead of the entry file, and its function is then gone. Any other module
// waits in a table, and when it is first required `Modules.addCached` runs it just as Espruino runs one from Storage.
import type { AnyNode } from "acorn";
import { simple } from "acorn-walk";
import { pathOf } from "../dialect/values.js";
import { addedTo, joinScripts, type Script } from "../script.js";
import { isEsModule, type ProjectFile } from "./file.js";
import type { Linked } from "./link/index.js";
import { loaderFor, ownRequireFor, registration, requireCall } from "./loader.js";

/** The files that `require` has to know. The entry file is among them if a module has to ask for it that way. */
export const findRequired = (files: ProjectFile[]): Set<ProjectFile> => {
  const [entry] = files;
  const required = new Set<ProjectFile>();
  for (const { requirements, targets } of files) {
    for (const { name = "", by } of requirements) {
      const target = targets.get(name);
      if (target && (by !== "import" || !isEsModule(target))) required.add(target);
    }
  }
  // What they import has to wait for them.
  for (const file of required) {
    if (file !== entry) for (const target of file.targets.values()) if (target !== entry) required.add(target);
  }
  return required;
};

/** Whether a file exports in the way of a plain module, without testing that it is one. */
const takesExportsForGranted = ({ syntax }: ProjectFile): boolean => {
  if (!syntax) return false;
  const isMeant = (node: AnyNode): boolean => /^(exports|module)$/.test(pathOf(node)) && !syntax.names.bindingOf(node);
  let [isUsed, isTested] = [false, false];
  simple(syntax.program, {
    MemberExpression: ({ object }) => (isUsed ||= isMeant(object)),
    UnaryExpression: ({ operator, argument }) => (isTested ||= operator === "typeof" && isMeant(argument)),
  });
  return isUsed && !isTested;
};

/** `files` are all of the project's, from the entry file on. `prefix` is also the name of the table. */
export const assemble = (files: ProjectFile[], required: Set<ProjectFile>, linked: Linked, prefix: string): Script => {
  const [entry, ...modules] = files;
  const { texts, values, globals } = linked;
  const textOf = (file: ProjectFile): Script => texts.get(file) ?? file.script;
  const parts: Script[] = [];
  const add = (beside: ProjectFile, code: string, at?: number): unknown => parts.push(addedTo(beside.script, code, at));

  const hasRun = new Set([entry]);
  /** Runs what `file` imports, in order. */
  const addImports = (file: ProjectFile): void => {
    for (const { name = "", at } of file.requirements.filter(({ by }) => by === "import")) {
      const target = file.targets.get(name);
      if (!target || required.has(target)) {
        const id = target?.id ?? name;
        const holder = globals.find(id);
        add(file, `${holder ? `${holder} = ` : ""}${requireCall(id)};\n`, at);
      } else if (!hasRun.has(target)) {
        hasRun.add(target);
        addImports(target);
        if (!/[^\s;]/.test(textOf(target).code)) continue;
        add(target, `(function () {${ownRequireFor(target)}\n`);
        parts.push(textOf(target));
        add(target, "\n})();\n");
      }
    }
  };

  const addToTable = (file: ProjectFile): void => {
    const setExports = values.has(file) ? `exports = ${values.get(file)};` : "";
    const head = (file.isInCircle ? setExports + registration(file, prefix) : "") + ownRequireFor(file);
    // It was forced in, and its braces may not match.
    if (!file.syntax)
      return void add(file, `${JSON.stringify(file.id)}: ${JSON.stringify(head + file.script.code)},\n`);
    add(file, `${JSON.stringify(file.id)}: function () {${head}\n`);
    addImports(file);
    parts.push(textOf(file));
    // Espruino cannot make a module of a function without code, so there is always a semicolon.
    add(file, `\n;${setExports}},\n`);
  };

  add(entry, globals.declarations());
  if (required.size) {
    add(entry, `var ${prefix} = {\n`);
    modules.filter((file) => required.has(file)).forEach(addToTable);
    add(entry, `};\n${loaderFor(files, required, prefix)}`);
  }
  parts.push(linked.preamble);
  if (required.has(entry) || takesExportsForGranted(entry)) {
    // In a module, too, `module` is the object that holds the variables.
    add(entry, `var module = global, exports = ${values.get(entry) ?? "{}"};`);
    if (required.has(entry)) add(entry, registration(entry, prefix));
  }
  addImports(entry);
  return joinScripts([...parts, textOf(entry)]);
};
