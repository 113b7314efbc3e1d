// Has Rollup make one text of all inputs.
import type { OutputOptions } from "rollup";
import { InputError } from "../../../input.js";
import { keyOf } from "../../dialect/values.js";
import { addedTo, type Script } from "../../script.js";
import { isEsModule, type ProjectFile, statementsOf } from "../file.js";
import { ownExportsOf } from "./declarations.js";
import { framed, type Input } from "./inputs.js";
import { type Output, readOutput } from "./output.js";
import { isReadable, runRollup, type Text, Unlinkable } from "./rollup.js";

/** A plain module is external, and with this `interop` it is used as it is: a built-in one has no keys to copy. */
const OUTPUT_OPTIONS: OutputOptions = {
  format: "cjs",
  interop: "esModule",
  strict: false,
  freeze: false,
  esModule: false,
};

/** `require` gives an ES module's default export if it has no other, such as the value of a JSON file. */
const hasOnlyDefault = (file: ProjectFile): boolean => {
  const passedOn = statementsOf(file).flatMap((node) => {
    if (node.type === "ExportAllDeclaration") return "*";
    const isPassingOn = node.type === "ExportNamedDeclaration" && node.source;
    return isPassingOn ? node.specifiers.map(({ exported }) => keyOf(exported)) : [];
  });
  return [...ownExportsOf(file).keys(), ...passedOn].join() === "default" && !file.isInCircle;
};

/** A text that comes after the inputs. It imports each of them, and its list has the value of each of `asked`. */
const rootFor = (ids: Map<ProjectFile, string>, asked: ProjectFile[], prefix: string): Script => {
  const [entry] = ids.keys();
  const lines = [
    ...[...ids.values()].map((id) => `import "${id}";`),
    ...asked.map((file) => `import ${hasOnlyDefault(file) ? "" : "* as "}${ids.get(file)} from "${ids.get(file)}";`),
  ];
  const queries = asked.map((file) => ids.get(file)!);
  return framed(addedTo(entry.script, lines.join("\n")), ids.size, prefix, queries);
};

const flattenOnce = async (inputs: Input[], asked: ProjectFile[], prefix: string): Promise<Output> => {
  const ids = new Map(inputs.map(({ file }, index) => [file, `${prefix}_${index}`]));
  const files = new Map([...ids].map(([file, id]) => [id, file]));
  const resolve = (name: string, importer: string): string => {
    const target = files.get(importer)?.targets.get(name);
    return isEsModule(target) ? ids.get(target!)! : (target?.id ?? name);
  };
  const texts = new Map<string, Text>([
    [`${prefix}_root`, rootFor(ids, asked, prefix)],
    ...inputs.map(
      ({ file, script, outline }) => [ids.get(file)!, { ...script, isPure: file.isPure && !outline }] as const,
    ),
  ]);
  return readOutput(await runRollup(texts, resolve, OUTPUT_OPTIONS), prefix);
};

/**
 * `asked` are the files whose values are wanted. An input that Rollup refuses is replaced by its outline, and so are all
 * if that is not enough.
 */
export const flatten = async (
  inputs: Input[],
  asked: ProjectFile[],
  prefix: string,
  outlineAt: (index: number) => Input,
): Promise<Output> => {
  const retreats = [async (script: Script) => !(await isReadable(script)), async () => true];
  for (;;) {
    try {
      return await flattenOnce(inputs, asked, prefix);
    } catch (error) {
      if (!(error instanceof Unlinkable)) throw error;
      const needsOutline = retreats.shift();
      const { file } = inputs[0].file.script.placeOf(0);
      if (!needsOutline) throw new InputError(`${file}: the imports cannot be linked: ${error.message.slice(0, 200)}`);
      for (const [index, { script, outline }] of inputs.entries()) {
        if (!outline && (await needsOutline(script))) inputs[index] = outlineAt(index);
      }
    }
  }
};
