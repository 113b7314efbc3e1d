// Where each token of a script ends up in the bytes that a board gets, and where it came from.
import type { Mark } from "../trace/map-file.js";
import type { Script } from "./script.js";

/** A token's offset in the script, and in the code that has been made of that. */
export type Move = [from: number, to: number];

const LINE_END = 10;

/** `moves` are in order. `bytesOf` gives a part of `code`, from one token up to another, as a board gets it. */
export const marksOf = (script: Script, code: string, moves: Move[], bytesOf: (part: string) => Buffer): Mark[] => {
  let [line, column, end] = [1, 1, 0];
  return moves.map(([from, to]) => {
    for (const byte of bytesOf(code.slice(end, to))) {
      if (byte === LINE_END) line++;
      column = byte === LINE_END ? 1 : column + 1;
    }
    end = to;
    const origin = script.placeOf(from);
    return { line, column, origin: origin.isAdded ? undefined : origin };
  });
};
