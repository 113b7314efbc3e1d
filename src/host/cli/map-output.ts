// Where `pack --source-map` writes.
import fs from "node:fs";
import { dirname, join, parse, relative, resolve } from "node:path";
import { ROLLOUT_FOLDER } from "../files.js";
import { onFile } from "../input.js";
import { type Contents, sourceMapOf } from "../release/pack.js";
import { publish } from "../release/publish.js";
import { buildsOf } from "../trace/map-file.js";
import { caution } from "./release-flags.js";

const isFolder = (path: string): boolean =>
  /[/\\]$/.test(path) || (fs.existsSync(path) && fs.statSync(path).isDirectory());

const servedFolderAround = (folder: string): string | undefined => {
  if (fs.existsSync(join(folder, ROLLOUT_FOLDER))) return folder;
  return dirname(folder) === folder ? undefined : servedFolderAround(dirname(folder));
};

/** Call it ahead of the package, so that no release goes out whose map has nowhere to go. */
export const prepareMapOutput = (path: string): void => {
  const folder = isFolder(path) ? path : dirname(path);
  onFile(`write in ${folder}`, () => {
    fs.mkdirSync(folder, { recursive: true });
    fs.accessSync(folder, fs.constants.W_OK);
  });
  const served = servedFolderAround(resolve(folder));
  if (served) caution(`a map holds the application's code, and anyone can fetch one from the served folder ${served}`);
};

/** In a folder it is named after the package and the build, and so replaces no other release's. Returns its path. */
export const writeMap = async (path: string, output: string, made: Contents, version: number): Promise<string> => {
  const name = `${parse(output).name}-${version}-${buildsOf(made.contents)[0]}.map`;
  const file = isFolder(path) ? join(path, name) : path;
  const sourceRoot = relative(dirname(file), ".").replaceAll("\\", "/");
  await publish(file, Buffer.from(sourceMapOf(made, version, sourceRoot || undefined)));
  return file;
};
