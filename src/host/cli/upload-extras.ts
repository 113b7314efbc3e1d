// The further settings and files that `upload` takes.
import { basename } from "node:path";
import { quote } from "../../../hal/node/text.js";
import { InputError, LIMITS, readBytes, readText } from "../input.js";
import { parseJson } from "../json.js";
import { demandUsable, type Settings } from "../upload/settings.js";
import { type Flag, required, texts, usageError, type Values } from "./command.js";

/** Storage cuts longer ones. */
const STORAGE_NAME = /^[ -~]{1,28}$/;
/** What `upload` and the updater store, and what would run in place of that. */
const TAKEN_NAME = /^(TFTP.*|settings\.json|\.bootcde|\.bootrst|\.varimg)$/;

export const EXTRA_FLAGS: Record<string, Flag> = {
  settings: { value: "FILE", help: "a JSON object with more keys for settings.json" },
  set: { value: "KEY=VALUE", multiple: true, help: "one more key; a value that is not JSON is text" },
  file: { value: "[NAME=]FILE", multiple: true, help: "one more file for Storage" },
};

const splitAtEquals = (text: string): [string | undefined, string] => {
  const at = text.indexOf("=");
  return [at < 0 ? undefined : text.slice(0, at), text.slice(at + 1)];
};

const settingOf = (given: string): [string, unknown] => {
  const [name, value] = splitAtEquals(given);
  if (!name) throw usageError(`--set takes KEY=VALUE, not ${quote(given)}`);
  try {
    const parsed: unknown = JSON.parse(value);
    // An id of twenty digits, or 1e5, would not come out as it was typed.
    return [name, typeof parsed === "number" && String(parsed) !== value ? value : parsed];
  } catch {
    if (/^[[{"]/.test(value)) throw usageError(`--set ${name} starts as JSON does, and is not valid JSON`);
    return [name, value];
  }
};

const settingsIn = (path: string): Settings => {
  const found = parseJson(readText(path, LIMITS.config), path);
  if (!found || typeof found !== "object" || Array.isArray(found))
    throw new InputError(`${path} must hold one JSON object`);
  demandUsable(found as Settings, path);
  return found as Settings;
};

export const furtherSettings = (values: Values): Settings => {
  const set = Object.fromEntries(texts(values, "set").map(settingOf));
  demandUsable(set, "--set");
  return { ...(values.settings !== undefined && settingsIn(required(values, "settings"))), ...set };
};

export const furtherFiles = (values: Values): Map<string, Buffer> => {
  const files = new Map<string, Buffer>();
  for (const [given, path] of texts(values, "file").map(splitAtEquals)) {
    const name = given ?? basename(path);
    if (!STORAGE_NAME.test(name))
      throw usageError(`a name in Storage has 1 to 28 ASCII characters, unlike ${quote(name)}: give --file NAME=FILE`);
    if (TAKEN_NAME.test(name) || files.has(name))
      throw usageError(`--file cannot be stored as ${name}, which is taken`);
    const bytes = readBytes(path, LIMITS.application);
    if (!bytes.length) throw new InputError(`${path} is empty, and Storage has no empty files`);
    files.set(name, bytes);
  }
  return files;
};
