// The modules that boards in the field have.
import fs from "node:fs";
import { join } from "node:path";
import { ROOT } from "./tools.mjs";

const fixture = (release, name) => fs.readFileSync(join(ROOT, "test/fixtures", release, name));

const modulesOf = (release) =>
  Object.fromEntries(
    fs
      .readdirSync(join(ROOT, "test/fixtures", release))
      .filter((name) => name.startsWith("TFTP"))
      .sort()
      .map((name) => [name, fixture(release, name)]),
  );

export const FIRST_MODULES = modulesOf("format-1");
export const SECOND_MODULES = modulesOf("format-2");
export const THIRD_MODULES = modulesOf("format-3");
export const FOURTH_MODULES = modulesOf("version-1.1.0");
export const FIRST_EXAMPLE = String(fixture("format-1", "example"));

/** The options for a simulated board of each, with slots of 64 KB. */
export const RELEASED_BOARDS = [
  ["the first", { builtModules: FIRST_MODULES, app: FIRST_EXAMPLE }],
  ["the second", { builtModules: SECOND_MODULES, settings: { slotSize: 65536 } }],
  ["the third", { builtModules: THIRD_MODULES, settings: { slotSize: 65536 } }],
  ["the fourth", { builtModules: FOURTH_MODULES, settings: { slotSize: 65536 } }],
];

/** An application that only starts the agent, as the second release's `pack --with-modules` made it. */
export const SECOND_CARRIER = Buffer.concat([
  fixture("format-2", "prelude"),
  Buffer.from('\0require("TFTPAgent").start();'),
  ...Object.entries(SECOND_MODULES).flatMap(([name, bytes]) => (name === "TFTPBoot" ? [] : bytes)),
]);
