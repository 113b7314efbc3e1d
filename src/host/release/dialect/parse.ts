// Reads JavaScript as Espruino does, where that differs from the standard.
import type { Options, Program, Token } from "acorn";
import type { Finding } from "./finding.js";
import { parseLeniently } from "./lenient-parser.js";

/** Deeper trees overflow the stack of a board, and soon after that of the tools that walk them. */
const MAX_DEPTH = 600;

export interface Syntax {
  program: Program;
  tokens: Token[];
  /** The ends of those statements that only a line break ends. */
  lineEnds: Set<number>;
}

/** Only `findings` is set if the source cannot be read at all. */
export type Reading = { findings: Finding[] } & (Syntax | { program?: undefined });

/** The offset of a node that lies too deep, if there is one. */
const findTooDeep = (node: object, depth = 0): number | undefined => {
  if (depth > MAX_DEPTH && "start" in node) return node.start as number;
  for (const child of Array.isArray(node) ? (node as unknown[]) : Object.values(node)) {
    const at = child && typeof child === "object" ? findTooDeep(child, depth + 1) : undefined;
    if (at !== undefined) return at;
  }
};

/** Between tokens, Espruino knows only ASCII's white space. */
const findOddSpaces = (source: string, spans: [number, number][]): Finding[] => {
  const findings: Finding[] = [];
  let gapStart = 0;
  for (const [start, end] of [...spans, [source.length, source.length]]) {
    const odd = start > gapStart && /[^\0-\x7f]/.exec(source.slice(gapStart, start));
    if (odd) {
      const code = odd[0].charCodeAt(0).toString(16).toUpperCase().padStart(4, "0");
      const message = `Espruino does not take U+${code}, such as a non-breaking space, for a space`;
      findings.push({ at: gapStart + odd.index, message, fatal: true });
    }
    gapStart = end;
  }
  return findings;
};

/** With `mayBeModule`, `import` and `export` are allowed. */
export const readProgram = (source: string, mayBeModule = false): Reading => {
  const failed = (at: number, message: string): Reading => ({ findings: [{ at, message, fatal: true }] });
  if (source.includes("\0")) return failed(source.indexOf("\0"), "Espruino stops reading at a NUL byte");
  const spans: [number, number][] = [];
  const tokens: Token[] = [];
  const options: Options = {
    ecmaVersion: "latest",
    allowHashBang: false,
    allowImportExportEverywhere: mayBeModule,
    ranges: true,
    onToken: tokens,
    onComment: (_isBlock, _text, start, end) => spans.push([start, end]),
  };
  const tooDeep = "this is nested too deeply for a board";
  try {
    const { program, findings, lineEnds } = parseLeniently(source, options);
    const deepAt = findTooDeep(program);
    if (deepAt !== undefined) return failed(deepAt, tooDeep);
    for (const { start, end } of tokens) spans.push([start, end]);
    spans.sort((a, b) => a[0] - b[0]);
    return { program, tokens, lineEnds, findings: [...findings, ...findOddSpaces(source, spans)] };
  } catch (error) {
    const { pos = 0, message } = error as SyntaxError & { pos?: number };
    if (/stack/.test(message)) return failed(pos, tooDeep);
    if (/\bawait\s+$/.test(source.slice(Math.max(0, pos - 20), pos)))
      return failed(pos, "await needs an async function round it");
    const cause = /sourceType/.test(message) ? "Espruino has no import or export: use require, or --bundle" : message;
    return failed(pos, cause.replace(/ \(\d+:\d+\)$/, ""));
  }
};
