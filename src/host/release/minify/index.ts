// Drops comments and white space, and shortens local names. Every other token is copied as it stands, since a printer
// that knows standard JavaScript changes what Espruino makes of a literal, or of a pair of braces.
import { type Token, tokTypes } from "acorn";
import type { Syntax } from "../dialect/parse.js";
import type { Move } from "../marks.js";
import { shortNamesFor } from "./short-names.js";

const WORD_CHARACTER = /[\w$\\\u0080-\uffff]/;
/** Where two tokens would meet in these characters, they would be read as another token, or as a comment. */
const MERGERS = ["++", "--", "//", "/*", "<!", "->"];

/** A template counts as one token, with all that is inside it, as it does for Espruino. */
export const wholeTokens = (tokens: Token[]): Pick<Token, "type" | "start" | "end">[] => {
  const whole: Pick<Token, "type" | "start" | "end">[] = [];
  let depth = 0;
  for (const [index, { type, start, end }] of tokens.entries()) {
    if (depth) whole.at(-1)!.end = end;
    else if (type !== tokTypes.eof) whole.push({ type, start, end });
    // A closing quote follows the template's text, even if that is empty.
    if (type === tokTypes.backQuote) depth += /template$/i.test(tokens[index - 1]?.type.label ?? "") ? -1 : 1;
  }
  return whole;
};

const needsSpace = (type: Token["type"], before: string, after: string): boolean => {
  const [last, first] = [before.at(-1)!, after[0]];
  // A number may end in a point, and a regular expression may go on with flags.
  const isOpen = WORD_CHARACTER.test(last) || type === tokTypes.num || type === tokTypes.regexp;
  if (isOpen && WORD_CHARACTER.test(first)) return true;
  return MERGERS.includes(last + first) || (type === tokTypes.num && first === ".");
};

export const minify = (code: string, { program, tokens, lineEnds }: Syntax): { code: string; moves: Move[] } => {
  const shortNames = shortNamesFor(program);
  const moves: Move[] = [];
  let result = "";
  let previous: { type: Token["type"]; end: number; text: string } | undefined;
  for (const { type, start, end } of wholeTokens(tokens)) {
    const text = shortNames.get(start) ?? code.slice(start, end);
    if (previous && previous.end < start) {
      if (lineEnds.has(previous.end)) result += "\n";
      else if (needsSpace(previous.type, previous.text, text)) result += " ";
    }
    moves.push([start, result.length]);
    result += text;
    previous = { type, end, text };
  }
  // A package cannot be empty.
  return { code: result || "\n", moves };
};
