// What boards were throwing before they had a release, which is not held against it. See docs/formats.md.
import fs from "node:fs";
import type { Thrown } from "../../update/types.js";
import { InputError, LIMITS, readBytes } from "../input.js";
import { parseThrown } from "../server/reports.js";
import { splitFault } from "../trace/fault.js";
import type { Release } from "./ledger.js";
import type { Site } from "./places.js";
import { keptPath } from "./store.js";

const FORMAT = 1;
/** Exceptions come by chance, so a rate may be this many times the earlier one. */
const TOLERANCE = 2;
/** A fault that a board already had may also come this often at once, as at a boot. */
const AT_ONCE = 3;

/** By serial number. */
export type Habits = Map<string, Thrown>;

export const habitsPath = (site: Site, release: Release): string => keptPath(site, release) + ".before";

export const encodeHabits = (habits: Habits): string =>
  JSON.stringify({ format: FORMAT, boards: Object.fromEntries(habits) }) + "\n";

export const readHabits = (site: Site, release: Release): Habits => {
  const path = habitsPath(site, release);
  if (!fs.existsSync(path)) return new Map();
  let stored: { format?: unknown; boards?: object } | null = null;
  try {
    stored = JSON.parse(readBytes(path, LIMITS.ledger).toString());
  } catch (error) {
    if (!(error instanceof SyntaxError || error instanceof InputError)) throw error;
  }
  // Without the file every exception counts, which is the safe way to be wrong.
  const entries = stored?.format === FORMAT ? Object.entries(stored.boards ?? {}) : [];
  return new Map(
    entries.flatMap(([board, value]) => {
      const thrown = parseThrown(value);
      return thrown ? [[board, thrown]] : [];
    }),
  );
};

export const isAsBefore = (now: Thrown, before: Thrown | undefined): boolean => {
  if (!before) return false;
  const expected = (before.count * now.seconds) / Math.max(before.seconds, 1);
  const isSameFault = splitFault(now.last).words === splitFault(before.last).words;
  return now.count <= TOLERANCE * expected + (isSameFault ? Math.min(before.count, AT_ONCE) : 0);
};
