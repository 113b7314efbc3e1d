// `keygen`.
import { existsSync, rmSync, writeFileSync } from "node:fs";
import { FileError, onFile } from "../input.js";
import { boardKeyOf, generateSecretKey, generateSharedKey } from "../release/keys.js";
import { type Command, required } from "./command.js";

const OWNER_ONLY = 0o600;

const writePair = (name: string): void => {
  const secret = generateSecretKey();
  const [secretPath, publicPath] = [`${name}.secret`, `${name}.pub`];
  const taken = [secretPath, publicPath].find(existsSync);
  if (taken) throw new FileError(`${taken} exists, and boards may depend on it; choose another name`);
  onFile(`write ${secretPath}`, () => writeFileSync(secretPath, secret + "\n", { flag: "wx", mode: OWNER_ONLY }));
  try {
    onFile(`write ${publicPath}`, () => writeFileSync(publicPath, boardKeyOf(secret) + "\n", { flag: "wx" }));
  } catch (error) {
    rmSync(secretPath);
    throw error;
  }
  process.stdout.write(
    `${secretPath} signs releases: keep it safe, and keep a copy. ${publicPath} goes on the boards.\n`,
  );
};

export const keygen: Command = {
  summary: "make a key pair for signing updates, or print a shared key or a content key",
  operands: [],
  flags: { pair: { value: "NAME", help: "write NAME.secret and NAME.pub" } },
  examples: ["keygen --pair fleet", "keygen > content.key"],
  run(_operands, values) {
    if (values.pair === undefined) process.stdout.write(generateSharedKey() + "\n");
    else writePair(required(values, "pair"));
  },
};
