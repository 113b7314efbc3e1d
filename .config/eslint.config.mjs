import js from "@eslint/js";
import globals from "globals";
import ts from "typescript-eslint";

const ESPRUINO_GLOBALS = ["E", "ESP32", "clearTimeout", "console", "getSerial", "getTime", "require", "setTimeout"];
/** What test/support/programs.mjs gives each program. */
const PROGRAM_GLOBALS = ["HOME", "OTHER", "SERVER", "say", "finish"];
/** What the scripts of test/board/built-ins.test.mjs use beyond those. */
const BUILT_INS =
  "AES ArrayBufferView D5 Graphics LoopbackA LoopbackB Pin attempt bytes changeInterval digitalRead digitalWrite url";

const readOnly = (names) => Object.fromEntries(names.map((name) => [name, "readonly"]));

export default [
  { ignores: ["dist/", ".build/"] },
  js.configs.recommended,
  ...ts.configs.recommended,
  {
    rules: {
      eqeqeq: ["error", "always", { null: "ignore" }],
      "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_" }],
      // A declaration without a value that a closure reads before it is set cannot be a `const`.
      "prefer-const": ["error", { ignoreReadBeforeAssign: true }],
    },
  },
  { files: ["**/*.mjs", "test/**"], languageOptions: { globals: globals.node } },
  {
    files: ["test/programs/**"],
    languageOptions: { sourceType: "script", globals: readOnly([...ESPRUINO_GLOBALS, ...PROGRAM_GLOBALS]) },
  },
  {
    files: ["test/built-ins/**"],
    languageOptions: {
      sourceType: "script",
      globals: readOnly([...ESPRUINO_GLOBALS, ...PROGRAM_GLOBALS, ...BUILT_INS.split(" ")]),
    },
  },
  {
    files: ["boards/**", "hal/espruino/**", "test/built-ins/**", "test/programs/**", "test/types/**"],
    rules: { "@typescript-eslint/no-require-imports": "off" },
  },
  {
    files: ["boards/**/*.js"],
    languageOptions: {
      sourceType: "script",
      globals: readOnly(ESPRUINO_GLOBALS),
    },
  },
];
