// `inspect`.
import { quote } from "../../../hal/node/text.js";
import { APPLICATION, FIRMWARE } from "../../update/package/header.js";
import { InputError } from "../input.js";
import { carriesModules } from "../release/carry.js";
import { readPackage } from "../release/publish.js";
import { faultOf, isEncrypted, plainContentsOf } from "../release/seal.js";
import { type Command, text } from "./command.js";
import { optionalContentKey, optionalKey } from "./release-flags.js";

const KINDS: Record<number, string> = { [APPLICATION]: "application", [FIRMWARE]: "ESP32 firmware" };

export const inspect: Command = {
  summary: "show what a package holds, and check it",
  operands: ["PACKAGE"],
  flags: {
    "key-file": { value: "FILE", help: "fail unless boards with this key would take it" },
    "content-key-file": { value: "FILE", help: "fail unless boards with this content key could decrypt it" },
  },
  examples: ["inspect releases/app.pkg --key-file fleet.pub"],
  run([path], values) {
    const key = optionalKey(values, "key-file");
    const contentKey = optionalContentKey(values);
    const found = readPackage(path);
    const plain = plainContentsOf(found, contentKey);
    const hasModules = plain && carriesModules(plain);
    const facts = {
      kind: (KINDS[found.kind] ?? `unknown (${found.kind})`) + (hasModules ? ", with modules" : ""),
      version: found.version,
      size: `${found.size} bytes`,
      board: found.board ? quote(found.board) : "any",
      format: found.format + (isEncrypted(found) ? ", encrypted" : ""),
      key: found.publicKey ?? "a shared key",
    };
    const show = (name: string, value: unknown): unknown => process.stdout.write(`${(name + ":").padEnd(9)}${value}\n`);
    Object.entries(facts).forEach(([name, value]) => show(name, value));
    const fault = KINDS[found.kind] ? faultOf(found, key, contentKey) : "its kind is unknown";
    if (fault) throw new InputError(`${path}: ${fault}`);
    const unproven = found.publicKey
      ? "signed with the key above; --key-file checks that it is yours"
      : "its signature was not checked: give --key-file";
    show("check", `whole, and ${key ? `signed with ${text(values, "key-file")}` : unproven}`);
    if (isEncrypted(found)) show("content", plain ? "decrypted and checked" : "not decrypted: give --content-key-file");
    else if (contentKey) show("content", "not encrypted: anyone can read it");
  },
};
