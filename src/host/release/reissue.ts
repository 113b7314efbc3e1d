// Takes the contents out of a kept package, so that they can be issued under a new version.
import { APPLICATION, FIRMWARE } from "../../update/package/header.js";
import { InputError } from "../input.js";
import { applicationIn } from "./carry.js";
import { readProgram } from "./dialect/parse.js";
import { doubtsAbout, type Keys } from "./doubts.js";
import type { Remark } from "./findings.js";
import { spellOutRawStrings } from "./raw-strings.js";
import { faultOf, isEncrypted, isEncryptedFor, isMadeFor, type Package, plainContentsOf } from "./seal.js";

/** The keys that a kept package was made with, where those have changed since. */
export interface OldKeys {
  oldKey?: string;
  oldContentKey?: string;
}

/** A format's number is no character that a script would have there. */
export const isPackage = (bytes: Buffer): boolean => bytes.toString("latin1", 0, 4) === "ETUP" && bytes[4] < 9;

/** It throws unless the package is whole and the owner's own. */
export const contentsOfKept = (kept: Package, name: string, keys: Keys & OldKeys): Buffer => {
  const [key, contentKey] = [keys.oldKey ?? keys.key, keys.oldContentKey ?? keys.contentKey];
  const refuse = (why: string): never => {
    throw new InputError(`${name}: ${why}`);
  };
  if (![APPLICATION, FIRMWARE].includes(kept.kind)) refuse("its kind is unknown");
  if (!isMadeFor(kept, key))
    refuse("it was made with another key, or is damaged; if the key has changed since, give that as --old-key-file");
  if (isEncrypted(kept) && !keys.contentKey) refuse("it is encrypted, and has to stay so: give --content-key-file");
  if (isEncrypted(kept) && !isEncryptedFor(kept, contentKey!))
    refuse("it is encrypted for another content key; give that as --old-content-key-file");
  const fault = faultOf(kept, key, contentKey);
  return fault ? refuse(fault) : plainContentsOf(kept, contentKey)!;
};

/** Above all, an old release may name an old key, and would move boards back to that. */
export const doubtsAboutKept = (contents: Buffer, slotSize: number, keys: Keys): Remark[] => {
  const text = Buffer.from(spellOutRawStrings(applicationIn(contents).toString("latin1")), "latin1").toString();
  return doubtsAbout({ text, program: readProgram(text).program }, contents.length, slotSize, keys);
};
