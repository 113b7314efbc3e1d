import { pack } from "espruino-tftp/release";
import { createBoard } from "espruino-tftp/sim";
import { expect, test } from "vitest";

const settings = { file: ["espruino.pkg", "{serial}/app.pkg", "app.pkg"] };
/** The thermometer at address 0x48 has 21.5 degrees in its register 0. */
const withThermometer = () => ({ i2c: { 0x48: { 0: [0x15, 0x80] } } });
const releaseFor = (board) =>
  pack({ entry: "src/main.ts", bundle: true, minify: true, version: 1, key: board.key, sourceMap: board.addMap });

test("the release confirms, and can be replaced", async () => {
  const board = createBoard({ settings, devices: withThermometer() });
  const verdict = await board.tryRelease(await releaseFor(board));
  expect(verdict).toEqual({ confirmed: true, replaced: true, error: null });
  expect(verdict.warnings).toEqual([]);
  expect(verdict.blocks).toBeLessThan(900);
}, 30_000);

test("it serves its page and its readings, and goes on without its thermometer", async () => {
  const devices = withThermometer();
  const board = createBoard({ settings, devices });
  board.setPin("D32", 0.5);
  board.publish(await releaseFor(board));
  await board.runUntil(() => board.status().version === 1 && !board.status().trial);
  expect((await board.request("/")).body).toContain("°C");
  expect(JSON.parse((await board.request("/state")).body)).toEqual({ soil: 50, degrees: 21.5 });
  expect((await board.request("/other")).status).toBe(404);

  delete devices.i2c[0x48];
  expect(JSON.parse((await board.request("/state")).body)).toEqual({ soil: 50, degrees: null });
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
