// The layers of docs/architecture.md.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { ROOT } from "../support/tools.mjs";

const graph = new Map(
  ["src", "hal", "boards/modules"]
    .flatMap((folder) => readdirSync(join(ROOT, folder), { recursive: true }).map((file) => join(folder, file)))
    .filter((file) => file.endsWith(".ts"))
    .map((file) => [
      file,
      ts
        .preProcessFile(readFileSync(join(ROOT, file), "utf8"))
        .importedFiles.filter(({ fileName }) => fileName.startsWith("."))
        .map(({ fileName }) => join(dirname(file), fileName.replace(/js$/, "ts"))),
    ]),
);

test("no import runs in a circle, types included", () => {
  const inCircles = [...graph.keys()].filter((file) => {
    const reached = new Set(graph.get(file));
    for (const next of reached) graph.get(next).forEach((further) => reached.add(further));
    return reached.has(file);
  });
  expect([graph.size > 50, inCircles]).toEqual([true, []]);
});

const UNDER_FETCH = ["src/update/package", "src/update/slots", "src/update/firmware"];

test.each([
  ["src/protocol", []],
  ["src/store", ["hal"]],
  ["src/client", ["hal", "src/protocol"]],
  ["src/update", ["hal", "src/protocol", "src/client", "src/store"]],
  ["src/update/package", ["hal", "src/update"]],
  ["src/update/slots", ["hal", "src/store", "src/update", "src/update/package"]],
  ["src/update/firmware", ["hal", "src/store", "src/update", "src/update/package", "src/update/slots"]],
  ["src/update/fetch", ["hal", "src/client", "src/store", "src/update", ...UNDER_FETCH]],
])("%s imports only from %j, and what all share", (folder, allowed) => {
  const folderOf = (file) => dirname(file).replaceAll(sep, "/");
  const used = [...graph].flatMap(([file, imports]) =>
    folderOf(file).startsWith(folder) ? imports.map(folderOf) : [],
  );
  expect(used.filter((other) => !["src", ...allowed].includes(other) && !other.startsWith(folder))).toEqual([]);
});
