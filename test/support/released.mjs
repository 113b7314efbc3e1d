// The modules that boards in the field have, by the slots format of their release.
import fs from "node:fs";
import { join } from "node:path";
import { ROOT } from "./tools.mjs";

const fixture = (format, name) => fs.readFileSync(join(ROOT, `test/fixtures/format-${format}`, name));

const modulesOf = (format) =>
  Object.fromEntries(
    fs
      .readdirSync(join(ROOT, `test/fixtures/format-${format}`))
      .filter((name) => name.startsWith("TFTP"))
      .sort()
      .map((name) => [name, fixture(format, name)]),
  );

export const FIRST_MODULES = modulesOf(1);
export const SECOND_MODULES = modulesOf(2);
export const THIRD_MODULES = modulesOf(3);
export const FIRST_EXAMPLE = String(fixture(1, "example"));

/** An application that only starts the agent, as the second release's `pack --with-modules` made it. */
export const SECOND_CARRIER = Buffer.concat([
  fixture(2, "prelude"),
  Buffer.from('\0require("TFTPAgent").start();'),
  ...Object.entries(SECOND_MODULES).flatMap(([name, bytes]) => (name === "TFTPBoot" ? [] : bytes)),
]);
