// Finds the property names that never leave a board module, so that the minifier may shorten them. On an ESP32 a name
// of over four characters takes a second variable block.
import { readdirSync, readFileSync } from "node:fs";
import ts from "typescript";

/** Whatever passes into or out of a module, or is stored in flash, is declared in these. */
const INTERFACES = [
  "src/types.ts",
  "src/errors.ts",
  "src/update/types.ts",
  "src/update/slots/device.ts",
  "src/update/slots/layout.ts",
  "boards/modules.d.ts",
  "hal/hal.ts",
  "hal/espruino/runtime.d.ts",
];
const BUILT_IN = [
  ...[Object, Math, Promise, String, JSON, Date, Array, console],
  ...[Object(""), [], /./, Error(), Promise.prototype, new Uint8Array()],
];

const membersOf = (node) => [
  ...(ts.isTypeElement(node) && node.name ? [node.name.text] : []),
  ...node.getChildren().flatMap(membersOf),
];

/** The members of every interface and object type in `file`. */
const membersIn = (file) =>
  membersOf(ts.createSourceFile(file, readFileSync(file, "utf8"), ts.ScriptTarget.Latest, true));

/** Matches the members of the types in `folders`, unless an interface or a built-in has one of that name. */
export const ownProperties = (folders) => {
  const shared = INTERFACES.flatMap(membersIn);
  const own = folders.flatMap((folder) =>
    readdirSync(folder, { recursive: true })
      .filter((file) => file.endsWith(".ts"))
      .flatMap((file) => membersIn(`${folder}/${file}`)),
  );
  const names = own.filter((name) => !shared.includes(name) && !BUILT_IN.some((value) => name in value));
  return new RegExp(`^(${names.join("|")})$`);
};
