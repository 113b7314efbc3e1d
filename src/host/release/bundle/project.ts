// Gathers an entry file and all that it requires or imports.
import { extname, relative, resolve } from "node:path";
import { decodeSource, InputError, LIMITS, readBytes } from "../../input.js";
import { locate, type Remark } from "../findings.js";
import { modulesMadeBy, type Requirement, requirementsInText, requirementsOf } from "../requires.js";
import { addedTo, type Script, scriptOf } from "../script.js";
import { findInCircles } from "./circles.js";
import { type Form, readData, splitForm, textIn } from "./data.js";
import { analyse, type ProjectFile } from "./file.js";
import { createResolver, isInPackage, isInPurePackage, type Resolution, SCRIPTS, TYPESCRIPT } from "./resolve.js";
import { COMPUTED_NAME, doubtAboutNamesake, whyMissing } from "./unmet.js";

/** In bytes. Espruino refuses a longer name. */
const MAX_ID = 127;

export interface ProjectOptions {
  /** Which names need no file. */
  isOnBoard(name: string): boolean;
  /** Takes in a file that cannot be read as JavaScript, as it stands. */
  force: boolean;
  onRead?(path: string): void;
}

export interface Project {
  entry: ProjectFile;
  /** The entry file is the first. */
  files: ProjectFile[];
  findings: Remark[];
}

/** A file's id is the first name by which it is asked for, unless that name has been used for another. */
const giveIds = (files: ProjectFile[]): void => {
  const taken = new Set<string>();
  const places = new Map(files.map((file, index) => [file, index]));
  for (const { targets } of files) {
    for (const [name, target] of targets) {
      const isUsable = !taken.has(name) && Buffer.byteLength(name) <= MAX_ID;
      target.id ??= isUsable ? name : `./#${places.get(target)}`;
      taken.add(name);
    }
  }
};

/** A file that holds nothing, as one does that could not be read. */
const blankFile = (path: string, name: string): ProjectFile => ({
  path,
  source: "",
  script: scriptOf("", name),
  requirements: [],
  targets: new Map(),
  isInCircle: false,
});

/** Reads files, and adds what is wrong with them to `findings`. */
const createReader = ({ force, onRead }: ProjectOptions, findings: Remark[]) => {
  const parse = (file: ProjectFile, script: Script, isEntry = false): ProjectFile => {
    const { syntax, findings: mistakes } = analyse(script.code);
    if (syntax) return { ...file, script, syntax, requirements: requirementsOf(syntax.program) };
    // The mistake of an entry file that is forced in shows again when the whole bundle is checked.
    if (!force || !isEntry) findings.push(...locate(script, mistakes).map((found) => ({ ...found, fatal: !force })));
    return force ? { ...file, script, requirements: requirementsInText(script.code) } : file;
  };

  const readScript = async (path: string, name: string, source: string, isEntry = false): Promise<ProjectFile> => {
    const [file, script] = [{ ...blankFile(path, name), source }, scriptOf(source, name)];
    if (!TYPESCRIPT.includes(extname(name).toLowerCase())) return parse(file, script, isEntry);
    // The compiler is slow to load, so only those who need it wait.
    const stripped = (await import("./compiler/index.js")).stripTypes(script);
    for (const mistake of stripped.mistakes) findings.push(mistake);
    return stripped.mistakes.length ? file : parse(file, stripped.script, isEntry);
  };

  const readModule = async (path: string, form?: Form): Promise<ProjectFile> => {
    const [name, ending] = [relative("", path), extname(path).toLowerCase()];
    const file = blankFile(path, name);
    onRead?.(path);
    try {
      const bytes = readBytes(name, LIMITS.application);
      const isScript = ending ? [...SCRIPTS, ...TYPESCRIPT].includes(ending) : textIn(bytes, name) !== undefined;
      if (isScript && !form) return await readScript(path, name, decodeSource(bytes, name));
      const data = readData(bytes, name, form);
      findings.push(...data.warnings.map((warning) => ({ message: `${name} ${warning}`, fatal: false })));
      return parse({ ...file, data }, addedTo(file.script, `export default ${data.code};`));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      findings.push({ message: error.message, fatal: true });
      return file;
    }
  };

  return { readScript, readModule };
};

export const gatherProject = async (
  entryText: string,
  entryName: string,
  options: ProjectOptions,
): Promise<Project> => {
  const findings: Remark[] = [];
  const reader = createReader(options, findings);
  const entry = await reader.readScript(resolve(entryName), entryName, entryText, true);
  const resolver = createResolver(entry.path, options.onRead);
  /** By path, and by form if one was asked for. */
  const files = new Map([[`${entry.path}?`, entry]]);
  /** For each file of a package, the user's file that brought it in. */
  const via = new Map<ProjectFile, string>();
  const made = new Set<string>();
  const missing: { name: string; findings: Remark[] }[] = [];

  const follow = async (file: ProjectFile, { name: request, at, by }: Requirement): Promise<void> => {
    const remark = (message: string, fatal = false): Remark[] => locate(file.script, [{ at, message, fatal }]);
    if (request === undefined) return void findings.push(...remark(COMPUTED_NAME));
    if (options.isOnBoard(request)) {
      const doubt = via.has(file) && doubtAboutNamesake(request);
      return void (doubt && findings.push(...remark(doubt)));
    }
    const { name, form } = splitForm(request);
    const local = resolver.findLocal(name, file.path);
    const { path, obstacle }: Resolution =
      local || made.has(name) ? { path: local } : await resolver.findPackage(name, file.path, by, via.has(file));
    if (!path) return void missing.push({ name, findings: remark(whyMissing(request, obstacle, via.get(file)), true) });

    const key = `${path}?${form ?? ""}`;
    if (!files.has(key)) {
      const isOfPackage = isInPackage(path) && (!local || via.has(file));
      files.set(key, { ...(await reader.readModule(path, form)), isPure: isOfPackage && isInPurePackage(path) });
      if (isOfPackage) via.set(files.get(key)!, via.get(file) ?? relative("", file.path));
    }
    file.targets.set(request, files.get(key)!);
  };

  // The loop also gets to the files that it adds.
  for (const file of files.values()) {
    if (file.script.code.includes("addCached") && file.syntax)
      modulesMadeBy(file.syntax.program).forEach((name) => made.add(name));
    for (const requirement of file.requirements) {
      if (!file.targets.has(requirement.name!)) await follow(file, requirement);
    }
  }

  const all = [...files.values()];
  giveIds(all);
  for (const file of findInCircles(all, ({ targets }) => targets.values())) file.isInCircle = true;
  const unmet = missing.flatMap((each) => (made.has(each.name) ? [] : each.findings));
  return { entry, files: all, findings: [...findings, ...unmet] };
};
