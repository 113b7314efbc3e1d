// What the simulation sees of a board during a rehearsal, and the board itself cannot say.
import { plainText } from "../../../update/slots/device.js";
import { scriptOf } from "../../release/script.js";
import type { ReleaseMap } from "../../trace/map-file.js";
import { fromBoard } from "../bytes.js";
import type { Chip } from "../chip.js";
import type { Exception, Usage } from "../hardware.js";
import { isUnsimulated } from "./unsimulated.js";

/** A program may throw, or warn, about something new in each turn. */
const MAX_NOTES = 100;

export interface Witness {
  /** The fullest that memory has been since the last call. It looks once more if `isDue`. */
  takePeak(isDue?: boolean): Usage | undefined;
  /** The board's `error`, with its source if a map has that, or what the simulation lacks if that is the cause. */
  explain(error: string): string;
  /** They leave out the board's `fault`, and the verdict's `error`. */
  warnings(fault: string | null, error: string | null): string[];
  stop(): void;
}

export const fuller = (one: Usage | undefined, other: Usage | undefined): Usage | undefined =>
  !one || (other && other.kept > one.kept) ? other : one;

/** `standIns` are the names of the modules that the test supplies. */
export const startWitness = (chip: Chip, maps: ReleaseMap[], standIns: string[]): Witness => {
  const exceptions: Exception[] = [];
  const warnings = new Set<string>();
  let peak: Usage | undefined;

  const listeners = Object.entries({
    exception: (exception: Exception) => void (exceptions.length < MAX_NOTES && exceptions.push(exception)),
    warning: (message: string) => void (warnings.size < MAX_NOTES && warnings.add(fromBoard(message))),
    measured: (usage: Usage) => void (peak = fuller(peak, usage)),
  });
  for (const [event, listener] of listeners) chip.on(event, listener);

  /** An encrypted release is padded. */
  const placeOf = ({ sites }: Exception): string => {
    const sources = sites.map(({ text, offset }) =>
      maps.findLast(({ code }) => text.trimEnd() === code.trimEnd())?.sourceAt(scriptOf(text, "").placeOf(offset)),
    );
    const source = sources.find(Boolean);
    return source ? ` at ${source}` : "";
  };

  const isCauseOf = (error: string | null, { words }: Exception): boolean =>
    !!error?.includes(plainText(`threw ${words}`));

  const describe = (exception: Exception): string => {
    const words = fromBoard(exception.words);
    const lack = isUnsimulated(words) && words.replace(/^(Error: |Unhandled promise rejection: )+/, "");
    return (lack || `threw ${words}`) + placeOf(exception);
  };

  return {
    takePeak(isDue) {
      if (isDue) chip.measure();
      const taken = peak;
      peak = undefined;
      return taken;
    },
    explain(error) {
      const cause = exceptions.findLast((exception) => isCauseOf(error, exception));
      if (!cause) return error;
      return isUnsimulated(cause.words) ? describe(cause) : error + placeOf(cause);
    },
    warnings(fault, error) {
      const unused = standIns.filter((name) => !chip.required.has(name));
      const thrown = exceptions.filter((exception) => !isCauseOf(fault, exception)).map(describe);
      return [
        ...new Set([...warnings, ...thrown]),
        ...unused.map(
          (name) => `nothing has required the stand-in "${name}": if it is an ES module, pack it as external`,
        ),
      ].filter((warning) => !error?.startsWith(warning));
    },
    stop: () => listeners.forEach(([event, listener]) => chip.off(event, listener)),
  };
};
