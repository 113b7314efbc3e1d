// Gathers an entry file and all that it requires or imports.
import { relative, resolve } from "node:path";
import { decodeSource, LIMITS, readBytes } from "../../input.js";
import type { Finding } from "../dialect/finding.js";
import { readProgram, type Syntax } from "../dialect/parse.js";
import { type Names, resolveNames } from "../dialect/scopes.js";
import { type Located, locate } from "../findings.js";
import { modulesMadeBy, type Requirement, requirementsInText, requirementsOf } from "../requires.js";
import { addedTo, type Script, scriptOf } from "../script.js";
import { asJavaScript, findFile } from "./files.js";

/** In bytes. Espruino refuses a longer name. */
const MAX_ID = 127;

export interface ProjectOptions {
  /** Which names need no file. */
  isOnBoard(name: string): boolean;
  /** Takes in a file that cannot be read as JavaScript, as it stands. */
  force: boolean;
  onRead?(path: string): void;
}

export interface ProjectFile {
  path: string;
  /** Its name among the board's modules. Unset for an entry file that nothing asks for. */
  id?: string;
  script: Script;
  /** Unset if it cannot be read. */
  syntax?: Syntax & { names: Names };
  requirements: Requirement[];
  /** The file that each name in it leads to. */
  targets: Map<string, ProjectFile>;
}

export interface Project {
  entry: ProjectFile;
  modules: ProjectFile[];
  findings: Located[];
}

/** Whether the file may be asked for while it is still loading. */
export const isInCircle = (file: ProjectFile): boolean => {
  const reached = new Set(file.targets.values());
  for (const { targets } of reached) for (const further of targets.values()) reached.add(further);
  return reached.has(file);
};

/** A file's id is the first name by which it is asked for, unless that name has been used for another. */
const giveIds = (files: ProjectFile[]): void => {
  const taken = new Set<string>();
  for (const { targets } of files) {
    for (const [name, target] of targets) {
      const isUsable = !taken.has(name) && Buffer.byteLength(name) <= MAX_ID;
      target.id ??= isUsable ? name : `./#${files.indexOf(target)}`;
      taken.add(name);
    }
  }
};

const findUnmet = ({ requirements, targets }: ProjectFile, needsNoFile: (name: string) => boolean): Finding[] =>
  requirements.flatMap(({ name, at }): Finding[] => {
    if (name === undefined)
      return [{ at, message: "this name is computed, so the module is not bundled", fatal: false }];
    if (targets.has(name) || needsNoFile(name)) return [];
    const message = `cannot find ${JSON.stringify(name)}: put it in modules/, or name it in --external if boards have it`;
    return [{ at, message, fatal: true }];
  });

export const gatherProject = async (
  entryText: Script,
  entryName: string,
  options: ProjectOptions,
): Promise<Project> => {
  const files = new Map<string, ProjectFile>();
  const findings: Located[] = [];

  const add = async (path: string, name: string, text: Script): Promise<ProjectFile> => {
    const isEntry = !files.size;
    const script = await asJavaScript(text, name, isEntry, findings);
    const reading = readProgram(script.code, true);
    const file: ProjectFile = { path, script, requirements: [], targets: new Map() };
    if (reading.program) {
      file.syntax = { ...reading, names: resolveNames(reading.program) };
      file.requirements = requirementsOf(reading.program);
    } else if (options.force) {
      file.requirements = requirementsInText(script.code);
      // The entry file's mistake shows again when the whole bundle is checked.
      if (!isEntry) findings.push(...locate(script, reading.findings).map((found) => ({ ...found, fatal: false })));
    } else {
      findings.push(...locate(script, reading.findings));
      file.script = addedTo(script, "");
    }
    files.set(path, file);
    return file;
  };

  const read = (path: string): Promise<ProjectFile> => {
    const name = relative("", path);
    options.onRead?.(path);
    return add(path, name, scriptOf(decodeSource(readBytes(name, LIMITS.application), name), name));
  };

  const entry = await add(resolve(entryName), entryName, entryText);
  // The loop also gets to the files that it adds.
  for (const file of files.values()) {
    for (const { name } of file.requirements) {
      const path = name !== undefined && !options.isOnBoard(name) && findFile(name, file.path, entry.path);
      if (path) file.targets.set(name, files.get(path) ?? (await read(path)));
    }
  }

  const all = [...files.values()];
  giveIds(all);
  const made = all.flatMap(({ syntax }) => (syntax ? modulesMadeBy(syntax.program) : []));
  const needsNoFile = (name: string): boolean => options.isOnBoard(name) || made.includes(name);
  const unmet = all.flatMap((file) => locate(file.script, findUnmet(file, needsNoFile)));
  return { entry, modules: all.slice(1), findings: [...findings, ...unmet] };
};
