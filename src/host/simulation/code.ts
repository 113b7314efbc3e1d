// `require`, `Modules` and `eval`: how text becomes running code, and what a compaction does to that.
import vm from "node:vm";
import type { Binary } from "../../../hal/hal.js";
import { spellOutRawStrings } from "../release/raw-strings.js";
import { detokenise } from "../release/tokens.js";
import { compile } from "./instrument.js";
import type { Realm } from "./realm.js";
import type { SimulatedStorage } from "./storage.js";

export interface CodeLoader {
  /** `Storage.read`, which has to be this one for the loader to know where code lies. */
  read: SimulatedStorage["read"];
  evaluate(code: Binary): unknown;
  /** The flash address of the file that `text` was lately read from. */
  addressOf(text: Binary): number | undefined;
  /** Whether the text of that program has moved in flash since it was loaded. */
  hasMoved(id: number): boolean;
  onCompacted(): void;
  globals: Record<string, unknown>;
}

/** Espruino stops reading at a NUL. */
const readable = (code: Binary): Binary => detokenise(spellOutRawStrings(code).split("\0", 1)[0]);

/** In a module, `exports` and `module.exports` are one variable. */
const asModule = (code: string): string =>
  "(module => function (exports) {" +
  'Object.defineProperty(arguments[1], "exports", { get: () => exports, set: (value) => (exports = value) });' +
  `${code}\n})`;

export const createCodeLoader = (
  realm: Realm,
  storage: SimulatedStorage,
  builtIn: Record<string, unknown>,
): CodeLoader => {
  const modules = new Map<string, { exports: unknown }>();
  const origins = new Map<number, { name: string; address?: number }>();
  const moved = new Set<number>();
  /** The texts read last: those that are run soon after, run from flash. */
  let recent: { name: string; text?: Binary }[] = [];

  const read: CodeLoader["read"] = (name, offset, length) => {
    const text = storage.read(name, offset, length);
    recent = [{ name, text }, ...recent.slice(0, 15)];
    return text;
  };

  const fileOf = (text: Binary): string | undefined => recent.find((file) => file.text === text)?.name;

  const run = (text: Binary, code: string): unknown => {
    const program = compile(code);
    const name = fileOf(text);
    if (name) origins.set(program.id, { name, address: storage.addressOf(name) });
    moved.delete(program.id);
    return realm.run(program);
  };

  const addCached = (name: string, source: Binary | (() => void)): void => {
    // Of a function, Espruino takes only the text. That has its steps already.
    const body =
      typeof source === "string"
        ? run(source, asModule(readable(source)))
        : realm.run({ script: new vm.Script(asModule(/\{([^]*)\}$/.exec(String(source))?.[1] ?? "")) });
    const module = { exports: {} };
    try {
      (body as (module: unknown) => (...args: unknown[]) => void)(module).call(module.exports, module.exports, module);
    } finally {
      // It is cached only when it has run, and half-made if that was cut short.
      modules.set(name, module);
    }
  };

  const require = (name: string): unknown => {
    if (!modules.has(name)) {
      if (Object.hasOwn(builtIn, name)) return builtIn[name];
      const code = read(name);
      if (!code) throw realm.error(`Module "${name}" not found`);
      addCached(name, code);
    }
    return modules.get(name)!.exports;
  };

  const removeCached = (name: string): void => {
    if (!modules.delete(name)) throw realm.error("Module not found");
  };

  const evaluate = (code: Binary): unknown => (typeof code === "string" ? run(code, readable(code)) : code);

  return {
    read,
    evaluate,
    addressOf: (text) => storage.addressOf(fileOf(text) ?? ""),
    hasMoved: (id) => moved.size > 0 && moved.has(id),
    onCompacted() {
      for (const [id, { name, address }] of origins) if (storage.addressOf(name) !== address) moved.add(id);
    },
    globals: {
      require,
      eval: evaluate,
      Modules: {
        addCached,
        removeCached,
        getCached: () => [...modules.keys()],
        removeAllCached: () => modules.clear(),
      },
    },
  };
};
