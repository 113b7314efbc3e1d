// A release's source map: a standard one, with a field of ours that says which build it is of. See docs/formats.md.
import { addMapping, GenMapping, toEncodedMap } from "@jridgewell/gen-mapping";
import { TraceMap, traceSegment } from "@jridgewell/trace-mapping";
import type { Binary } from "../../../hal/hal.js";
import { crc32 } from "../../../hal/node/crc32.js";
import { isCount } from "../../errors.js";
import { InputError, LIMITS, MAX_VERSION, readText } from "../input.js";
import type { Place } from "../release/script.js";
import { padForCipher } from "../release/seal.js";
import type { Position } from "./fault.js";

const FORMAT = 1;
const FIELD = "x_espruino_tftp";

/** Where a token stands in the application, and where it came from. Code that `pack` has added has no `origin`. */
export interface Mark extends Position {
  origin?: Place;
}

export interface Build {
  version: number;
  /** The CRCs that a board may have of the package's contents. */
  builds: number[];
  /** The application. A trace from the console is found in it by its text. */
  code: Binary;
}

export interface ReleaseMap extends Build {
  path: string;
  /** As `file:line`. Unset in code that `pack` has added. */
  sourceAt(position: Position): string | undefined;
}

/** A board has the contents as they are, or padded if they came encrypted. */
export const buildsOf = (contents: Buffer): number[] => [
  ...new Set([contents, padForCipher(contents)].map((bytes) => crc32(bytes))),
];

/** `sourceRoot` leads from the map to the folder in which `pack` ran. */
export const encodeMap = (marks: Mark[], build: Build, sourceRoot?: string): string => {
  const map = new GenMapping({ sourceRoot });
  for (const { line, column, origin } of marks) {
    const generated = { line, column: column - 1 };
    const source = origin?.file.replaceAll("\\", "/");
    if (source) addMapping(map, { generated, source, original: { line: origin!.line, column: origin!.column - 1 } });
    else addMapping(map, { generated });
  }
  const fields = { ...toEncodedMap(map), sourcesContent: undefined, [FIELD]: { format: FORMAT, ...build } };
  return JSON.stringify(fields) + "\n";
};

const isTexts = (value: unknown): boolean => Array.isArray(value) && value.every((item) => typeof item === "string");

/** `path` names it in errors. */
export const parseMap = (json: string, path: string): ReleaseMap => {
  let stored;
  try {
    stored = JSON.parse(json);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
  }
  const { format, version, builds, code } = stored?.[FIELD] ?? {};
  if (format > FORMAT) throw new InputError(`${path} has format ${format}, which needs a newer espruino-tftp`);
  const isSound =
    format === FORMAT &&
    isCount(version, 1, MAX_VERSION) &&
    Array.isArray(builds) &&
    isTexts([code, stored.mappings]) &&
    isTexts(stored.sources);
  if (!isSound) throw new InputError(`${path} is no source map that pack has written, or is damaged`);

  const { sources, mappings } = stored;
  const map = new TraceMap({ version: 3, names: [], sources, mappings });
  const sourceAt: ReleaseMap["sourceAt"] = ({ line, column }) => {
    const [, file, sourceLine] = (line > 0 && traceSegment(map, line - 1, column - 1)) || [];
    return file === undefined || !(file in sources) ? undefined : `${sources[file]}:${sourceLine! + 1}`;
  };
  return { path, version, builds, code, sourceAt };
};

export const readMap = (path: string): ReleaseMap => parseMap(readText(path, LIMITS.sourceMap), path);
