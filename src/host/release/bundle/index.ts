// Makes one script of an entry file and all that it requires or imports. The entry file stays at the top level, and each
// other file's text becomes the body of a function, so that it stays in flash.
//
// An ES module that is only ever imported runs ahead of the entry file, and its function is then gone. Any other module
// waits in a table, and when it is first required `Modules.addCached` runs it just as Espruino runs one from Storage.
import type { AnyNode } from "acorn";
import { simple } from "acorn-walk";
import { pathOf } from "../dialect/values.js";
import { type Located, locate } from "../findings.js";
import { addedTo, editScript, joinScripts, type Script } from "../script.js";
import { translateExports, translateImports } from "./es-module.js";
import { exportedNamesOf, findBrokenLinks, hasEsExports, isEsModule, originOfExport, starsOf } from "./exports.js";
import { createLinker, type Linker, requireCall } from "./linker.js";
import { loaderFor, ownRequireFor, registration } from "./loader.js";
import { gatherProject, isInCircle, type Project, type ProjectFile, type ProjectOptions } from "./project.js";

export interface Bundle {
  script: Script;
  findings: Located[];
  /** False if a file was forced in that cannot be read. */
  isAllRead: boolean;
  /** Whether a `require` of that name gets one of its files. */
  holds(name?: string): boolean;
}

/** The start of each global that the bundle adds. No file of the project has it. */
const prefixFor = (files: ProjectFile[]): string => {
  let prefix = "$m";
  while (files.some(({ script }) => script.code.includes(prefix))) prefix += "m";
  return prefix;
};

/** The files that `require` has to know. The entry file is among them if a module has to ask for it that way. */
const findRequired = ({ entry, modules }: Project): Set<ProjectFile> => {
  const required = new Set<ProjectFile>();
  for (const { requirements, targets } of [entry, ...modules]) {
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

/** What `require` gives for an ES module: its default export if it has no other, such as the value of a JSON file. */
const valueForRequire = (file: ProjectFile, linker: Linker): string => {
  const isOnlyDefault = exportedNamesOf(file).join() === "default" && !starsOf(file).length && !isInCircle(file);
  return linker.valueOf((isOnlyDefault && originOfExport(file, "default")) || { namespace: file });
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

const assemble = (project: Project): Script => {
  const { entry } = project;
  const files = [entry, ...project.modules];
  const prefix = prefixFor(files);
  const linker = createLinker(prefix);
  const required = findRequired(project);
  const values = new Map([...required].filter(hasEsExports).map((file) => [file, valueForRequire(file, linker)]));
  const importEdits = new Map(files.map((file) => [file, translateImports(file, linker)]));
  const textOf = (file: ProjectFile): Script =>
    editScript(file.script, [...importEdits.get(file)!, ...translateExports(file, linker)]);

  const hasRun = new Set([entry]);
  /** Runs what `file` imports, in order. */
  const runImports = (file: ProjectFile): Script[] =>
    file.requirements.flatMap(({ name = "", by, at }): Script[] => {
      const target = file.targets.get(name);
      if (by !== "import") return [];
      if (!target || required.has(target)) {
        const [id, own] = [target?.id ?? name, (code: string): Script => addedTo(file.script, code, at)];
        const holder = linker.globalFor(id);
        return [own(`${holder ? `${holder} = ` : ""}${requireCall(id)};\n`)];
      }
      if (hasRun.has(target)) return [];
      hasRun.add(target);
      const head = addedTo(target.script, `(function () {${ownRequireFor(target)}\n`);
      return [...runImports(target), head, textOf(target), addedTo(target.script, "\n})();\n")];
    });

  const tableEntryFor = (file: ProjectFile): Script[] => {
    const setExports = values.has(file) ? `exports = ${values.get(file)};` : "";
    const early = isInCircle(file) ? setExports + registration(file, prefix) : "";
    if (!file.syntax) {
      // It was forced in, and its braces may not match.
      const text = JSON.stringify(early + ownRequireFor(file) + file.script.code);
      return [addedTo(file.script, `${JSON.stringify(file.id)}: ${text},\n`)];
    }
    const head = addedTo(file.script, `${JSON.stringify(file.id)}: function () {${early}${ownRequireFor(file)}\n`);
    // Espruino cannot make a module of a function without code, so there is always a semicolon.
    return [head, ...runImports(file), textOf(file), addedTo(file.script, `\n;${setExports}},\n`)];
  };

  const own = (code: string): Script => addedTo(entry.script, code);
  const table = project.modules.filter((file) => required.has(file)).flatMap(tableEntryFor);
  const parts = required.size
    ? [own(`var ${prefix} = {\n`), ...table, own(`};\n${loaderFor(entry, required, prefix)}`)]
    : [];
  if (required.has(entry) || takesExportsForGranted(entry)) {
    // In a module, too, `module` is the object that holds the variables.
    parts.push(own(`var module = global, exports = ${values.get(entry) ?? "{}"};`));
    parts.push(own(required.has(entry) ? registration(entry, prefix) : ""));
  }
  const main = [...runImports(entry), textOf(entry)];
  return joinScripts([own(linker.declarations()), ...parts, ...main]);
};

export const bundle = async (entryText: Script, entryName: string, options: ProjectOptions): Promise<Bundle> => {
  const project = await gatherProject(entryText, entryName, options);
  const files = [project.entry, ...project.modules];
  const names = new Set(files.flatMap(({ id, targets }) => [id, ...targets.keys()]));
  return {
    script: assemble(project),
    findings: [...project.findings, ...files.flatMap((file) => locate(file.script, findBrokenLinks(file)))],
    isAllRead: files.every(({ syntax }) => syntax),
    holds: (name) => name !== undefined && names.has(name),
  };
};
