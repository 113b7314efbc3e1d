// JavaScript that is put together from pieces of the user's files, and knows where each piece came from.

/** The line and the column count from 1. */
export interface Place {
  file: string;
  line: number;
  column: number;
}

export interface Script {
  code: string;
  /** Where the character at an offset of `code` stands in the user's files. */
  placeOf(at: number): Place;
}

/** Puts `text` in place of what is between the two offsets. */
export interface Edit {
  start: number;
  end: number;
  text: string;
}

/** The index of the last of the ascending `starts` that is not beyond `at`. */
const indexAt = (starts: number[], at: number): number => {
  let [index, next] = [0, starts.length];
  while (next - index > 1) {
    const middle = (index + next) >> 1;
    if (starts[middle] <= at) index = middle;
    else next = middle;
  }
  return index;
};

/** A file as it stands. */
export const scriptOf = (code: string, file: string): Script => {
  const starts = [0, ...Array.from(code.matchAll(/\n/g), ({ index }) => index + 1)];
  const placeOf = (at: number): Place => {
    const line = indexAt(starts, at);
    return { file, line: line + 1, column: at - starts[line] + 1 };
  };
  return { code, placeOf };
};

/** Code of our own, for which a place in `beside` answers. */
export const addedTo = (beside: Script, code: string, at = 0): Script => ({ code, placeOf: () => beside.placeOf(at) });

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

/** The edits must not overlap. Those that insert at one offset keep their order. */
export const editScript = (script: Script, edits: Edit[]): Script => {
  const copy = (start: number, end?: number): Script => ({
    code: script.code.slice(start, end),
    placeOf: (at) => script.placeOf(start + at),
  });
  const parts: Script[] = [];
  let copiedTo = 0;
  for (const { start, end, text } of edits.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
    parts.push(copy(copiedTo, start), addedTo(script, text, start));
    copiedTo = end;
  }
  return joinScripts([...parts, copy(copiedTo)]);
};
