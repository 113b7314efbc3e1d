// Follows a tool's source map back to the scripts that the tool was given.
import { SourceMap, type SourceMapPayload, type SourceMapping } from "node:module";
import { obtain } from "./maps.js";
import { indexAt, lineStartsOf, type Script } from "./script.js";

export interface Traced extends Script {
  /** The script that the character at an offset came from, and its offset there. */
  originOf(at: number): { source: Script; at: number } | undefined;
}

/** `sourceNamed` gets a name from the map's `sources`. The map is not read until a place is asked for. */
export const traceBack = (
  code: string,
  mapText: () => string,
  sourceNamed: (name: string) => Script,
  fallback: Script,
): Traced => {
  let map: SourceMap | undefined;
  const lineStarts = new Map<string, number[]>();
  const linesOf = (text: string): number[] => obtain(lineStarts, text, () => lineStartsOf(text));

  const originOf: Traced["originOf"] = (at) => {
    map ??= new SourceMap(JSON.parse(mapText()) as SourceMapPayload);
    const line = indexAt(linesOf(code), at);
    const found: Partial<SourceMapping> = map.findEntry(line, at - linesOf(code)[line]);
    if (found.originalSource === undefined) return undefined;
    const source = sourceNamed(found.originalSource);
    // TypeScript also counts a line at U+2028, so the map may have more lines than the text.
    return { source, at: (linesOf(source.code)[found.originalLine!] ?? 0) + found.originalColumn! };
  };

  const placeOf: Script["placeOf"] = (at) => {
    const origin = originOf(at);
    return origin ? origin.source.placeOf(origin.at) : { ...fallback.placeOf(0), isAdded: true };
  };
  return { code, originOf, placeOf };
};
