// DTR and RTS, on a stand-in for a serial port.
import { Duplex } from "node:stream";
import { expect, test, vi } from "vitest";
import { openConsole } from "../../src/host/upload/console.ts";

const board = vi.hoisted(() => ({}));

vi.mock("serialport", () => ({
  SerialPort: class extends Duplex {
    constructor() {
      super({ read() {} });
      setImmediate(() => this.emit("open"));
    }
    set(lines, done) {
      board.lines.push(lines);
      done();
    }
    _write(chunk, _encoding, done) {
      const [, id] = /"<"\+"(\w+)"/.exec(chunk) ?? [];
      if (id && board.isRunning(board.lines.at(-1))) this.push(`<${id} ${btoa('{"value":7}')} >`);
      done();
    }
  },
}));

const [ON, OFF] = [true, false].map((isOn) => ({ dtr: isOn, rts: isOn }));

test.each([
  ["that they hold in reset is let go", (lines) => !lines.dtr && !lines.rts, [ON, OFF]],
  ["that answers keeps them", (lines) => lines.dtr, [ON]],
])("a board %s", async (_name, isRunning, lines) => {
  Object.assign(board, { isRunning, lines: [] });
  const console = await openConsole("/dev/ttyUSB0");
  expect([await console.wake("7", 30_000), board.lines]).toEqual([7, lines]);
});
