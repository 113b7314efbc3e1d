// The maps that the owner has kept, and which of them a board's words are about.
import fs from "node:fs";
import { join } from "node:path";
import { InputError, onFile } from "../input.js";
import { obtain } from "../release/maps.js";
import { type Explain, splitFault, versionNamedIn } from "./fault.js";
import { readMap, type ReleaseMap } from "./map-file.js";

/** Boards may claim any number of builds. */
const MAX_WARNINGS = 5;

/** `path` is a map, or a folder of them. The latest version comes first. */
export const readMaps = (path: string, warn: (message: string) => void): ReleaseMap[] => {
  if (!onFile(`read ${path}`, () => fs.statSync(path)).isDirectory()) return [readMap(path)];
  const names = onFile(`read ${path}`, () => fs.readdirSync(path)).filter((name) => name.endsWith(".map"));
  const maps = names.flatMap((name) => {
    try {
      return readMap(join(path, name));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      warn(error.message);
      return [];
    }
  });
  return maps.sort((a, b) => b.version - a.version);
};

export const explainBy = (maps: ReleaseMap[], warn: (message: string) => void): Explain => {
  const chosen = new Map<string, ReleaseMap | null>();
  let warnings = 0;

  const choose = (build: number, version: number): ReleaseMap | null => {
    const fitting = maps.filter(({ builds }) => builds.includes(build));
    // Sources that differ only in what minifying drops give one build, and a release may be issued again.
    const map = fitting.find((found) => found.version <= version) ?? fitting.at(-1);
    if (map || ++warnings > MAX_WARNINGS) return map ?? null;
    const namesake = maps.find((found) => found.version === version);
    warn(
      namesake
        ? `${namesake.path} is of another build than a board's version ${version}, and is not used`
        : `no map is of the build that a board has as version ${version}`,
    );
    return null;
  };

  return (text, runningVersion) => {
    const { words, build, positions } = splitFault(text);
    if (build === undefined) return { words: text };
    const version = versionNamedIn(text) ?? runningVersion;
    const map = obtain(chosen, `${build} ${version}`, () => choose(build, version));
    const source = map && positions.map(map.sourceAt).find(Boolean);
    return source ? { words, source } : { words: text };
  };
};
