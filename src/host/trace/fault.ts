// A board's words about an exception, which end in the place where it was thrown. See docs/formats.md.
import { printable, quote } from "../../../hal/node/text.js";

const PLACE = / \[(?:#(\d{1,10})((?: \d{1,9}:\d{1,9})+)|[^\s[\]]+:\d+:\d+)\]$/;

/** In the bytes that `pack` has made of the application. Both count from 1. */
export interface Position {
  line: number;
  column: number;
}

export interface Fault {
  /** Raw text from the wire. */
  words: string;
  /** The file and line, from the owner's own map. */
  source?: string;
}

/** `version` is the release that the text is about, unless it names one. */
export type Explain = (text: string, version: number) => Fault;

/** `build` is the CRC of the release's contents. The positions begin with the innermost call. */
export const splitFault = (text: string): { words: string; build?: number; positions: Position[] } => {
  const place = PLACE.exec(text);
  const positions = [...(place?.[2] ?? "").matchAll(/(\d+):(\d+)/g)].map(([, line, column]) => ({
    line: Number(line),
    column: Number(column),
  }));
  return { words: text.slice(0, place?.index), build: place?.[1] ? Number(place[1]) : undefined, positions };
};

/** The release that a board's error is about, if it names one. */
export const versionNamedIn = (text: string | null): number | undefined => {
  const digits = /^version (\d+) /.exec(text ?? "")?.[1];
  return digits === undefined ? undefined : Number(digits);
};

/** The source stands outside the quotes, where no board can put anything. */
export const showFault = ({ words, source }: Fault): string =>
  quote(words) + (source ? ` at ${printable(source)}` : "");
