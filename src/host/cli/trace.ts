// `trace`: gives a trace from a board's console the source's files and lines.
import { printable } from "../../../hal/node/text.js";
import { SLOTS_FILE } from "../../update/slots/layout.js";
import { demandWithin, encodingOf, InputError, LIMITS, MAX_VERSION, readBytes } from "../input.js";
import { type Call, callsIn, positionsOf, tracesOf } from "../trace/console.js";
import type { ReleaseMap } from "../trace/map-file.js";
import { readMaps } from "../trace/maps.js";
import { firstOf } from "../lists.js";
import { type Command, required, wholeNumber } from "./command.js";
import { caution, MAPS_FLAG } from "./release-flags.js";

const MAX_ALTERNATIVES = 4;

/** What one map makes of a trace: a source for each call that it has found, and nothing for the others. */
interface Reading {
  map: ReleaseMap;
  sources: (string | undefined)[];
}

const readingBy = (map: ReleaseMap, calls: Call[]): Reading => ({
  map,
  sources: positionsOf(calls, map).map((positions) => {
    if (!positions.length) return undefined;
    const sources = new Set(positions.map((position) => map.sourceAt(position) ?? "code that pack has added"));
    return firstOf([...sources], MAX_ALTERNATIVES, String).join(" or ");
  }),
});

const countFound = ({ sources }: Reading): number => sources.filter(Boolean).length;

/** Of the maps that explain most of a trace, the latest. */
const bestReading = (maps: ReleaseMap[], calls: Call[], path: string): Reading => {
  const [best, ...others] = maps.map((map) => readingBy(map, calls)).sort((a, b) => countFound(b) - countFound(a));
  if (!countFound(best)) throw new InputError(`${path} is of another build: it lacks the code that the trace shows`);
  const rival = others.find(
    (other) => countFound(other) === countFound(best) && `${other.sources}` !== `${best.sources}`,
  );
  if (rival) {
    const [taken, other] = [best, rival].map(({ map }) => map.version);
    caution(
      `this is by version ${taken}, and version ${other} has the same code in other lines: choose with --version`,
    );
  }
  return best;
};

const readInput = async (path?: string): Promise<Buffer> => {
  if (path !== undefined && path !== "-") return readBytes(path, LIMITS.trace);
  if (process.stdin.isTTY)
    process.stderr.write("Paste the trace, and end with Ctrl-D, or on Windows Ctrl-Z and Enter.\n");
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of process.stdin) {
    demandWithin("the trace", (size += chunk.length), LIMITS.trace);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
};

export const trace: Command = {
  summary: "translate a trace from a board's console to source files and lines",
  operands: ["[FILE]"],
  flags: {
    maps: { ...MAPS_FLAG, help: "a source map from pack, or a folder of them (required)" },
    version: { value: "N", help: "the release that the board runs, if several maps fit" },
  },
  examples: ["trace --maps maps", "trace console.log --maps maps --version 7"],
  async run([file], values) {
    const [path, version] = [required(values, "maps"), wholeNumber(values, "version", 1, MAX_VERSION)];
    const maps = readMaps(path, caution).filter((map) => version === undefined || map.version === version);
    if (!maps.length) throw new InputError(`${path} has no map${version ? ` of version ${version}` : ""}`);
    const input = await readInput(file);
    // A console's log may hold any bytes.
    const lines = new TextDecoder(encodingOf(input))
      .decode(input)
      .trimEnd()
      .split(/\r*\n|\r/);
    const calls = callsIn(lines);
    if (!calls.length)
      throw new InputError(`there is no call in ${SLOTS_FILE} here: paste each with the code and the ^ below it`);

    for (const some of tracesOf(calls, lines)) {
      const { sources } = bestReading(maps, some, path);
      for (const [nth, { index, text }] of some.entries())
        lines[index] = lines[index].replace(text, () => sources[nth] ?? text);
    }
    console.log(lines.map(printable).join("\n"));
  },
};
