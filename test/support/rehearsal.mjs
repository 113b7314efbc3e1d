// Rehearsals as a user writes them.
import { relative } from "node:path";
import { pack } from "../../src/host/release/index.ts";
import { createBoard } from "../../src/host/sim.ts";
import { START } from "./field.mjs";
import { writeProject } from "./projects.mjs";

export const PASSED = { confirmed: true, replaced: true, error: null };

/** `code` gets the agent's line. In its place, the files of a project are bundled as they are, with their map. */
export const rehearse = async (code, options, packOptions) => {
  const board = createBoard(options);
  const project = typeof code === "object" && writeProject(code);
  const input = project
    ? { entry: relative(".", project.at(Object.keys(code)[0])), bundle: true, sourceMap: board.addMap }
    : { source: START + code };
  const release = await pack({ ...input, version: 1, key: board.key, ...packOptions }).finally(project.remove);
  return { board, verdict: await board.tryRelease(release) };
};

/** A board that has joined its network, and has run `code` since. */
export const onlineWith = async (code, options) => {
  const board = createBoard(options);
  await board.run(30);
  board.evaluate(code);
  return board;
};
