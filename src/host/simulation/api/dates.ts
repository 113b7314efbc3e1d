// `Date` on the board's clock and in the board's time zone, which is UTC until `E.setTimeZone` or `E.setDST`.
import type { Engine } from "../engine.js";
import { addMembers } from "../realm.js";

// In milliseconds.
const MINUTE = 60_000;
const DAY = 1440 * MINUTE;

const FIELDS = ["FullYear", "Month", "Date", "Hours", "Minutes", "Seconds", "Milliseconds"] as const;
const LAST_WEEK = 4;
const RULE_LENGTH = 5;
const ENDS_IN_ZONE = /(Z|GMT|[+-]\d\d:?\d\d)$/;

/** The week of the month from 0, the day of the week, the month, the days to add, and the local minute of the day. */
type Rule = number[];

/** Offsets are in minutes. */
interface Zone {
  offset: number;
  summer?: { offset: number; start: Rule; end: Rule };
}

/** As a wall clock shows it just before the change. */
const changeIn = (year: number, [week, weekday, month, days, minute]: Rule): number => {
  const first = new Date(Date.UTC(year, month + Number(week === LAST_WEEK)));
  const ahead = ((weekday - first.getUTCDay() + 7) % 7) + 7 * (week === LAST_WEEK ? -1 : week);
  return first.getTime() + (ahead + days) * DAY + minute * MINUTE;
};

const isSummer = ({ offset, summer }: Zone, time: number, isWallTime = false): boolean => {
  if (!summer?.offset) return false;
  const year = new Date(time).getUTCFullYear();
  const start = changeIn(year, summer.start) - (isWallTime ? 0 : offset * MINUTE);
  const end = changeIn(year, summer.end) - (isWallTime ? 0 : (offset + summer.offset) * MINUTE);
  return start < end ? time >= start && time < end : time >= start || time < end;
};

const offsetAt = (zone: Zone, time: number, isWallTime = false): number =>
  zone.offset + (isSummer(zone, time, isWallTime) ? zone.summer!.offset : 0);

const showOffset = (minutes: number): string =>
  (minutes < 0 ? "-" : "+") + new Date(Math.abs(minutes) * MINUTE).toISOString().slice(11, 16).replace(":", "");

/** It returns the functions of `E` that set the zone. */
export const extendDates = ({ realm, loop, demand }: Engine): Record<string, unknown> => {
  const Standard = realm.global.Date as DateConstructor;
  let zone: Zone = { offset: 0 };

  /** A date of Node's, whose fields in UTC are those of the board's wall clock. */
  const wallOf = (date: Date): Date => new Date(date.getTime() + offsetAt(zone, date.getTime()) * MINUTE);
  const fromWall = (time: number): number => time - offsetAt(zone, time, true) * MINUTE;

  const parse = (text: string): number =>
    text.includes(":") && ENDS_IN_ZONE.test(text)
      ? Date.parse(text)
      : fromWall(Date.parse(`${text}${text.includes("T") ? "" : " "}Z`));

  function BoardDate(...values: unknown[]): Date {
    if (values.length > 1) return new Standard(fromWall(Date.UTC(...(values as [number, number]))));
    if (!values.length) return new Standard(loop.now());
    return new Standard(typeof values[0] === "string" ? parse(values[0]) : Number(values[0]));
  }

  const methods: Record<string, (this: Date, ...values: number[]) => unknown> & ThisType<Date> = {
    getDay() {
      return wallOf(this).getUTCDay();
    },
    getIsDST() {
      return Number(isSummer(zone, this.getTime()));
    },
    getTimezoneOffset() {
      return 0 - offsetAt(zone, this.getTime());
    },
    toLocalISOString() {
      return wallOf(this).toISOString().slice(0, -1) + showOffset(offsetAt(zone, this.getTime()));
    },
    toString() {
      const [weekday, day, month, year, time] = wallOf(this).toUTCString().split(/,? /);
      return `${weekday} ${month} ${+day} ${year} ${time} GMT${showOffset(offsetAt(zone, this.getTime()))}`;
    },
    toUTCString() {
      return new Date(this.getTime()).toUTCString().replace(", 0", ", ");
    },
  };
  for (const field of FIELDS) {
    methods[`get${field}`] = function () {
      return wallOf(this)[`getUTC${field}`]();
    };
    methods[`set${field}`] = function (...values) {
      return this.setTime(fromWall(wallOf(this)[`setUTC${field}`](...(values as [number]))));
    };
  }
  addMembers(Standard.prototype, { ...methods, constructor: BoardDate });
  realm.global.Date = Object.assign(BoardDate, { prototype: Standard.prototype, now: loop.now, parse });

  return {
    setTimeZone: (hours: number) => void (zone = { offset: Math.trunc(60 * hours) }),
    setDST(summerOffset: number, offset: number, ...rules: number[]): void {
      demand(rules.length === 2 * RULE_LENGTH, "Unexpected arguments");
      const [start, end] = [rules.slice(0, RULE_LENGTH), rules.slice(RULE_LENGTH)];
      zone = summerOffset ? { offset, summer: { offset: summerOffset, start, end } } : { offset: 0 };
    },
  };
};
