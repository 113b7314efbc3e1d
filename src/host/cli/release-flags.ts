// The flags that the commands about releases share.
import type { BuildOptions } from "../release/application.js";
import { readContentKeyFile, readKeyFile } from "../release/keys.js";
import type { Explain } from "../trace/fault.js";
import { explainBy, readMaps } from "../trace/maps.js";
import { type Flag, required, text, type Values, warn } from "./command.js";

export const BUILD_FLAGS: Record<string, Flag> = {
  bundle: { help: "take in local files, modules/, npm packages and data, and lower what Espruino lacks" },
  minify: { help: "make the application smaller" },
  external: { value: "LIST", help: "modules that the boards have in Storage, with commas" },
  force: { help: "go on, even where Espruino seems unable to run the application" },
};

export const caution = (message: string): void => warn(`warning: ${message}`);

export const buildOptionsOf = (values: Values): BuildOptions => ({
  bundle: Boolean(values.bundle),
  minify: Boolean(values.minify),
  external: text(values, "external")
    ?.split(",")
    .map((name) => name.trim()),
  force: Boolean(values.force),
  warn: caution,
});

export const optionalKey = (values: Values, flag: string): string | undefined =>
  values[flag] === undefined ? undefined : readKeyFile(required(values, flag));

export const optionalContentKey = (values: Values, flag = "content-key-file"): string | undefined =>
  values[flag] === undefined ? undefined : readContentKeyFile(required(values, flag));

export const MAPS_FLAG: Flag = { value: "PATH", help: "show source lines, by a map from pack or a folder of them" };

export const explainerOf = (values: Values): Explain =>
  values.maps === undefined ? (words) => ({ words }) : explainBy(readMaps(required(values, "maps"), caution), caution);
