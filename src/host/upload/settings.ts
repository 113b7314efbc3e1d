// A board's `settings.json`: the agent's keys, the owner's further ones, and what the application has put there.
import { parseExpressionAt } from "acorn";
import type { Binary } from "../../../hal/hal.js";
import { isCount } from "../../errors.js";
import { MAX_SLOT_SIZE } from "../../update/slots/layout.js";
import { type AgentOptions, MAX_PASSWORD, MAX_POLL_SECONDS, MAX_SECONDS, MAX_SSID } from "../../update/types.js";
import { InputError } from "../input.js";
import { keyOf } from "../release/dialect/values.js";

export type Settings = AgentOptions & Record<string, unknown>;

const fits = (value: unknown, least: number, most: number): boolean =>
  typeof value === "string" && isCount(Buffer.byteLength(value), least, most);

const isNetwork = (network: Settings | null): boolean =>
  fits(network?.ssid, 1, MAX_SSID) && fits(network!.password ?? "", 0, MAX_PASSWORD);

type Rule = [form: string, holds: (value: unknown) => boolean];

const count = (most: number): Rule => [`a whole number from 1 to ${most}`, (value) => isCount(value, 1, most)];
const SWITCH: Rule = ["true or false", (value) => typeof value === "boolean"];

/** Each of the agent's keys, with the flag that sets it or with what it may hold. */
const OURS: Record<string, string | Rule> = {
  ssid: "--wifi",
  password: "--password",
  host: "--url",
  port: "--url",
  file: "--url",
  key: "--key-file",
  contentKey: "--content-key-file",
  networks: [
    `a list of { "ssid", "password" }, with up to ${MAX_SSID} and ${MAX_PASSWORD} bytes`,
    (value) => Array.isArray(value) && value.every(isNetwork),
  ],
  board: ["a name in quotes", (value) => fits(value, 1, Infinity)],
  pollSeconds: count(MAX_POLL_SECONDS),
  trialSeconds: count(MAX_SECONDS),
  slotSize: count(MAX_SLOT_SIZE),
  console: SWITCH,
  report: SWITCH,
} satisfies Record<Exclude<keyof AgentOptions, "healthy" | "mayRestart">, string | Rule>;

/** A board would only say at its console that it ignores a wrong one, or would not start its agent. */
export const demandUsable = (further: Settings, origin: string): void => {
  for (const [name, value] of Object.entries(further).filter(([found]) => Object.hasOwn(OURS, found))) {
    const rule = OURS[name];
    if (typeof rule === "string") throw new InputError(`${origin}: give ${name} by ${rule}`);
    if (!rule[1](value)) throw new InputError(`${origin}: ${name} must be ${rule[0]}`);
  }
};

/**
 * The text of each of the old file's entries that is neither ours nor set anew. It is copied as it stands, since
 * `Storage.writeJSON` writes more than JSON. Unset if the file is no object.
 */
export const entriesToKeep = (old: Binary, settings: Settings): Binary[] | undefined => {
  try {
    const object = parseExpressionAt(old, 0, { ecmaVersion: "latest" });
    if (object.type !== "ObjectExpression") return undefined;
    return object.properties.flatMap((entry) => {
      const name = Buffer.from((entry.type === "Property" && keyOf(entry.key)) || "", "latin1").toString();
      return Object.hasOwn(OURS, name) || Object.hasOwn(settings, name) ? [] : old.slice(entry.start, entry.end);
    });
  } catch {
    return undefined;
  }
};

export const encodeSettings = (settings: Settings, kept: Binary[]): Buffer => {
  const given = Buffer.from(JSON.stringify(settings)).toString("latin1");
  return Buffer.from([given.slice(0, -1), ...kept].join(",") + "}", "latin1");
};
