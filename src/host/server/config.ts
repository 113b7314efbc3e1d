// The server's JSON config: its keys, their checks and their defaults.
import { accessSync, constants, existsSync, realpathSync, statSync } from "node:fs";
import { isIP, isIPv6 } from "node:net";
import { dirname, resolve } from "node:path";
import { isCount } from "../../errors.js";
import { DEFAULT_PORT, MAX_WORD } from "../../protocol/wire.js";
import { causeOf, InputError, LIMITS, readText } from "../input.js";
import { parseJson } from "../json.js";
import { isWithin } from "./directory.js";
import { isWildcard } from "./listen.js";
import { type Level, LEVELS } from "./log.js";
import { DEFAULT_LIMITS, isAddressRange, LIMIT_RANGES, MAX_TIMEOUT } from "./settings.js";

export interface Config {
  "network.listen_address": string;
  "network.listen_port": number;
  "network.ipv6_enabled": boolean;
  "network.single_port": boolean;
  "filesystem.root_directory": string;
  "filesystem.reports_directory"?: string;
  "filesystem.allowed_directories"?: string[];
  "security.read_enabled": boolean;
  "security.write_enabled": boolean;
  "security.overwrite_enabled": boolean;
  "security.max_file_size": number;
  "security.allowed_clients"?: string[];
  "performance.block_size": number;
  "performance.window_size": number;
  "performance.max_transfers": number;
  "performance.timeout"?: number;
  "logging.level": Level;
  "logging.log_file"?: string;
}

export type Key = keyof Config;

interface Rule {
  expected: string;
  accepts(value: unknown): boolean;
  fallback?: unknown;
}

const isPath = (value: unknown): boolean => typeof value === "string" && value !== "" && !value.includes("\0");

const flag = (fallback: boolean): Rule => ({
  expected: "true or false",
  accepts: (value) => typeof value === "boolean",
  fallback,
});

const count = ([least, most]: readonly [number, number], fallback?: number): Rule => ({
  expected: `a whole number from ${least} to ${most}`,
  accepts: (value) => isCount(value, least, most),
  fallback,
});

/** An empty list could mean everything or nothing. */
const list = (what: string, accepts: Rule["accepts"]): Rule => ({
  expected: `a list of one or more ${what} (leave it out to allow all)`,
  accepts: (value) => Array.isArray(value) && value.length > 0 && value.every(accepts),
});

export const RULES: Record<Key, Rule> = {
  "network.listen_address": {
    expected: "a numeric address",
    accepts: (value) => typeof value === "string" && isIP(value) > 0,
    fallback: "0.0.0.0",
  },
  "network.listen_port": count([0, MAX_WORD], DEFAULT_PORT),
  "network.ipv6_enabled": flag(true),
  "network.single_port": flag(false),
  "filesystem.root_directory": { expected: "a path", accepts: isPath },
  "filesystem.reports_directory": { expected: "a path", accepts: isPath },
  "filesystem.allowed_directories": list("paths", isPath),
  "security.read_enabled": flag(true),
  "security.write_enabled": flag(false),
  "security.overwrite_enabled": flag(false),
  "security.max_file_size": count(LIMIT_RANGES.maxFileSize, DEFAULT_LIMITS.maxFileSize),
  "security.allowed_clients": list("addresses or CIDR ranges", isAddressRange),
  "performance.block_size": count(LIMIT_RANGES.maxBlockSize, DEFAULT_LIMITS.maxBlockSize),
  "performance.window_size": count(LIMIT_RANGES.maxWindowSize, DEFAULT_LIMITS.maxWindowSize),
  "performance.max_transfers": count(LIMIT_RANGES.maxTransfers, DEFAULT_LIMITS.maxTransfers),
  "performance.timeout": count([1, MAX_TIMEOUT]),
  "logging.level": {
    expected: `one of ${LEVELS.join(", ")}`,
    accepts: (value) => typeof value === "string" && LEVELS.includes(value.toUpperCase() as Level),
    fallback: "INFO",
  },
  "logging.log_file": { expected: "a path", accepts: isPath },
};

const KEYS = Object.keys(RULES) as Key[];
const PATH_KEYS = ["filesystem.root_directory", "filesystem.reports_directory", "logging.log_file"] as const;

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** The keys that the file sets. Its paths are relative to the file. */
const readConfigFile = (path: string): Partial<Config> => {
  const json = parseJson(readText(path, LIMITS.config), path);
  const mistake = (message: string): Error => new InputError(`${path}: ${message}`);
  if (!isObject(json)) throw mistake("the config must be a JSON object");
  const values: Record<string, unknown> = {};
  for (const [section, members] of Object.entries(json)) {
    const known = KEYS.filter((key) => key.startsWith(section + "."));
    if (!known.length)
      throw mistake(
        `unknown key ${section}; the sections are ${[...new Set(KEYS.map((key) => key.split(".")[0]))].join(", ")}`,
      );
    if (!isObject(members)) throw mistake(`${section} must be an object`);
    for (const [name, value] of Object.entries(members)) {
      const key = `${section}.${name}` as Key;
      if (!known.includes(key)) throw mistake(`unknown key ${key}; there are ${known.join(", ")}`);
      if (!RULES[key].accepts(value))
        throw mistake(`${key} must be ${RULES[key].expected}, not ${JSON.stringify(value).slice(0, 200)}`);
      values[key] = value;
    }
  }
  for (const key of PATH_KEYS) if (key in values) values[key] = resolve(dirname(path), values[key] as string);
  return values;
};

const checkPath = <T>(key: Key, path: string, check: () => T): T => {
  try {
    return check();
  } catch (error) {
    throw new InputError(`${key}: ${path}: ${causeOf(error)}`);
  }
};

const realDirectory = (key: Key, path: string): string =>
  checkPath(key, path, () => {
    if (!statSync(path).isDirectory()) throw new Error("not a directory");
    return realpathSync(path);
  });

/** What no one key can show. */
const checkWhole = (config: Config): void => {
  const root = config["filesystem.root_directory"];
  if (!root) throw new InputError("no directory to serve: give DIR, or set filesystem.root_directory");
  const realRoot = realDirectory("filesystem.root_directory", root);
  for (const name of config["filesystem.allowed_directories"] ?? []) {
    if (!isWithin(realRoot, realDirectory("filesystem.allowed_directories", resolve(root, name)))) {
      throw new InputError(`filesystem.allowed_directories: ${name} is outside ${root}`);
    }
  }
  const reports = config["filesystem.reports_directory"];
  if (reports && existsSync(reports) && realDirectory("filesystem.reports_directory", reports) === realRoot) {
    throw new InputError("the reports need a directory of their own: anyone can write to it");
  }
  if (isIPv6(config["network.listen_address"]) && !config["network.ipv6_enabled"]) {
    throw new InputError("network.listen_address is an IPv6 address, but network.ipv6_enabled is false");
  }
  const log = config["logging.log_file"];
  if (log) checkPath("logging.log_file", log, () => accessSync(existsSync(log) ? log : dirname(log), constants.W_OK));
};

/** The defaults, then the file if there is one, then `overrides`, which have passed their rules. */
export const loadConfig = (path: string | undefined, overrides: Partial<Config>): Config => {
  const defaults = Object.fromEntries(KEYS.map((key) => [key, RULES[key].fallback]));
  const config = { ...defaults, ...(path === undefined ? {} : readConfigFile(path)), ...overrides } as Config;
  config["logging.level"] = config["logging.level"].toUpperCase() as Level;
  checkWhole(config);
  return config;
};

/** Either wildcard stands for both families. */
export const listenAddresses = (config: Config): string[] => {
  const address = config["network.listen_address"];
  return isWildcard(address) && config["network.ipv6_enabled"] ? ["0.0.0.0", "::"] : [address];
};
