// Packs applications of several files.
import fs from "node:fs";
import { dirname, join } from "node:path";
import { pack } from "../../src/host/release/index.ts";
import { HEADER_SIZE } from "../../src/update/package/header.ts";
import { makeDirectory } from "./common.mjs";
import { KEY } from "./packages.mjs";

/** A new folder with these files, which is a project of its own. */
export const writeProject = (files) => {
  const project = makeDirectory();
  for (const [name, text] of Object.entries({ ...files, "package.json": "{}" })) {
    fs.mkdirSync(dirname(project.at(name)), { recursive: true });
    fs.writeFileSync(project.at(name), text);
  }
  return project;
};

/** The first of `files` is the entry. Resolves to the script that a board gets. */
export const packProject = async (files, options, packer = pack) => {
  const project = writeProject(files);
  try {
    const entry = project.at(Object.keys(files)[0]);
    return Buffer.from(await packer({ entry, version: 1, key: KEY, ...options })).subarray(HEADER_SIZE);
  } finally {
    project.remove();
  }
};

/** The scripts in some folders of a checkout, by their names without the ending. */
export const scriptsIn = (checkout, ...folders) =>
  Object.fromEntries(
    folders.flatMap((folder) =>
      fs
        .readdirSync(join(checkout, folder))
        .filter((name) => name.endsWith(".js"))
        .sort()
        .map((name) => [name.slice(0, -3), fs.readFileSync(join(checkout, folder, name))]),
    ),
  );
