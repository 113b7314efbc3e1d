// JavaScript that is put together from pieces of the user's files, and knows where each piece came from.

/** The line and the column count from 1. */
export interface Place {
  file: string;
  line: number;
  column: number;
  /** The code is our own, and stands for nothing in particular in that file. */
  isAdded?: boolean;
}

export interface Script {
  code: string;
  /** Where the character at an offset of `code` stands in the user's files. */
  placeOf(at: number): Place;
}

/** What is between two offsets. */
export interface Span {
  start: number;
  end: number;
}

/** Puts `text` in place of the span. */
export interface Edit extends Span {
  text: string | Script;
}

export const replace = ({ start, end }: Span, text: Edit["text"]): Edit => ({ start, end, text });
export const insert = (at: number, text: Edit["text"]): Edit => ({ start: at, end: at, text });

/** The index of the last of the ascending `starts` that is not beyond `at`. */
export const indexAt = (starts: number[], at: number): number => {
  let [index, next] = [0, starts.length];
  while (next - index > 1) {
    const middle = (index + next) >> 1;
    if (starts[middle] <= at) index = middle;
    else next = middle;
  }
  return index;
};

export const lineStartsOf = (code: string): number[] => [
  0,
  ...Array.from(code.matchAll(/\n/g), ({ index }) => index + 1),
];

/** A file as it stands. */
export const scriptOf = (code: string, file: string): Script => {
  const starts = lineStartsOf(code);
  const placeOf = (at: number): Place => {
    const line = indexAt(starts, at);
    return { file, line: line + 1, column: at - starts[line] + 1 };
  };
  return { code, placeOf };
};

/** Code of our own, for which a place in `beside` answers. */
export const addedTo = (beside: Script, code: string, at?: number): Script => ({
  code,
  placeOf: () => (at === undefined ? { ...beside.placeOf(0), isAdded: true } : beside.placeOf(at)),
});

export const joinScripts = (parts: Script[]): Script => {
  const starts: number[] = [];
  let code = "";
  for (const part of parts) {
    starts.push(code.length);
    code += part.code;
  }
  const placeOf = (at: number): Place => {
    const index = indexAt(starts, at);
    return parts[index].placeOf(at - starts[index]);
  };
  return { code, placeOf };
};

/** The edits must not overlap. Those that insert at one offset keep their order. With `part`, the rest is left out. */
export const editScript = (
  script: Script,
  edits: Edit[],
  part: Span = { start: 0, end: script.code.length },
): Script => {
  const copy = (start: number, end: number): Script => ({
    code: script.code.slice(start, end),
    placeOf: (at) => script.placeOf(start + at),
  });
  const parts: Script[] = [];
  let copiedTo = part.start;
  for (const { start, end, text } of edits.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
    parts.push(copy(copiedTo, start), typeof text === "string" ? addedTo(script, text, start) : text);
    copiedTo = end;
  }
  return joinScripts([...parts, copy(copiedTo, part.end)]);
};
