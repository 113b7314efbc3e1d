// `pack`, on programs that we did not write: Espruino's own tests, and the modules of its documentation.
import fs from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { describe, expect, test } from "vitest";
import { launch, makeDirectory } from "../support/common.mjs";
import { packProject, scriptsIn } from "../support/projects.mjs";
import { ESPRUINO, ESPRUINO_DOCS, ESPRUINO_SOURCE, NETWORK_OF_ITS_OWN } from "../support/tools.mjs";

// Some of the programs open servers, on every interface.
const canRun = !!ESPRUINO && !!NETWORK_OF_ITS_OWN;

/** Runs `script` as one of the interpreter's tests, which sets `result`. `files` lie in its folder. */
const resultOf = async (script, files = {}) => {
  const here = makeDirectory();
  for (const folder of ["tests", "node_modules"]) fs.mkdirSync(here.at(folder));
  for (const [name, bytes] of Object.entries({ ...files, "test.js": script })) fs.writeFileSync(here.at(name), bytes);
  const options = { cwd: here.path, timeout: 20_000, killSignal: "SIGKILL" };
  const [command, ...args] = [...NETWORK_OF_ITS_OWN, ESPRUINO, "--test", "test.js"];
  const { stdout, stderr, code } = await launch(command, args, options).exited;
  here.remove();
  const uncaught = /Uncaught (\w*Error)?/.exec(stdout)?.[0];
  return {
    says: /\bsays .*/.exec(stdout)?.[0],
    verdict: /-{20} (PASS|FAIL) test\.js/.exec(stdout + stderr)?.[1] ?? `ended by ${code}`,
    uncaught,
  };
};

describe.skipIf(!canRun || !ESPRUINO_SOURCE)("Espruino's own tests have the same result packed", () => {
  const READ_THEIR_TEXT_OR_MEMORY = [
    "test_function_decl_repeated",
    "test_nullish",
    "test_object_prototypes",
    "test_object_prototypes2",
    "test_tostring",
  ];
  /** These have a mistake, which the check rightly finds. */
  const NEED_FORCE = [
    "test_262_FAIL",
    "test_broken_syntax_throws_error",
    "test_exception_2",
    "test_for_invalid",
    "test_lvalue_throws",
    "test_ternary_broken",
  ];
  const NOT_TYPESCRIPT = [...NEED_FORCE.slice(1), "test_let_in_module", "test_pretokenise3", "test_string_match"];
  /** This one fails as written, for a function that is used above its declaration. A bundle moves that up. */
  const NEEDS_HOISTING = "test_262_FAIL";
  const tests = Object.entries(ESPRUINO_SOURCE ? scriptsIn(ESPRUINO_SOURCE, "tests") : {});

  test("there are some", () => expect(tests.length).toBeGreaterThan(300));

  test.concurrent.for(tests.filter(([name]) => !READ_THEIR_TEXT_OR_MEMORY.includes(name)))(
    "%s",
    async ([name, text]) => {
      const data = { "tests/FS_API_Test.txt": fs.readFileSync(join(ESPRUINO_SOURCE, "tests/FS_API_Test.txt")) };
      // Some write a module to Storage and then require it.
      const external = [...String(text).matchAll(/require\(["'](\w+)["']\)/g)].map(([, module]) => module);
      const options = { force: NEED_FORCE.includes(name), external };
      const changed = [];
      const compare = async (way, files, flags, asWritten) => {
        const result = await packProject(files, { ...options, ...flags }).then(
          (packed) => resultOf(packed, data),
          String,
        );
        const isMended = name === NEEDS_HOISTING && flags.bundle;
        const expected = isMended ? { ...asWritten, verdict: "PASS", uncaught: undefined } : asWritten;
        if (!isDeepStrictEqual(result, expected)) changed.push(JSON.stringify({ way, ...flags, asWritten, result }));
      };

      const asEntry = await resultOf(text, data);
      expect(asEntry.verdict).not.toBe("ended by SIGKILL");
      const entry = 'require("Test");';
      const asModule = await resultOf(entry, { ...data, "node_modules/Test.js": text });
      for (const minify of [false, true]) {
        await compare("alone", { "app.js": text }, { minify }, asEntry);
        await compare(
          "as the entry",
          { "app.js": `require("./other");${text}`, "other.js": "" },
          { bundle: true, minify },
          asEntry,
        );
        // As a module, a test that stops its timer by the name of a global never ends.
        if (asModule.verdict !== "ended by SIGKILL")
          await compare(
            "as a module",
            { "app.js": entry, "modules/Test.js": text },
            { bundle: true, minify },
            asModule,
          );
        // Its `result` has to be a global, and its timers cannot name its variables.
        if (!/(var|let|const) result|set(Timeout|Interval)\(["']/.test(text) && !NEED_FORCE.includes(name)) {
          const files = {
            "app.js": 'import { end } from "./test.js"; end;',
            "test.js": `${text}\n;export const end = 1;`,
          };
          const inFunction = await resultOf(`(function () {${text}\n})();`, data);
          if (inFunction.verdict !== "ended by SIGKILL")
            await compare("as an ES module", files, { bundle: true, minify }, inFunction);
        }
        if (!NOT_TYPESCRIPT.includes(name))
          await compare("as TypeScript", { "app.ts": text }, { bundle: true, minify }, asEntry);
      }
      expect(changed).toEqual([]);
    },
  );
});

describe.skipIf(!canRun || !ESPRUINO_DOCS)("the modules of Espruino's documentation", () => {
  const modules = ESPRUINO_DOCS ? scriptsIn(ESPRUINO_DOCS, "modules", "devices") : {};
  /** Each of these is true. */
  const WARNINGS = [
    /^ui.js:.* this name is computed/,
    /^NRF52LL.js:.* slice of a typed array/,
    /^QOA.js:.* E.compiledC/,
    /^MCP9808.js:.* "°"/,
    /board has no module "(CC3000|ESP8266|WIZnet|tv)"/,
  ];

  /** The module, and those that it needs, by their paths. */
  const withNeeds = (name, folder) => {
    const names = new Set([name]);
    for (const each of names) {
      for (const [, needed] of String(modules[each]).matchAll(/require\(["']([\w-]+)["']\)/g)) {
        if (modules[needed]) names.add(needed);
      }
    }
    // Espruino's own tools drop a byte-order mark too.
    return Object.fromEntries(
      [...names].map((each) => [`${folder}/${each}.js`, String(modules[each]).replace(/^\ufeff/, "")]),
    );
  };

  test("there are some", () => expect(Object.keys(modules).length).toBeGreaterThan(200));

  test.concurrent.for(Object.keys(modules))("%s is packed, and loads as it does alone", async (name) => {
    const entry = `result = [require("${name}")].map((loaded) => print("says", typeof loaded, Object.keys(loaded).join()));`;
    const asWritten = await resultOf(entry, withNeeds(name, "node_modules"));
    const warnings = [];
    const warn = (message) => /neither starts TFTPAgent/.test(message) || warnings.push(message.replace(/^\S*\//, ""));
    const packing = packProject(
      { "app.js": entry, ...withNeeds(name, "modules") },
      { bundle: true, minify: true, warn },
    );
    // It loads only once it has been lowered.
    if (asWritten.uncaught === "Uncaught SyntaxError")
      return expect((await resultOf(await packing)).uncaught).not.toBe(asWritten.uncaught);
    expect(await resultOf(await packing)).toEqual(asWritten);
    expect(warnings.filter((warning) => !WARNINGS.some((known) => known.test(warning)))).toEqual([]);
  });
});
