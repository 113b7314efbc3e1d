// Finds the calls of a trace from the console in a release.
//
// Espruino counts lines from the start of the slots' file, so they depend on whatever lies ahead of the release: the
// other slot, above all. Without the agent's landmark, so do the columns of the release's first line. But below each call it shows the code around a
// mark, and all calls of one trace are shifted alike. So each shift is tried at which that code stands in the release.
import type { Binary } from "../../../hal/hal.js";
import { SLOTS_FILE } from "../../update/slots/layout.js";
import { indexAt, lineStartsOf } from "../release/script.js";
import type { Position } from "./fault.js";
import type { ReleaseMap } from "./map-file.js";

const CALL = new RegExp(`^(.*?)(?: {1,4})?at (?:\\S+ \\()?(${SLOTS_FILE}:(\\d+):(\\d+))`);
const CUT = "...";
/** Espruino shows no more of a line. */
const EXCERPT_LENGTH = 60;
/** What Espruino and terminals show as it is. */
const PLAIN_START = /^[ -~]*/;

export interface Call extends Position {
  /** Among the lines of the trace. */
  index: number;
  /** The place as it stands there. */
  text: string;
  /** The code on both sides of the mark. */
  before: string;
  after: string;
}

/** The calls in the slots that come with their code. A logger may have put the same in front of each line. */
export const callsIn = (lines: string[]): Call[] =>
  lines.flatMap((line, index) => {
    const [found, mark] = [CALL.exec(line), /\^\s*$/.exec(lines[index + 2] ?? "")];
    if (!found || !mark) return [];
    const excerpt = lines[index + 1].slice(found[1].length).trimEnd();
    const at = mark.index - found[1].length;
    const isCutOff = excerpt.length > at + CUT.length && excerpt.endsWith(CUT);
    return {
      index,
      text: found[2],
      line: Number(found[3]),
      column: Number(found[4]),
      before: excerpt.slice(excerpt.startsWith(CUT) ? CUT.length : 0, Math.max(at, 0)),
      after: excerpt.slice(at, isCutOff ? -CUT.length : undefined),
    };
  });

const backwards = (text: string): string => [...text].reverse().join("");

/** Whether they agree up to the first byte of `code` that is not shown as it is. */
const beginsAs = (code: Binary, shown: string): boolean => {
  const plain = PLAIN_START.exec(code)![0];
  const isLineOver = plain.length === code.length || code[plain.length] === "\n";
  return plain.startsWith(shown) || (!isLineOver && shown.startsWith(plain));
};

/** The offsets in `code` at which the call's mark could stand. */
const offsetsOf = (code: Binary, { before, after }: Call): number[] => {
  const offsets: number[] = [];
  for (let at = after ? code.indexOf(after[0]) : -1; at >= 0; at = code.indexOf(after[0], at + 1)) {
    const reach = 2 * EXCERPT_LENGTH;
    if (!beginsAs(code.slice(at, at + reach), after)) continue;
    if (beginsAs(backwards(code.slice(Math.max(at - reach, 0), at)), backwards(before))) offsets.push(at);
  }
  return offsets;
};

/** How far a position in the release is from that in the trace. Only on the first line does `column` say anything. */
const shiftOf = (call: Call, { line, column }: Position): Position => ({
  line: call.line - line,
  column: line === 1 ? call.column - column : 0,
});

/** For each call, where it may be in the release. Those in carried modules, or in another build, get no position. */
export const positionsOf = (calls: Call[], { code }: ReleaseMap): Position[][] => {
  const starts = lineStartsOf(code);
  const positionAt = (at: number): Position => {
    const index = indexAt(starts, at);
    return { line: index + 1, column: at - starts[index] + 1 };
  };
  const candidates = calls.map((call) => {
    const positions = offsetsOf(code, call).map(positionAt);
    const exact = positions.filter(({ column }) => column === call.column);
    return exact.length ? exact : positions.filter(({ line, column }) => line === 1 && column < call.column);
  });
  const agree = (a: Position, b: Position): boolean =>
    a.line === b.line && (!a.column || !b.column || a.column === b.column);
  const shifts = candidates.map((positions, index) => positions.map((position) => shiftOf(calls[index], position)));
  const votesFor = (shift: Position): number =>
    shifts.filter((some) => some.some((other) => agree(shift, other))).length;
  const votes = shifts.map((some) => some.map(votesFor));
  const most = votes.flat().reduce((highest, count) => Math.max(highest, count), 0);
  return candidates.map((positions, index) => positions.filter((_position, nth) => votes[index][nth] === most));
};

/** Splits the calls where a line that is not part of a call comes between: flash may change from one trace to the next. */
export const tracesOf = (calls: Call[], lines: string[]): Call[][] => {
  const traces: Call[][] = [];
  for (const call of calls) {
    const previous = traces.at(-1)?.at(-1);
    const isNew = !previous || lines.slice(previous.index + 3, call.index).some((line) => line.includes("Uncaught"));
    if (isNew) traces.push([]);
    traces.at(-1)!.push(call);
  }
  return traces;
};
