import { pack } from "espruino-tftp/release";
import { createBoard } from "espruino-tftp/sim";
import { expect, test } from "vitest";

const settings = { file: ["espruino.pkg", "{serial}/app.pkg", "app.pkg"] };
const releaseFor = (board) => pack({ entry: "src/main.ts", bundle: true, minify: true, version: 1, key: board.key });

test("the release confirms, and can be replaced", async () => {
  const board = createBoard({ settings });
  expect(await board.tryRelease(await releaseFor(board))).toEqual({ confirmed: true, replaced: true, error: null });
}, 30_000);

test("it tells of dry soil, even after a power cut during its trial", async () => {
  const board = createBoard({ settings, serial: "board-7", loss: 0.05 });
  board.setPin("D32", 0.25);
  board.publish(await releaseFor(board), "board-7/app.pkg");
  await board.runUntil(() => board.status().trial);
  board.setPower(false);
  board.setPower(true);
  await board.run(120);
  expect(board.status()).toMatchObject({ version: 1, trial: false });
  expect(board.output).toContain("soil 25%, dry");
  expect(board.pins.at(-1).pin).toBe("D2");
}, 30_000);
