// What to tell the user of a module that the bundle does not hold, or that is not the one which was meant.
import { isBuiltin } from "node:module";
import { isBuiltIn } from "../dialect/built-ins.js";
import { isRelative } from "./resolve.js";

const WHERE_FROM = "Espruino's modules come from https://www.espruino.com/modules/, and go into modules/";

export const COMPUTED_NAME = "this name is computed, so the module is not bundled";

/** `via` is the user's own file, if a package that it brought in is the one that asks. */
export const whyMissing = (name: string, obstacle?: string, via?: string): string => {
  const head = `cannot find ${JSON.stringify(name)}${via ? ` for a package that ${via} uses` : ""}`;
  if (obstacle) return `${head}: ${obstacle}`;
  if (isRelative(name)) return `${head}: there is no such file`;
  if (isBuiltin(name)) return `${head}: it is one of Node's own modules, which a board lacks. ${WHERE_FROM}`;
  return `${head}. ${WHERE_FROM}. Install it if it is an npm package, or name it in --external if boards have it`;
};

/** For a name that an npm package asks for, and that the board has. */
export const doubtAboutNamesake = (name: string): string | false =>
  isBuiltIn(name) &&
  isBuiltin(name) &&
  `this package gets Espruino's "${name}", and may need Node's, which has far more`;
