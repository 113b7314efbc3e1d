// Links a project's ES modules. Rollup finds what each import stands for, and drops what nothing uses. Each file then
// gets its own scope back, and shares what others use of it through globals.
import type { Located } from "../../findings.js";
import { addedTo, editScript, insert, joinScripts, replace, type Script } from "../../script.js";
import { hasEsExports, isEsModule, type ProjectFile } from "../file.js";
import { flatten } from "./flatten.js";
import { createGlobals, type Globals } from "./globals.js";
import { canBeShownWhole, findRealMembers, framed, type Input, outlineOf } from "./inputs.js";
import { findEarlyCalls, findMissingExports } from "./mistakes.js";
import { fillNamespaces } from "./namespaces.js";
import { editsForExports, editsForImports } from "./outlined.js";
import { separateScopes } from "./scopes.js";

export interface Linked {
  /** Without `import` and `export`, for each file that had any. */
  texts: Map<ProjectFile, Script>;
  /** What `require` gives for each ES module that it may be asked for. */
  values: Map<ProjectFile, string>;
  /** What has to run before any file does. */
  preamble: Script;
  globals: Globals;
  findings: Located[];
}

/** Espruino's classes can extend only a plain name, so a member of a plain module gets one. */
const nameBaseClasses = (script: Script, prefix: string, globals: Globals): Script => {
  const bases = new RegExp(String.raw`(?<=\bextends\s+)${prefix.replace("$", "\\$")}\w+(\.[\w$]+)+(?=\s*\{)`, "g");
  const edits = [...script.code.matchAll(bases)].flatMap(({ 0: base, index: start }) => {
    const name = globals.nameFor({});
    return [insert(0, `${name} = ${base};`), replace({ start, end: start + base.length }, name)];
  });
  return editScript(script, edits);
};

/** `all` are the project's files from the entry file on, and `required` are those that `require` has to know. */
export const link = async (all: ProjectFile[], required: Set<ProjectFile>, prefix: string): Promise<Linked> => {
  const [entry] = all;
  const globals = createGlobals(prefix);
  const linked: Linked = {
    texts: new Map(),
    values: new Map(),
    preamble: addedTo(entry.script, ""),
    globals,
    findings: [],
  };
  const imports = (file: ProjectFile): (ProjectFile | undefined)[] =>
    file.requirements.flatMap(({ name = "", by }) => (by === "require" ? [] : [file.targets.get(name)]));
  const imported = new Set(all.flatMap(imports));
  const files = all.filter(
    (file) => hasEsExports(file) || imports(file).length || (imported.has(file) && isEsModule(file)),
  );
  if (!files.length) return linked;

  const realMembers = findRealMembers(files);
  const outline = (index: number): Input => outlineOf(files[index], index, prefix, realMembers);
  // Espruino's `replaceWith` gives a function other code, so Rollup would be wrong about what a call of it does.
  const mayShake = !all.some(({ script }) => script.code.includes("replaceWith"));
  const inputs = files.map((file, index) =>
    mayShake && file !== entry && canBeShownWhole(file, realMembers)
      ? { file, script: framed(file.script, index, prefix) }
      : outline(index),
  );
  const asked = [...required].filter(hasEsExports);
  const output = await flatten(inputs, asked, prefix, outline);
  const byId = new Map(all.map((file) => [file.id, file]));
  const scopes = separateScopes(output, inputs, globals, (id) => byId.get(id));

  // First come all uses, which decide what has a global.
  const { answers } = output.parts.get(inputs.length)!;
  asked.forEach((file, index) => linked.values.set(file, scopes.valueOf(answers[index])));
  const importEdits = inputs.map(({ file, outline: shown }, index) =>
    shown ? editsForImports(file, shown, output.parts.get(index)!.answers, scopes) : [],
  );
  const namespaces = fillNamespaces(output, inputs, scopes, globals);
  linked.preamble = joinScripts([scopes.earlyFunctions(), addedTo(entry.script, namespaces.get(undefined) ?? "")]);

  const textOf = ({ file, outline: shown }: Input, index: number): Script => {
    const part = output.parts.get(index);
    if (!part || (file.data && !globals.find(file))) return addedTo(file.script, "");
    if (!shown) return scopes.textOf(part);
    return editScript(file.script, [...importEdits[index], ...editsForExports(file, shown, globals)]);
  };
  for (const [index, input] of inputs.entries()) {
    const [{ file }, text] = [input, textOf(input, index)];
    const filling = addedTo(file.script, namespaces.has(index) ? `\n${namespaces.get(index)}` : "");
    linked.texts.set(file, joinScripts([nameBaseClasses(text, prefix, globals), filling]));
  }
  linked.findings = [...findMissingExports(inputs, output, scopes), ...findEarlyCalls(inputs, output)];
  return linked;
};
