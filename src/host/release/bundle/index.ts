// Makes one script of an entry file and all that it requires or imports: gather, link, lower, and put together.
import { InputError } from "../../input.js";
import type { Remark } from "../findings.js";
import { addedTo, joinScripts, type Script } from "../script.js";
import { assemble, findRequired } from "./assemble.js";
import type { ProjectFile } from "./file.js";
import { link } from "./link/index.js";
import { HELPER_PREFIX, helpersFor } from "./lower/helpers.js";
import { lower, type Unit } from "./lower/index.js";
import { gatherProject, type ProjectOptions } from "./project.js";

export interface Bundle {
  script: Script;
  /** The strings that are to stay in flash, by the placeholders that `script` has for them. */
  inFlash: Map<string, Buffer>;
  findings: Remark[];
  /** False if a file was forced in that cannot be read. */
  isAllRead: boolean;
  /** Whether a `require` of that name gets one of its files. */
  holds(name?: string): boolean;
  /** Whether that is the name of a file of JSON, text or bytes. */
  isData(file: string): boolean;
}

/** The start of each global that the bundle adds. No file of the project has it, but in the name of a helper. */
const prefixFor = (files: ProjectFile[]): string => {
  const texts = files.map(({ script }) => script.code.replaceAll(HELPER_PREFIX, ""));
  let prefix = "$m";
  while (texts.some((text) => text.includes(prefix))) prefix += "m";
  return prefix;
};

const build = async (entryText: string, entryName: string, options: ProjectOptions): Promise<Bundle> => {
  const { entry, files, findings } = await gatherProject(entryText, entryName, options);
  const [prefix, required] = [prefixFor(files), findRequired(files)];
  const linked = await link(files, required, prefix);

  const preamble: Unit = { script: linked.preamble };
  const units = files.map((file) => ({ file, script: linked.texts.get(file) ?? file.script }));
  const lowered = await lower([preamble, ...units], entry, prefix);
  const texts = new Map(units.map((unit) => [unit.file, lowered.scripts.get(unit)!]));
  const script = assemble(files, required, { ...linked, texts, preamble: lowered.scripts.get(preamble)! }, prefix);

  const names = new Set(files.flatMap(({ id, targets }) => [id, ...targets.keys()]));
  const dataFiles = new Set(files.flatMap(({ data, script: text }) => (data ? text.placeOf(0).file : [])));
  return {
    script: joinScripts([addedTo(entry.script, helpersFor(script.code)), script]),
    inFlash: new Map(files.flatMap(({ data }) => (data?.inFlash ? [[data.code, data.inFlash]] : []))),
    findings: [
      ...findings,
      ...linked.findings,
      ...lowered.refusals.map((finding) => ({ ...finding, fatal: !options.force })),
    ],
    isAllRead: files.every(({ syntax }) => syntax),
    holds: (name) => name !== undefined && names.has(name),
    isData: (file) => dataFiles.has(file),
  };
};

export const bundle = (entryText: string, entryName: string, options: ProjectOptions): Promise<Bundle> =>
  build(entryText, entryName, options).catch((error: unknown) => {
    throw error instanceof RangeError ? new InputError(`${entryName}: its modules are nested too deeply`) : error;
  });
