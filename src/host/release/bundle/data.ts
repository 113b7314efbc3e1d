// The value that a project gets for a file that is no script: JSON, text or bytes.
import { createHash } from "node:crypto";
import { extname } from "node:path";
import { chainOf, SMALL_BLOCKS } from "../../blocks.js";
import { decodeSource, InputError } from "../../input.js";
import { parseJson } from "../../json.js";
import { literalOf, MAX_RAW_STRING } from "../raw-strings.js";

const endings = (list: string): string[] => list.split(" ").map((ending) => `.${ending}`);

const BINARY_ENDINGS = endings("bin dat raw img rom bmp gif ico jpeg jpg png webp gz wav pcm der woff woff2 ttf");
const TEXT_ENDINGS = endings("txt text md csv tsv htm html css svg xml ini conf yaml yml toml pem crt key pub");
/** All control characters but tab, line feed, form feed, carriage return and escape. */
const NOT_IN_TEXT = /[^\t\n\f\r\u{1b} -\u{10ffff}]/u; // eslint-disable-line no-control-regex

/** In bytes. A shorter string takes about ten variable blocks at most, and stays a literal that one can read. */
const MIN_IN_FLASH = 128;
const MAX_JSON_BLOCKS = 500;

/** What stands in the code for a string that is to stay in flash. */
export const PLACEHOLDER = /"in flash [0-9a-f]{64}"/g;

/** What `?text` or `?bytes` after a file's name asks for. */
export type Form = "text" | "bytes";

export interface Data {
  /** An expression for the value. */
  code: string;
  /** If this is set, `code` is only a placeholder for it. */
  inFlash?: Buffer;
  warnings: string[];
}

export const splitForm = (request: string): { name: string; form?: Form } => {
  const [, name, form] = /^(.*?)(?:\?(text|bytes))?$/s.exec(request)!;
  return { name, form: form as Form | undefined };
};

/** The text that a file holds. Unset if it is no text. */
export const textIn = (bytes: Buffer, name: string): string | undefined => {
  const ending = extname(name).toLowerCase();
  // Without its byte-order mark, UTF-16 cannot be told from a table of 16-bit numbers.
  const isUnmarkedUtf16 = bytes.subarray(0, 2).includes(0);
  if (BINARY_ENDINGS.includes(ending) || (isUnmarkedUtf16 && !TEXT_ENDINGS.includes(ending))) return undefined;
  try {
    const text = decodeSource(bytes, name);
    return NOT_IN_TEXT.test(text) ? undefined : text;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
};

/** On an ESP32. A small value lies in the block of its name. */
const blocksFor = (value: unknown): number => {
  const { inName, inString, smallBelow } = SMALL_BLOCKS;
  const chain = (text: string, first: number): number => chainOf(Buffer.byteLength(text), first, SMALL_BLOCKS);
  if (typeof value === "string") return chain(value, inString);
  if (typeof value === "boolean" || (Number.isInteger(value) && Math.abs(value as number) < smallBelow)) return 0;
  return Object.entries(value ?? {}).reduce((sum, [key, member]) => sum + chain(key, inName) + blocksFor(member), 1);
};

const jsonData = (bytes: Buffer, name: string): Data => {
  const value = parseJson(decodeSource(bytes, name), name);
  const blocks = blocksFor(value);
  const warning = `takes about ${blocks} of an ESP32's 3,080 variable blocks; with ?text after its name it stays in flash`;
  return { code: JSON.stringify(value), warnings: blocks > MAX_JSON_BLOCKS ? [warning] : [] };
};

const stringData = (contents: Buffer, literal: string): Data => {
  if (contents.length < MIN_IN_FLASH) return { code: literal, warnings: [] };
  if (contents.length > MAX_RAW_STRING) {
    return { code: literal, warnings: [`has over ${MAX_RAW_STRING} bytes, and so cannot stay in flash: split it`] };
  }
  return { code: `"in flash ${createHash("sha256").update(contents).digest("hex")}"`, inFlash: contents, warnings: [] };
};

/** Each warning reads on from the file's name. */
export const readData = (bytes: Buffer, name: string, form?: Form): Data => {
  const ending = extname(name).toLowerCase();
  if (!form && ending === ".json") return jsonData(bytes, name);
  const text = form === "text" ? decodeSource(bytes, name) : form === "bytes" ? undefined : textIn(bytes, name);
  if (text === undefined) return stringData(bytes, literalOf(bytes.toString("latin1")));
  const contents = Buffer.from(text);
  const data = stringData(contents, JSON.stringify(text));
  if (!form && !TEXT_ENDINGS.includes(ending) && !contents.equals(bytes)) {
    data.warnings.push(
      "is taken for text, which changes its line ends or encoding: put ?text or ?bytes after its name",
    );
  }
  return data;
};
