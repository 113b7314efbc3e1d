// Imports that lead nowhere, or to what is not there yet.
import type { Finding } from "../../dialect/finding.js";
import { findEarlyUses } from "../../dialect/hoisting.js";
import { type Located, locate } from "../../findings.js";
import type { ProjectFile } from "../file.js";
import { importsOf } from "./declarations.js";
import type { Input } from "./inputs.js";
import type { Output } from "./output.js";
import type { Scopes } from "./scopes.js";

/** For the imports with these names in the file. A member that a namespace lacks is no mistake, but just `undefined`. */
const notExported = (file: ProjectFile, locals: string[]): Located[] => {
  if (!locals.length) return [];
  const imports = importsOf(file);
  const findings = locals.flatMap((local): Finding[] => {
    const { name, source, at = 0 } = imports.get(local) ?? {};
    return name
      ? [{ at, message: `${JSON.stringify(name)} is not exported by ${JSON.stringify(source)}`, fatal: true }]
      : [];
  });
  return locate(file.script, findings);
};

/** An export that is missing is a mistake only where it is used, since it may have been a type. */
export const findMissingExports = (inputs: Input[], output: Output, scopes: Scopes): Located[] => [
  ...inputs.flatMap(({ file, outline }, index) => {
    const answers = output.parts.get(index)?.answers ?? [];
    const uses = outline?.uses.filter(({ query }) => scopes.isMissing(answers[query])) ?? [];
    return notExported(
      file,
      uses.flatMap(({ node }) => (node.type === "Identifier" ? node.name : [])),
    );
  }),
  ...scopes.missing.flatMap(({ start }) => {
    const origin = output.script.originOf(start);
    const local = origin && /^[\w$]+/.exec(origin.source.code.slice(origin.at))?.[0];
    return notExported(inputs[output.partAt(start)!.index].file, local ? [local] : []);
  }),
];

/** In a circle, a function of a file that has to stay as it is cannot be made ahead of that file. */
export const findEarlyCalls = (inputs: Input[], { script, syntax }: Output): Located[] => {
  if (!inputs.some(({ file }) => file.isInCircle)) return [];
  const stubs = new Map(inputs.flatMap(({ outline }) => [...(outline?.stubs ?? [])]));
  const findings = findEarlyUses(syntax.program, syntax.names).flatMap(({ identifier, binding }): Finding[] => {
    const meant = stubs.get(binding.name);
    if (typeof meant !== "object" || !meant.hoisted?.isFunction) return [];
    return [{ at: identifier.start, message: `${meant.name} is used before its file has run`, fatal: false }];
  });
  return locate(script, findings);
};
