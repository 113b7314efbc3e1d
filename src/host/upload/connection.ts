// A byte stream to a board: a serial device, or a TCP port.
import { once } from "node:events";
import { connect } from "node:net";
import type { Duplex } from "node:stream";
import { causeOf } from "../input.js";

const BAUD_RATE = 115200;
const TELNET_PORT = 23;
const CONNECT_TIMEOUT = 10_000;

export interface Connection {
  stream: Duplex;
  /** Lets go of a serial port's DTR and RTS, which hold some boards in reset. */
  releaseLines?(): Promise<unknown>;
  close(): void;
}

const openTcp = async (address: string): Promise<Connection> => {
  const { hostname, port } = new URL(address);
  const stream = connect({ host: hostname.replace(/[[\]]/g, ""), port: Number(port || TELNET_PORT), noDelay: true });
  const timer = setTimeout(() => stream.destroy(new Error("no answer")), CONNECT_TIMEOUT);
  await once(stream, "connect").finally(() => clearTimeout(timer));
  return { stream, close: () => stream.destroySoon() };
};

const openSerial = async (path: string): Promise<Connection> => {
  // It has a native part, which no other command needs.
  const { SerialPort } = await import("serialport");
  const stream = new SerialPort({ path, baudRate: BAUD_RATE });
  await once(stream, "open").catch((error: Error) => {
    // Its messages name the device too.
    throw new Error(error.message.replace(/^Error:? /, "").replace(`, cannot open ${path}`, ""));
  });
  // A port without these lines refuses, and needs neither.
  const setLines = (isOn: boolean): Promise<unknown> =>
    new Promise((resolve) => stream.set({ dtr: isOn, rts: isOn }, resolve));
  // Windows opens a port with DTR on and RTS off, which holds an ESP32's BOOT pin. With both on, the usual circuit holds
  // neither that nor its reset, and some boards with native USB say nothing without DTR.
  await setLines(true);
  return { stream, releaseLines: () => setLines(false), close: () => stream.drain(() => stream.close(() => {})) };
};

/** `port` is a device such as /dev/ttyUSB0 or COM3, or tcp://HOST:PORT. */
export const openConnection = (port: string): Promise<Connection> =>
  (port.startsWith("tcp://") ? openTcp(port) : openSerial(port)).catch((error) => {
    throw new Error(
      `cannot open ${port}: ${causeOf(error)}; check the cable, and close any program that uses the port`,
    );
  });
