// The public simulated board: an ESP32 as `upload` leaves it, with a network and a server of its own.
import { isUtf8 } from "node:buffer";
import { crc32 } from "../../../hal/node/crc32.js";
import { encodeUtf8 } from "../../../hal/node/text.js";
import type { Board as Hardware, WifiNetwork } from "../../../hal/hal.js";
import type { SimulatedFlash } from "../../../hal/sim/flash.js";
import { type Conditions, createVirtualNetwork, type Network } from "../../../hal/sim/network.js";
import { demand } from "../../errors.js";
import { DEFAULT_PORT } from "../../protocol/wire.js";
import type { Device } from "../../update/slots/device.js";
import { load } from "../../update/slots/state.js";
import { statusOfSlots } from "../../update/slots/status.js";
import type { AgentOptions, Status } from "../../update/types.js";
import { readBoardModules } from "../paths.js";
import { boardKeyOf, parseContentKey, parseKey, sha256 } from "../release/keys.js";
import { ESP32_SLOT_SIZE, firstBootFile } from "../upload/upload.js";
import { type Chip, createChip } from "./chip.js";
import { CLIENT_ADDRESS, demandConditions, memoryHandler, SERVER_ADDRESS, serveOn } from "./files.js";
import { serveAsGateway } from "./gateway.js";
import { ESP32 } from "./models.js";
import type { PinWrite } from "./pins.js";
import { rehearse, type Verdict } from "./rehearsal.js";
import type { WifiModel } from "./wifi.js";

/** In milliseconds. */
const BOOT_TIME = 500;
const HOUR = 3600;

export interface BoardOptions extends Partial<Conditions> {
  /** The text of version 0. By default it only starts the agent. */
  app?: string;
  /** A key of any kind: the board gets only the public half of a pair. By default, a shared key is made up. */
  key?: string;
  /** The key with which its packages are encrypted. */
  contentKey?: string;
  /** What `getSerial` gives. */
  serial?: string;
  /** Laid over the board's `settings.json`. If they name Wi-Fi networks, there are no others. */
  settings?: Omit<AgentOptions, "healthy" | "mayRestart"> & Record<string, unknown>;
  /** More files for its Storage. */
  storage?: Record<string, string | Uint8Array>;
  /** Stand-ins for hardware: globals, and what `require` returns. They replace built-in ones. */
  globals?: Record<string, unknown>;
  modules?: Record<string, unknown>;
  /** Whose Wi-Fi the board has: that of 2v29, by default, or that of Espruino's source since. */
  wifiModel?: WifiModel;
  /** The same seed gives the same run. */
  seed?: number;
}

export interface Board {
  /** What to pack with: the `key` option, or the one made up. */
  key: string;
  /** Each line that the board has printed. */
  output: string[];
  /** Each write to a pin. */
  pins: PinWrite[];
  /** What the server has, reports included. */
  files: Map<string, Uint8Array | string>;
  flash: SimulatedFlash;
  conditions: Conditions;
  /** Puts a package on the server: as `file`, or as the last of the files that the board looks at. */
  publish(release: Uint8Array, file?: string): void;
  /** Lets virtual time pass. Between such calls it stands still. */
  run(seconds: number): Promise<void>;
  /** Rejects if `condition` has not held within `seconds`, by default an hour. */
  runUntil(condition: () => unknown, seconds?: number): Promise<void>;
  /** Publishes a release, and finds out whether it confirms and can be replaced. The keys are for one that changes them. */
  tryRelease(release: Uint8Array, nextKey?: string, nextContentKey?: string): Promise<Verdict>;
  /** The updater's. While the board is off or hung, it is what flash holds. */
  status(): Status;
  /** Runs code on the board, and returns its value. */
  evaluate(code: string): unknown;
  setPower(isOn: boolean): void;
  setWifi(isUp: boolean): void;
  /** The Wi-Fi networks within reach from now on. */
  setNetworks(networks: WifiNetwork[]): void;
  setServer(isUp: boolean): void;
  setPin(pin: string, value: number): void;
}

/** A board's strings are bytes, and a terminal takes them for UTF-8. Text from a stand-in may be decoded already. */
const fromBoard = (line: string): string => {
  const bytes = Buffer.from(line, "latin1");
  return bytes.toString("latin1") === line && isUtf8(bytes) ? bytes.toString() : line;
};

/** What the chip's flash says, read by the loader's own code. */
const storedStatus = (chip: Chip): Status => {
  const system = { CRC32: (data) => crc32(Buffer.from(data, "latin1")) } as Hardware["system"];
  const device = { board: { storage: chip.storage, system } as Partial<Hardware> } as Device;
  const { powered } = chip.flash;
  chip.flash.powered = true;
  load(device);
  chip.flash.powered = powered;
  return { ...statusOfSlots(device), firmware: device.state.firmware ? { version: 0, staged: null } : null };
};

/**
 * A board on `network`, and the chip inside it. `builtModules` are those in its Storage.
 * @internal
 */
export const assembleBoard = (
  network: Network,
  options: Omit<BoardOptions, keyof Conditions>,
  builtModules = readBoardModules(),
): { board: Board; chip: Chip } => {
  const { app = 'require("TFTPAgent").start();', seed = 1, storage, globals, modules } = options;
  const { wifiModel = "2v29" } = options;
  demand(["2v29", "next"].includes(wifiModel), 'wifiModel: give "2v29" or "next"');
  demand(typeof app === "string" && app, "app: give the text of a program");
  const key = parseKey(options.key ?? Buffer.from(sha256(`key ${seed}`), "latin1").toString("hex"), "key");
  const defaults = {
    ssid: "simulated",
    host: SERVER_ADDRESS,
    port: DEFAULT_PORT,
    file: "app.pkg",
    key: boardKeyOf(key),
    contentKey: options.contentKey && parseContentKey(options.contentKey, "contentKey"),
    slotSize: ESP32_SLOT_SIZE,
  };
  const settings = { ...defaults, ...options.settings };
  const { serial = `simulated-${seed}` } = options;
  demand(typeof serial === "string" && serial, "serial: give text");
  const contentKeys = settings.contentKey ? [settings.contentKey] : [];
  const { clock } = network;
  const files: Board["files"] = new Map();
  const output: string[] = [];
  let isServerUp = true;
  let wakeUp: unknown;

  clock.pause();
  serveOn(network, { handler: memoryHandler(files) });
  serveAsGateway(network);
  network.intercept = ({ from, to }) => !isServerUp && [from.address, to.address].includes(SERVER_ADDRESS);
  const chip = createChip({
    model: ESP32,
    hal: network.halAt(CLIENT_ADDRESS),
    serial,
    files: {
      ...builtModules,
      "settings.json": Buffer.from(JSON.stringify(settings)),
      ...storage,
      ...firstBootFile(Buffer.from(app), Object.keys(storage ?? {})),
      ".bootcde": Buffer.from(app),
    },
    ...{ seed, globals, modules, wifiModel },
  });
  chip.answersPing = (address) =>
    network.intercept?.({ from: { address: CLIENT_ADDRESS, port: 0 }, to: { address, port: 0 }, bytes: "" }) !== true;
  const { ssid, password, networks } = options.settings ?? {};
  const named = [
    ...(settings.ssid ? [{ ssid: settings.ssid, password }] : []),
    ...(Array.isArray(networks) ? networks : []),
  ];
  // The board reads them from a file, as bytes.
  const setNetworks: Board["setNetworks"] = (inReach) =>
    chip.setNetworks(
      inReach.map((found) => ({ ssid: encodeUtf8(`${found?.ssid}`), password: encodeUtf8(found?.password ?? "") })),
    );
  if (ssid || password || networks) setNetworks(named);
  chip.on("print", (line) => output.push(fromBoard(line)));
  chip.on("stop", (_cause, sleepTime = 0) => (wakeUp = clock.setTimeout(chip.powerOn, sleepTime + BOOT_TIME)));

  const board: Board = {
    key,
    output,
    files,
    pins: chip.pins.writes,
    flash: chip.flash,
    conditions: network.conditions,
    evaluate: chip.evaluate,
    setWifi: chip.setWifi,
    setPin: chip.pins.set,
    setServer: (isUp) => void (isServerUp = isUp),
    setNetworks,

    tryRelease(release, nextKey = key, nextContentKey) {
      if (nextContentKey !== undefined) contentKeys.push(parseContentKey(nextContentKey, "nextContentKey"));
      return rehearse(board, Buffer.from(release), parseKey(nextKey, "nextKey"), contentKeys);
    },

    publish(release, file = [settings.file].flat().at(-1)!) {
      demand(ArrayBuffer.isView(release), "release: give the bytes of a package; pack returns a promise of them");
      files.set(file.replaceAll("{serial}", serial.replace(/[^\w-]/g, "_")), release);
    },

    async run(seconds) {
      demand(seconds >= 0 && seconds < Infinity, "seconds: give a number, 0 or more");
      await clock.run(1000 * seconds);
    },

    async runUntil(condition, seconds = HOUR) {
      demand(seconds >= 0 && seconds < Infinity, "seconds: give a number, 0 or more");
      if (await clock.run(1000 * seconds, condition)) return;
      const lastLines = output.slice(-10).join("\n");
      throw new Error(
        `${condition} did not hold within ${seconds} virtual seconds. The board last printed:\n${lastLines}`,
      );
    },

    status() {
      try {
        return JSON.parse(chip.evaluate('JSON.stringify(require("TFTPUpdate").status())') as string);
      } catch {
        return storedStatus(chip);
      }
    },

    setPower(isOn) {
      clock.clearTimeout(wakeUp);
      if (!isOn) chip.powerOff();
      else if (!chip.isOn()) chip.powerOn();
    },
  };
  chip.powerOn();
  return { board, chip };
};

export const createBoard = ({ delay, loss, duplicate, reorder, ...options }: BoardOptions = {}): Board => {
  const conditions = { delay, loss, duplicate, reorder };
  demandConditions(conditions);
  return assembleBoard(createVirtualNetwork(options.seed ?? 1, conditions), options).board;
};
