// Finds the property names that never leave `TFTP.js`, so that the minifier may shorten them.
import { readdirSync, readFileSync } from "node:fs";
import ts from "typescript";

const OWN_FOLDERS = ["src/protocol", "src/client"];
/** Whatever passes into or out of the module is declared in these. */
const INTERFACES = ["src/types.ts", "src/errors.ts", "hal/hal.ts", "hal/espruino/runtime.d.ts"];
const BUILT_IN = [Object, Math, Promise, String, Object(""), [], /./, Error(), Promise.prototype, new Uint8Array()];

const membersOf = (node) => [
  ...(ts.isTypeElement(node) && node.name ? [node.name.text] : []),
  ...node.getChildren().flatMap(membersOf),
];

/** The members of every interface and object type in `file`. */
const membersIn = (file) =>
  membersOf(ts.createSourceFile(file, readFileSync(file, "utf8"), ts.ScriptTarget.Latest, true));

export const ownPropertiesOfClient = () => {
  const shared = INTERFACES.flatMap(membersIn);
  const own = OWN_FOLDERS.flatMap((folder) => readdirSync(folder).flatMap((file) => membersIn(`${folder}/${file}`)));
  const names = own.filter((name) => !shared.includes(name) && !BUILT_IN.some((value) => name in value));
  return new RegExp(`^(${names.join("|")})$`);
};
