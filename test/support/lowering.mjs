// Holds the lowering against Node, on seeded random programs.
import vm from "node:vm";
import { describe, expect, test } from "vitest";
import { BOARDS } from "./boards.mjs";
import { packProject } from "./projects.mjs";
import { randomProgram } from "./random-programs.mjs";

const onNode = (source) =>
  new Promise((resolve) => vm.runInNewContext(source, { done: (log) => resolve([...log]), setTimeout }));

/** Each seed is a test of its own, as JavaScript or TypeScript, and minified or not. */
export const compareWithNode = (firstSeed, count) =>
  describe.for(BOARDS.filter(({ isPort }) => !isPort))("on $name", ({ isPresent, create }) => {
    const seeds = Array.from({ length: count }, (_item, index) => firstSeed + index);
    test.skipIf(!isPresent).each(seeds)("the program of seed %i says what it does on Node", async (seed) => {
      const [source, board] = [randomProgram(seed), await create()];
      const files = { [seed % 2 ? "app.ts" : "app.js"]: source };
      await board.store({ app: await packProject(files, { bundle: true, minify: seed % 3 === 0 }) });
      // A script that fails never reports. A sound one may take seconds, since the Linux build reads flash slowly.
      const { value, output } = await board.run(
        'setTimeout(done, 120000); global.eval(require("Storage").read("app"));',
      );
      expect(value, output.slice(0, 2000)).toEqual(await onNode(source));
    });
  });
