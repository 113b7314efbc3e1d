// `require`, `Modules` and `eval`: how text becomes running code, and what a compaction does to that.
import vm from "node:vm";
import type { Binary } from "../../../hal/hal.js";
import { rawStringsIn, spellOutRawStrings, unspeltOffset } from "../release/raw-strings.js";
import { detokenise } from "../release/tokens.js";
import type { Engine } from "./engine.js";
import { compile, type Program } from "./instrument.js";
import type { SimulatedStorage } from "./storage.js";
import { layOver, layOverModule } from "./verdict/stand-ins.js";
import { whyNoModule } from "./verdict/unsimulated.js";

/** A place in a text that the board has run. */
export interface Site {
  text: Binary;
  offset: number;
}

export interface CodeLoader {
  /** `Storage.read`, which has to be this one for the loader to know where code lies. */
  read: SimulatedStorage["read"];
  evaluate(code: Binary): unknown;
  /** The flash address of the file that `text` was lately read from. */
  addressOf(text: Binary): number | undefined;
  /** Whether the text of that program has moved in flash since it was loaded. */
  hasMoved(id: number): boolean;
  isApplications(id: number): boolean;
  onCompacted(): void;
  isLoaded(name: string): boolean;
  /** The calls in the application that led to `thrown`, from the innermost on. */
  sitesOf(thrown: unknown): Site[];
  /** Call it before any code runs. */
  setModules(builtIn: Record<string, unknown>, standIns?: Record<string, unknown>): void;
  globals: Record<string, unknown>;
}

/** Whether a module or a Storage file is one of this project's. */
export const isOurs = (name: string): boolean => name.startsWith("TFTP");

/** Espruino stops reading at a NUL. */
const readable = (code: Binary): Binary => detokenise(spellOutRawStrings(code).split("\0", 1)[0]);

/** In a module, `exports` and `module.exports` are one variable. */
const MODULE_HEAD =
  "(module => function (exports) {" +
  'Object.defineProperty(arguments[1], "exports", { get: () => exports, set: (value) => (exports = value) });';

const asModule = (code: string): string => `${MODULE_HEAD}${code}\n})`;

export const createCodeLoader = (
  { realm, heap }: Engine,
  storage: SimulatedStorage,
  onRequire: (name: string) => void,
): CodeLoader => {
  const modules = new Map<string, { exports: unknown }>();
  const origins = new Map<number, { name: string; address?: number }>();
  const moved = new Set<number>();
  /** The texts of our modules, which evaluate parts of themselves. */
  const ourTexts = new Set<Binary>();
  /** The application's scripts by their names. `shift` is where one starts in its program's instrumented text. */
  const scripts = new Map<string, { text: Binary; program: Program; shift: number }>();
  let builtIn: Record<string, unknown> = {};
  let standIns: Record<string, unknown> = {};
  /** The texts read last: those that are run soon after, run from flash. */
  let recent: { name: string; text?: Binary }[] = [];

  const read: CodeLoader["read"] = (name, offset, length) => {
    const text = storage.read(name, offset, length);
    recent = [{ name, text }, ...recent.slice(0, 15)];
    return text;
  };

  const fileOf = (text: Binary): string | undefined => recent.find((file) => file.text === text)?.name;

  const run = (text: Binary, code: string): unknown => {
    const program = compile(code, () => ![...ourTexts].some((whole) => whole.includes(text)));
    const name = fileOf(text);
    if (name) origins.set(program.id, { name, address: storage.addressOf(name) });
    moved.delete(program.id);
    if (program.instrumented && !scripts.has(`${program.id}`)) {
      scripts.set(`${program.id}`, { text, program, shift: 0 });
      for (const bytes of rawStringsIn(text)) heap.inFlash.add(bytes);
    }
    return realm.run(program);
  };

  /** Of a function, Espruino takes only the text. That is instrumented already. */
  const runBodyOf = (source: () => void): unknown => {
    const body = /\{([^]*)\}$/.exec(String(source))?.[1] ?? "";
    const home = [...scripts.values()].find(({ program }) => program.instrumented!.includes(body));
    const shift = (home?.program.instrumented!.indexOf(body) ?? 0) - MODULE_HEAD.length;
    const filename = `${home?.program.id}+${shift}`;
    if (home) scripts.set(filename, { ...home, shift });
    return realm.run({ script: new vm.Script(asModule(body), { filename }) });
  };

  const runModule = (source: Binary | (() => void), module: { exports: unknown }): unknown => {
    const body = typeof source === "string" ? run(source, asModule(readable(source))) : runBodyOf(source);
    (body as (module: unknown) => (...args: unknown[]) => void)(module).call(module.exports, module.exports, module);
    return module.exports;
  };

  const addCached = (name: string, source: Binary | (() => void)): void => {
    const module = { exports: realm.adopt({}) };
    if (isOurs(name) && typeof source === "string") ourTexts.add(source);
    if (Object.hasOwn(standIns, name))
      return void modules.set(name, { exports: layOverModule(() => runModule(source, module), standIns[name]) });
    try {
      runModule(source, module);
    } finally {
      // It is cached only when it has run, and half-made if that was cut short.
      modules.set(name, module);
    }
  };

  const require = (name: string): unknown => {
    onRequire(name);
    if (!modules.has(name)) {
      if (Object.hasOwn(builtIn, name)) return builtIn[name];
      const code = read(name);
      if (!code && Object.hasOwn(standIns, name)) return standIns[name];
      if (!code) throw realm.error(whyNoModule(name));
      addCached(name, code);
    }
    return modules.get(name)!.exports;
  };

  const removeCached = (name: string): void => {
    if (!modules.delete(name)) throw realm.error("Module not found");
  };

  const evaluate = (code: Binary): unknown => (typeof code === "string" ? run(code, readable(code)) : code);

  heap.holders.push(() => [...modules].flatMap(([name, { exports }]) => (isOurs(name) ? [] : [exports])));
  heap.holders.push(() => Object.values(builtIn));

  return {
    read,
    evaluate,
    addressOf: (text) => storage.addressOf(fileOf(text) ?? ""),
    hasMoved: (id) => moved.size > 0 && moved.has(id),
    isApplications: (id) => scripts.has(`${id}`),
    isLoaded: (name) => modules.has(name),
    onCompacted() {
      for (const [id, { name, address }] of origins) if (storage.addressOf(name) !== address) moved.add(id);
    },
    sitesOf: (thrown) =>
      Array.from(realm.callsOf(thrown)).flatMap(([name = "", at]) => {
        if (!scripts.has(name)) return [];
        const { text, program, shift } = scripts.get(name)!;
        return { text, offset: unspeltOffset(text, program.originOf(shift + at)) };
      }),
    setModules(own, given = {}) {
      builtIn = { ...own };
      standIns = given;
      for (const name of Object.keys(given))
        if (Object.hasOwn(own, name)) builtIn[name] = layOver(own[name], given[name]);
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
