// Runs Rollup on texts in memory. It edits a text in place, and so copies every literal.
import type { OutputOptions, RollupLog } from "rollup";
import { messageOf } from "../../../input.js";
import { obtain } from "../../maps.js";
import { addedTo, joinScripts, type Script } from "../../script.js";
import { traceBack, type Traced } from "../../source-map.js";

/** Rollup cannot read a text, or finds it against a rule that Espruino does not have. */
export class Unlinkable extends Error {}

/** What a name in the text with the id `importer` leads to. An id that is not among the texts is an external one. */
export type Resolve = (name: string, importer: string) => string;

export interface Text extends Script {
  /** Whether all of it can go if none of its exports is used, whatever it seems to do. */
  isPure?: boolean;
}

const bundleTexts = async (
  texts: Map<string, Text>,
  resolve: Resolve,
  output: OutputOptions,
  onLog: (log: RollupLog) => void,
): Promise<Traced> => {
  // It is slow to load, so only those who need it wait.
  const { rollup } = await import("rollup");
  const [[input, first]] = texts;
  try {
    const build = await rollup({
      input,
      // Otherwise `this` at the top of a file becomes `undefined`.
      context: "this",
      // A file may pass on a name that was only a type.
      shimMissingExports: true,
      makeAbsoluteExternalsRelative: false,
      cache: false,
      onLog: (_level, log) => onLog(log),
      plugins: [
        {
          name: "texts",
          resolveId(name, importer) {
            const id = importer ? resolve(name, importer) : name;
            return { id, external: !texts.has(id) };
          },
          load: (id) => ({ code: texts.get(id)!.code, moduleSideEffects: !texts.get(id)!.isPure }),
        },
      ],
    });
    const [{ code, map }] = (await build.generate({ ...output, sourcemap: "hidden", sourcemapExcludeSources: true }))
      .output;
    return traceBack(
      code,
      () => map!.toString(),
      (id) => texts.get(id)!,
      first,
    );
  } catch (error) {
    throw new Unlinkable(messageOf(error));
  }
};

/** `texts` are by their ids, and the first is the one to start from. Of two `export *` with one name, the first wins. */
export const runRollup = async (texts: Map<string, Text>, resolve: Resolve, output: OutputOptions): Promise<Traced> => {
  // Rollup would leave such a name out, so the text that has the two gets a line which says where it comes from.
  const choices = new Map<string, Set<string>>();
  const result = await bundleTexts(texts, resolve, output, ({ code, reexporter = "", binding, ids = [] }) => {
    if (code !== "NAMESPACE_CONFLICT") return;
    const line = `export { ${JSON.stringify(binding)} } from "${ids[0]}";`;
    obtain(choices, reexporter, () => new Set()).add(line);
  });
  if (!choices.size) return result;
  const settled = new Map(texts);
  for (const [id, lines] of choices) {
    const text = texts.get(id)!;
    settled.set(id, { ...text, ...joinScripts([text, addedTo(text, [...lines].join(""))]) });
  }
  return runRollup(settled, resolve, output);
};

/** Unset if Rollup refuses the script. All that it imports is external. */
const runAlone = (script: Script): Promise<Traced | undefined> =>
  runRollup(new Map([["script", script]]), () => "other", { format: "es" }).catch((error: unknown) => {
    if (error instanceof Unlinkable) return undefined;
    throw error;
  });

export const isReadable = async (script: Script): Promise<boolean> => !!(await runAlone(script));

/** A script without those of its declarations and branches that nothing can get to. It stays whole if Rollup refuses it. */
export const dropUnused = async (script: Script): Promise<Script> => {
  // Espruino reads `exports` when a module has run, even if the module has declared it itself.
  const result = await runAlone(joinScripts([script, addedTo(script, "\n;module.exports = exports;")]));
  return result ? { ...result, code: result.code.replace(/module\.exports = exports;\s*$/, "") } : script;
};
