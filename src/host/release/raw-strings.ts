// From 2v21 on, Espruino reads a string that is stored as a mark, a length and its bytes. Unlike a literal, which is
// copied into RAM, such a raw string points at the code that holds it, and so stays in flash.
import { type Options, Parser, type Token, tokTypes, type TokenType } from "acorn";
import type { Binary } from "../../../hal/hal.js";

const MARK = 0xd2;
const HEAD_SIZE = 3;

/** The length has 16 bits. */
export const MAX_RAW_STRING = 0xffff;
export const FIRST_WITH_RAW_STRINGS = "2v21";

export const rawString = (bytes: Buffer): Binary =>
  String.fromCharCode(MARK, bytes.length & 0xff, bytes.length >> 8) + bytes.toString("latin1");

/** A literal in ASCII that gives these bytes on every build. */
export const literalOf = (bytes: Binary): string =>
  `"${bytes.replace(/[^ -~]|["\\]/g, (byte) => `\\x${byte.charCodeAt(0).toString(16).padStart(2, "0")}`)}"`;

/** The members of Acorn's parser that are used here. They are there for its plugins, and not in its types. */
interface Tokenizer {
  input: string;
  pos: number;
  getToken(): Token;
  readToken(code: number): void;
  finishToken(type: TokenType): void;
}

/** The mark is also a byte of some letters in UTF-8, so it counts only where a token starts. */
class RawStringFinder extends (Parser as unknown as new (options: Options, input: string) => Tokenizer) {
  found: [start: number, end: number][] = [];

  readToken(code: number): void {
    if (code !== MARK) return super.readToken(code);
    const start = this.pos;
    this.pos += HEAD_SIZE + this.input.charCodeAt(start + 1) + 256 * this.input.charCodeAt(start + 2);
    this.found.push([start, this.pos]);
    this.finishToken(tokTypes.string);
  }
}

const findRawStrings = (code: Binary): RawStringFinder["found"] => {
  if (!code.includes(String.fromCharCode(MARK))) return [];
  const finder = new RawStringFinder({ ecmaVersion: "latest" }, code);
  try {
    while (finder.getToken().type !== tokTypes.eof);
  } catch (error) {
    // The code ends at a NUL. Any other mistake is for the engine to report.
    if (!(error instanceof SyntaxError)) throw error;
  }
  return finder.found;
};

export const rawStringsIn = (code: Binary): Binary[] =>
  findRawStrings(code).map(([start, end]) => code.slice(start + HEAD_SIZE, end));

/** The same code with literals, for an engine that has no raw strings. */
export const spellOutRawStrings = (code: Binary): Binary => {
  let [result, copiedTo] = ["", 0];
  for (const [start, end] of findRawStrings(code)) {
    result += code.slice(copiedTo, start) + literalOf(code.slice(start + HEAD_SIZE, end));
    copiedTo = end;
  }
  return result + code.slice(copiedTo);
};

/** Where in `code` that stands which is at `offset` once the raw strings are spelt out. */
export const unspeltOffset = (code: Binary, offset: number): number => {
  for (const [start, end] of findRawStrings(code)) {
    if (offset <= start) break;
    offset -= literalOf(code.slice(start + HEAD_SIZE, end)).length - (end - start);
  }
  return offset;
};
