// Buses and pins, with and without devices on them.
import { expect, test } from "vitest";
import { createBoard } from "../../src/host/sim.ts";
import { PASSED, rehearse } from "../support/rehearsal.mjs";

const boardWith = (devices, app = "var idle;") => createBoard({ app, devices });
const written = ({ traffic }) => traffic.map(({ bus, to, bytes }) => [bus, to, ...bytes]);

test("an I2C table answers from the register that was written last, and keeps what is written", () => {
  const table = { 0xd0: 0x60, 0x88: [1, 2, 3], 0x8c: 5 };
  const board = boardWith({ i2c: { 0x76: table } });
  expect(board.evaluate("I2C1.writeTo(0x76, 0xd0), I2C1.readFrom(0x76, 1)[0]")).toBe(0x60);
  expect(board.evaluate("I2C2.readReg(0x76, 0x89, 4).join()")).toBe("2,3,0,5");
  board.evaluate('new I2C().writeTo({ address: 0x76, stop: false }, [0xf4, "a"], 7)');
  expect([table[0xf4], table[0xf5]]).toEqual([97, 7]);
  expect(written(board)).toEqual([
    ["I2C1", 0x76, 0xd0],
    ["I2C2", 0x76, 0x89],
    ["I2C", 0x76, 0xf4, 97, 7],
  ]);
});

test("registers of two bytes lie side by side, and a frozen table stays as it is", () => {
  const board = boardWith({ i2c: { 0x40: { 0: [1, 2], 1: [3, 4] }, 0x41: Object.freeze({ 0: 9 }) } });
  board.evaluate("I2C1.writeTo(0x40, 0, 7, 8); I2C1.writeTo(0x41, 0, 7);");
  expect(board.evaluate("[I2C1.readReg(0x40, 0, 2), I2C1.readReg(0x40, 1, 2), I2C1.readReg(0x41, 0, 1)].join()")).toBe(
    "7,8,3,4,9",
  );
});

test("an I2C device can be functions, and can be unplugged", () => {
  let command;
  const i2c = { 0x44: { write: (bytes) => (command = bytes.readUInt16BE()), read: () => [command >> 8] } };
  const board = boardWith({ i2c });
  expect(board.evaluate("I2C1.writeTo(0x44, 0x2c, 6), I2C1.readFrom(0x44, 2).join()")).toBe("44,255");
  delete i2c[0x44];
  expect(() => board.evaluate("I2C1.writeTo(0x44, 1)")).toThrow("jshI2CWrite: slave doesn't ACK the transfer");
  expect(() => board.evaluate("I2C1.readFrom(0x44, 1)")).toThrow("jshI2CRead: slave doesn't ACK the transfer");
  expect(board.evaluate("new I2C().readFrom(0x44, 1)[0]")).toBe(0xff);
});

test("an address without a device is a warning until the test has described the bus, and then the release's fault", async () => {
  const code = "I2C1.setup({ scl: D22, sda: D21 }); I2C1.writeTo(0x76, 0xd0); I2C1.readFrom(0x76, 1);";
  const { verdict } = await rehearse(code);
  expect([verdict, verdict.warnings]).toEqual([PASSED, [expect.stringContaining("I2C1 at 0x76")]]);
  expect((await rehearse(code, { devices: { i2c: {} } })).verdict.error).toContain("doesn't ACK");
});

test("an SPI device answers while its pin is low", () => {
  const board = boardWith({ spi: { D5: (bytes) => bytes.map((byte) => byte + 1), SPI2: () => "z" } });
  const answers = board.evaluate(`var before = SPI1.send(1); D5.reset(); var during = SPI1.send([1, 2]); D5.set();
    SPI1.write(3, [4], D5); [before, during, SPI1.send("a", D5), new SPI().send(1, D4), SPI2.send("ab")].join()`);
  expect(answers).toBe("255,2,3,b,255,z\xff");
  expect(written(board).slice(0, 3)).toEqual([
    ["SPI1", undefined, 1],
    ["SPI1", "D5", 1, 2],
    ["SPI1", "D5", 3, 4],
  ]);
  expect(board.pins.filter(({ pin }) => pin === "D4").map(({ value }) => value)).toEqual([0, 1]);
});

test("a serial device answers later, and speaks unasked to a port that is set up", async () => {
  const board = boardWith(
    { serial: { Serial2: (bytes) => (`${bytes}` === "AT\r\n" ? "OK" : undefined) } },
    'Serial2.setup(9600); Serial2.on("data", print); Serial2.println("AT"); Serial2.print("?"); print("asked");',
  );
  await board.run(1);
  board.sendSerial("Serial2", "20 °C");
  board.sendSerial("Serial3", "lost");
  await board.run(1);
  expect([board.output, board.evaluate("Serial3.available()")]).toEqual([["asked", "OK", "20 °C"], 0]);
  board.evaluate("Serial3.setup(9600)");
  board.sendSerial("Serial3", new Uint8Array(600));
  await board.run(1);
  expect(board.evaluate("Serial3.read().length")).toBe(512);
  expect(() => board.sendSerial("UART2", "x")).toThrow("Serial2");
});

test("a OneWire device is found, and answers a command from its table", () => {
  const [rom, read] = ["28ff000000000001", "bus.write(0xbe), [bus.read(), bus.read(2)].join()"];
  const board = boardWith({ oneWire: { [rom]: { 0xbe: [0x50, 5] } } }, "var bus = new OneWire(D4);");
  expect(board.evaluate(`bus.reset() && bus.select(bus.search()[0]), ${read}`)).toBe("80,5,255");
  expect(board.evaluate(`bus.reset(), bus.skip(), ${read}`)).toBe("80,5,255");
  expect(written(board)[0]).toEqual(["OneWire", rom, 0xbe]);
  const empty = boardWith({}, "var bus = new OneWire(D4);");
  expect(empty.evaluate(`[bus.reset(), bus.search().length, (${read})].join()`)).toBe("false,0,255,255,255");
});

test("pixels are recorded, and only the last writes are kept", () => {
  const board = boardWith({}, 'for (var i = 0; i < 10005; i++) require("neopixel").write(D4, [i >> 8, i, 0]);');
  expect([board.traffic.length, written(board)[0]]).toEqual([10_000, ["neopixel", "D4", 0, 5, 0]]);
  expect(() => board.evaluate('require("neopixel").write(D4, [1, 2])')).toThrow("multiple of 3");
  expect(() => boardWith({ I2C: {} })).toThrow("devices.I2C");
});

test("pulses follow each other, and lists of pins take a number's bits", async () => {
  const board = boardWith({}, "digitalPulse(D4, 1, [10, 20, 30]); D4.pulse(1, 40); clearInterval();");
  await board.run(1);
  const levels = board.pins.splice(0).map(({ value, time }) => [value, time]);
  expect(levels).toEqual([
    [1, 0],
    [0, 0.01],
    [1, 0.03],
    [0, 0.06],
    [0, 0.1],
  ]);
  expect(board.evaluate("digitalWrite([D12, D13, Pin(14)], 6), digitalRead([D14, D13, D12])")).toBe(3);
  board.pins.length = 0;
  board.evaluate("shiftOut(D4, { clk: D5, repeat: 2 }, [2])");
  expect(board.pins.map(({ pin, value }) => `${pin}=${value}`).join(" ")).toBe("D4=0 D5=1 D5=0 D4=1 D5=1 D5=0");
});

test("a button with a pull-up reads high until it is pressed", async () => {
  const board = boardWith(
    {},
    `pinMode(D4, "input_pullup"); print(D4.read(), getPinMode(D4));
    setWatch((edge) => print(edge.state, edge.time - edge.lastTime), D4, { edge: 1, repeat: true });`,
  );
  board.setPin("D4", 0);
  await board.run(2);
  board.setPin("D4", 1);
  expect(board.output).toEqual(["true input_pullup", "true 2"]);
});

test("a device on a pin answers a trigger with an echo of its own length", async () => {
  const echo = [
    { pin: "D32", value: 1, after: 0.0005 },
    { pin: "D32", value: 0, after: 0.0025 },
  ];
  const board = boardWith(
    { pins: { D33: (value) => (value ? [] : echo) } },
    `setWatch((edge) => print(Math.round(1e6 * (edge.time - edge.lastTime))), D32, { edge: "falling", repeat: true });
    setInterval(() => digitalPulse(D33, 1, 0.01), 1000);`,
  );
  await board.run(2.5);
  expect(board.output).toEqual(["2000", "2000"]);
});

test("a watch's callback has the global object for this", () => {
  const board = boardWith({}, "setWatch(function () { print(this === global); }, D4);");
  board.setPin("D4", 1);
  expect(board.output).toEqual(["true"]);
});
