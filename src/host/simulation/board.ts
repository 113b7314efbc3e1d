// The public simulated board: an ESP32 as `upload` leaves it, with a network and a server of its own.
import { crc32 } from "../../../hal/node/crc32.js";
import { encodeUtf8 } from "../../../hal/node/text.js";
import type { Board as Hardware, WifiNetwork } from "../../../hal/hal.js";
import type { SimulatedFlash } from "../../../hal/sim/flash.js";
import { type Conditions, createVirtualNetwork, type Network } from "../../../hal/sim/network.js";
import { demand, demandCount } from "../../errors.js";
import { DEFAULT_PORT } from "../../protocol/wire.js";
import type { Device } from "../../update/slots/device.js";
import { load } from "../../update/slots/state.js";
import { statusOfSlots } from "../../update/slots/status.js";
import type { AgentOptions, Status } from "../../update/types.js";
import { readBoardModules } from "../paths.js";
import { boardKeyOf, parseContentKey, parseKey, sha256 } from "../release/keys.js";
import { parseMap, type ReleaseMap } from "../trace/map-file.js";
import { ESP32_SLOT_SIZE, firstBootFile } from "../upload/upload.js";
import type { BusWrite, Devices, PinWrite } from "./buses/devices.js";
import { SERIAL_PORTS } from "./buses/serial.js";
import { type Bytes, fromBoard, fromTest } from "./bytes.js";
import { type Chip, createChip } from "./chip.js";
import { CLIENT_ADDRESS, demandConditions, memoryHandler, SERVER_ADDRESS, serveOn } from "./files.js";
import { serveAsGateway } from "./gateway.js";
import { ESP32 } from "./models.js";
import { acceptorsFor, type Host } from "./tcp/peers.js";
import { createVisitor, type Visitor } from "./tcp/visitor.js";
import { rehearse, type Verdict } from "./verdict/rehearsal.js";
import { startWitness } from "./verdict/witness.js";
import type { WifiModel } from "./wifi.js";

/** In milliseconds. */
const BOOT_TIME = 500;
const HOUR = 3600;
const MAX_BLOCKS = 2 ** 32 - 1;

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
  /** What is attached to its buses. */
  devices?: Devices;
  /** Who answers its connections, by "host:port". Once this is given, a connection to any other throws. */
  hosts?: Record<string, Host>;
  /** How many variable blocks it has: by default those of a stock ESP32. */
  blocks?: number;
  /** Stand-ins for globals, and for what `require` returns. An object is laid over what is there. */
  globals?: Record<string, unknown>;
  modules?: Record<string, unknown>;
  /** Whose Wi-Fi the board has: that of 2v29, by default, or that of Espruino's source since. */
  wifiModel?: WifiModel;
  /** The same seed gives the same run. */
  seed?: number;
}

export interface Board extends Visitor {
  /** What to pack with: the `key` option, or the one made up. */
  key: string;
  /** Each line that the board has printed. */
  output: string[];
  /** Each write to a pin. */
  pins: PinWrite[];
  /** The last 10,000 writes to its buses. */
  traffic: BusWrite[];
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
  /** Takes a source map as `pack` gives it, so that a verdict names the file and line of an exception. */
  addMap(json: string): void;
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
  /** Sends bytes to one of its serial ports, such as "Serial2". */
  sendSerial(port: string, data: Bytes): void;
}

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
  const { wifiModel = "2v29", devices, hosts, blocks = ESP32.memory.blocks } = options;
  demandCount("blocks", blocks, 1, MAX_BLOCKS);
  const answering = (): ReturnType<typeof acceptorsFor> | undefined => hosts && acceptorsFor(hosts);
  // A mistake in them shows now, and not at the first connection.
  answering();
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
  const maps: ReleaseMap[] = [];
  let isServerUp = true;
  let wakeUp: unknown;

  clock.pause();
  serveOn(network, { handler: memoryHandler(files) });
  serveAsGateway(network);
  network.intercept = ({ from, to }) => !isServerUp && [from.address, to.address].includes(SERVER_ADDRESS);
  const chip = createChip({
    model: { ...ESP32, memory: { ...ESP32.memory, blocks } },
    neighbours: { delay: () => network.conditions.delay, hosts: answering },
    hal: network.halAt(CLIENT_ADDRESS),
    serial,
    files: {
      ...builtModules,
      "settings.json": Buffer.from(JSON.stringify(settings)),
      ...storage,
      ...firstBootFile(Buffer.from(app), Object.keys(storage ?? {})),
      ".bootcde": Buffer.from(app),
    },
    ...{ seed, globals, modules, wifiModel, devices },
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

  const runFor = (seconds: number, isDone?: () => unknown): Promise<boolean> => {
    demand(seconds >= 0 && seconds < Infinity, "seconds: give a number, 0 or more");
    return clock.run(1000 * seconds, isDone);
  };
  const failure = (message: string): Error =>
    new Error(`${message}. The board last printed:\n${output.slice(-10).join("\n")}`);

  const board: Board = {
    ...createVisitor(chip.lan, runFor, failure),
    key,
    output,
    files,
    pins: chip.pins.writes,
    traffic: chip.wiring.traffic,
    flash: chip.flash,
    conditions: network.conditions,
    evaluate: chip.evaluate,
    setWifi: chip.setWifi,
    setPin: chip.pins.set,
    setServer: (isUp) => void (isServerUp = isUp),
    setNetworks,
    addMap: (json) => void maps.push(parseMap(json, "the map")),

    sendSerial(port, data) {
      demand(SERIAL_PORTS.includes(port), `port: give one of ${SERIAL_PORTS.join(", ")}`);
      chip.receive(port, fromTest(data));
    },

    tryRelease(release, nextKey = key, nextContentKey) {
      if (nextContentKey !== undefined) contentKeys.push(parseContentKey(nextContentKey, "nextContentKey"));
      const [bytes, successorKey] = [Buffer.from(release), parseKey(nextKey, "nextKey")];
      const witness = startWitness(chip, maps, Object.keys(modules ?? {}));
      return rehearse({ ...board, runFor }, witness, bytes, successorKey, contentKeys).finally(witness.stop);
    },

    publish(release, file = [settings.file].flat().at(-1)!) {
      demand(ArrayBuffer.isView(release), "release: give the bytes of a package; pack returns a promise of them");
      files.set(file.replaceAll("{serial}", serial.replace(/[^\w-]/g, "_")), release);
    },

    run: async (seconds) => void (await runFor(seconds)),

    async runUntil(condition, seconds = HOUR) {
      if (!(await runFor(seconds, condition)))
        throw failure(`${condition} did not hold within ${seconds} virtual seconds`);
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
