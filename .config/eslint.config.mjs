import js from "@eslint/js";
import globals from "globals";
import ts from "typescript-eslint";

const ESPRUINO_GLOBALS = ["E", "ESP32", "clearTimeout", "console", "getSerial", "getTime", "require", "setTimeout"];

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
  { files: ["boards/**", "hal/espruino/**"], rules: { "@typescript-eslint/no-require-imports": "off" } },
  {
    files: ["boards/**/*.js"],
    languageOptions: {
      sourceType: "script",
      globals: Object.fromEntries(ESPRUINO_GLOBALS.map((name) => [name, "readonly"])),
    },
  },
];
