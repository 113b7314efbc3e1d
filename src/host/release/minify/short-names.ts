// Gives local variables the shortest names that mean nothing else where they are used.
import type { Program } from "acorn";
import { findScopes, type Local } from "./locals.js";

const LETTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_$";
/** Keywords, and built-ins: Espruino cannot always give such a name to an arrow function's parameter. */
const RESERVED = ["do", "if", "in", "of", "for", "let", "new", "try", "var", "E", "fs", "tv"];

/** a, b, and so on, and then aa, ba. */
const nameNumber = (number: number): string => {
  const rest = Math.floor(number / LETTERS.length);
  return LETTERS[number % LETTERS.length] + (rest ? nameNumber(rest - 1) : "");
};

/** The new name for the identifier at each offset. */
export const shortNamesFor = (program: Program): Map<number, string> => {
  const given = new Map<Local, string>();
  const nameOf = (meant: Local | string): string | undefined => {
    if (typeof meant === "string") return meant;
    return meant.keepsName ? meant.name : given.get(meant);
  };

  for (const { locals, mentioned } of findScopes(program)) {
    const taken = new Set([...RESERVED, ...[...mentioned].map(nameOf)]);
    const renamed = [...locals.values()].filter(({ keepsName }) => !keepsName);
    let number = 0;
    for (const local of renamed.sort((a, b) => b.mentions.length - a.mentions.length)) {
      while (taken.has(nameNumber(number))) number++;
      given.set(local, nameNumber(number++));
    }
  }
  return new Map([...given].flatMap(([{ mentions }, name]) => mentions.map((at) => [at, name] as const)));
};
