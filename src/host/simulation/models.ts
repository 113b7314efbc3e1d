// The boards that can be simulated, from Espruino's board definitions.
import { LARGE_BLOCKS, type Layout, SMALL_BLOCKS } from "../blocks.js";

export const ESPRUINO_VERSION = "2v29";

export interface Model {
  /** `process.env.BOARD`. */
  name: string;
  flash: { size: number; pageSize: number; base: number };
  storage: { start: number; length: number };
  /** What is added to a flash address in Storage to reach it in memory, if it is mapped. */
  mapping?: number;
  /** How many variable blocks it has, and what each holds. */
  memory: { blocks: number; layout: Layout };
  maxDatagram: number;
  network?: "Wifi" | "WIZnet";
  /** How many bytes of datagrams a socket holds, if that is few. */
  queueSize?: number;
  hasSha256: boolean;
  hasWatchdog?: boolean;
  partitions?: [label: string, type: number, subtype: number, address: number, size: number][];
}

export const LINUX: Model = {
  name: "LINUX",
  flash: { size: 0x40000, pageSize: 1024, base: 0x10000000 },
  storage: { start: 0x10000000, length: 0x40000 },
  // It takes more as it needs them.
  memory: { blocks: 2 ** 20, layout: LARGE_BLOCKS },
  maxDatagram: 528,
  hasSha256: true,
};

export const ESP32: Model = {
  name: "ESP32",
  flash: { size: 0x400000, pageSize: 4096, base: 0 },
  storage: { start: 0x320000, length: 0xe0000 },
  mapping: 0x3f100000,
  memory: { blocks: 3078, layout: SMALL_BLOCKS },
  maxDatagram: 528,
  network: "Wifi",
  hasSha256: true,
  hasWatchdog: true,
  partitions: [
    ["otadata", 1, 0, 0xc000, 0x2000],
    ["factory", 0, 0, 0x10000, 0x180000],
    ["ota_0", 0, 0x10, 0x190000, 0x180000],
    ["flash", 1, 0x40, 0x310000, 0x10000],
    ["storage", 1, 0x40, 0x320000, 0xe0000],
  ],
};

export const ESP8266: Model = {
  name: "ESP8266_4MB",
  flash: { size: 0x100000, pageSize: 4096, base: 0 },
  storage: { start: 0xcb000, length: 0x30000 },
  mapping: 0x40200000,
  memory: { blocks: 1600, layout: SMALL_BLOCKS },
  maxDatagram: 260,
  network: "Wifi",
  hasSha256: false,
};

export const WIZNET: Model = { ...LINUX, name: "WIZNET", network: "WIZnet", queueSize: 2048, hasWatchdog: true };

const ENTRY_SIZE = 32;
export const PARTITION_TABLE = 0x8000;

export const partitionTable = (partitions: NonNullable<Model["partitions"]>): Buffer =>
  Buffer.concat(
    partitions.map(([label, type, subtype, address, size]) => {
      const entry = Buffer.alloc(ENTRY_SIZE);
      entry.set([0xaa, 0x50, type, subtype]);
      entry.writeUInt32LE(address, 4);
      entry.writeUInt32LE(size, 8);
      entry.write(label, 12);
      return entry;
    }),
  );
