// A working folder with `served` and `reports` in it, for the tests of roll-outs.
import fs from "node:fs";
import { dirname, join } from "node:path";
import { makeDirectory } from "./common.mjs";

/** Every file and link below `folder`, by its path: a link's text, or a file's bytes and mode. */
export const snapshotOf = (folder) =>
  Object.fromEntries(
    (fs.existsSync(folder) ? fs.readdirSync(folder, { recursive: true }) : []).sort().map((name) => {
      const [path, stats] = [join(folder, name), fs.lstatSync(join(folder, name))];
      if (stats.isSymbolicLink()) return [name, `-> ${fs.readlinkSync(path)}`];
      return [name, stats.isFile() ? `${stats.mode} ${fs.readFileSync(path, "hex")}` : "folder"];
    }),
  );

export const createServed = () => {
  const here = makeDirectory();
  for (const folder of ["served", "reports"]) fs.mkdirSync(here.at(folder));
  return {
    ...here,
    /** Writes through a link, as `cp` does. */
    write(name, bytes) {
      fs.mkdirSync(dirname(here.at(name)), { recursive: true });
      fs.writeFileSync(here.at(name), bytes);
    },
    read: (name) => (fs.existsSync(here.at(name)) ? fs.readFileSync(here.at(name)) : undefined),
    report: (serial, status, more) =>
      fs.writeFileSync(here.at("reports", `${serial}.json`), JSON.stringify({ format: 1, serial, status, ...more })),
    snapshot: () => snapshotOf(here.at("served")),
    /** Whether any file below `served` has just these bytes. */
    keeps: (bytes) =>
      Object.values(snapshotOf(here.at("served"))).some((file) => file.endsWith(" " + bytes.toString("hex"))),
  };
};
