// Reads JavaScript as Espruino does, where that differs from the standard.
import { type Options, Parser, type Program } from "acorn";
import type { Finding } from "./finding.js";

/** Deeper trees overflow the stack of a board, and soon after that of the tools that walk them. */
const MAX_DEPTH = 600;

export interface Reading {
  /** Unset if the source cannot be read at all. */
  program?: Program;
  findings: Finding[];
}

/** Espruino lets a `let` be declared twice. */
const LenientParser = Parser.extend(
  (Base) =>
    class extends Base {
      raiseRecoverable(at: number, message: string): void {
        const isHarmless =
          message.includes("already been declared") && !/\bconst\s+$/.test(this.input.slice(Math.max(at - 20, 0), at));
        if (!isHarmless) throw Object.assign(new SyntaxError(message), { pos: at });
      }
    } as typeof Parser,
);

/** The offset of a node that lies too deep, if there is one. */
const findTooDeep = (program: Program): number | undefined => {
  const pending: [node: object, depth: number][] = [[program, 0]];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [node, depth] = next;
    if (depth > MAX_DEPTH && "start" in node) return node.start as number;
    for (const child of Object.values(node)) if (child && typeof child === "object") pending.push([child, depth + 1]);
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
  const options: Options = {
    ecmaVersion: "latest",
    allowHashBang: false,
    allowImportExportEverywhere: mayBeModule,
    ranges: true,
    onToken: ({ start, end }) => spans.push([start, end]),
    onComment: (_isBlock, _text, start, end) => spans.push([start, end]),
  };
  const tooDeep = "this is nested too deeply for a board";
  try {
    const program = LenientParser.parse(source, options);
    const deepAt = findTooDeep(program);
    if (deepAt !== undefined) return failed(deepAt, tooDeep);
    return {
      program,
      findings: findOddSpaces(
        source,
        spans.sort((a, b) => a[0] - b[0]),
      ),
    };
  } catch (error) {
    const { pos = 0, message } = error as SyntaxError & { pos?: number };
    if (/stack/.test(message)) return failed(pos, tooDeep);
    const cause = /sourceType/.test(message) ? "Espruino has no import or export: use require, or --bundle" : message;
    return failed(pos, cause.replace(/ \(\d+:\d+\)$/, ""));
  }
};
