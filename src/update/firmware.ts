// Updates of Espruino itself, on an ESP32.
import type { Binary, Board, Partition, Sha256 } from "../../hal/hal";
import { failure } from "../errors";
import { demandRoom } from "../store/capacity";
import { createFlashWriter, type FlashWriter, readFlash } from "../store/flash-writer";
import { chipIdOf, createImageChecker, demandImageHeader, IMAGE_HEADER_SIZE, IMAGE_MAGIC } from "./image";
import { openOtadata, type Otadata } from "./otadata";
import { chainDigest, CHUNK_SIZE, demandDigest, type Header } from "./package";
import { type Core, demandNoTrial, eachChunk, type Planner, type Target } from "./target";

export interface FirmwareStatus {
  /** 0 is the factory image, or one that this updater did not install. */
  version: number;
  staged: number | null;
}

export interface FirmwareModule {
  plan: Planner;
  status(core: Core): FirmwareStatus;
}

const ENOTSUP = -134;
const APP = 0;
const DATA = 1;
const FACTORY_SUBTYPE = 0;
const OTADATA_SUBTYPE = 0;
const FIRST_OTA_SUBTYPE = 0x10;
const MAX_OTA_SLOTS = 16;
const FACTORY = -1;

interface Table {
  factory?: Partition;
  slots: Partition[];
  otadata: Otadata;
  /** The slot that is running, or `FACTORY`. */
  running: number;
}

/**
 * Nothing says which partition is running, but otadata does until it is changed. So it is read once in a
 * boot, ahead of any change, and the loader resets the chip if JavaScript restarts after one.
 */
let table: Table | undefined;

const readTable = (board: Board): Table => {
  const partitions = board.partitions();
  const find = (type: number, subtype: number): Partition | undefined =>
    partitions.find((entry) => entry.type === type && entry.subtype === subtype);
  const slots: Partition[] = [];
  while (slots.length < MAX_OTA_SLOTS && find(APP, FIRST_OTA_SUBTYPE + slots.length)) {
    slots.push(find(APP, FIRST_OTA_SUBTYPE + slots.length)!);
  }
  const factory = find(APP, FACTORY_SUBTYPE);
  const data = find(DATA, OTADATA_SUBTYPE);
  if (!data || slots.length < (factory ? 1 : 2)) {
    throw failure("this build has no OTA slot to write to, so its firmware can be updated only by cable", ENOTSUP);
  }
  const otadata = openOtadata(board, data, slots.length);
  let running = otadata.selected();
  if (running !== FACTORY && board.flash.read(4, slots[running].address)[0] !== IMAGE_MAGIC) running = FACTORY;
  // Without a factory image, the bootloader's default is the first slot.
  return { factory, slots, otadata, running: factory ? running : Math.max(running, 0) };
};

const tableOf = (board: Board): Table => (table = table || readTable(board));

const status = (core: Core): FirmwareStatus => {
  const found = tableOf(core.device.board);
  const versions = core.device.state.firmware ? core.device.state.firmware.slots : [];
  const next = found.otadata.selected();
  return { version: versions[found.running] || 0, staged: (next !== found.running && versions[next]) || null };
};

/** Takes the image in chunks of `CHUNK_SIZE`, and throws by the last one unless all is right. */
const createVerifier = (sha256: Sha256, header: Header, chipId: number): ((chunk: Binary) => void) => {
  const check = createImageChecker(chipId, header.size);
  let digest = "";
  let seen = 0;
  return (chunk) => {
    digest = chainDigest(sha256, digest, chunk);
    seen += chunk.length;
    if (seen === header.size) demandDigest(header, digest);
    check(chunk);
  };
};

/** Regroups what is written into chunks of `CHUNK_SIZE`. */
const inChunks = (take: (chunk: Binary) => void): FlashWriter => {
  let pending = "";
  return (bytes, isLast) => {
    pending += bytes;
    while (pending.length >= CHUNK_SIZE || (isLast && pending)) {
      take(pending.substr(0, CHUNK_SIZE));
      pending = pending.substr(CHUNK_SIZE);
    }
  };
};

/** Writes an OTA slot that is not running, and then selects it. */
const intoSlot = (core: Core, header: Header, chipId: number, verify: (chunk: Binary) => void, slot: number): Target => {
  const device = core.device;
  const flash = device.board.flash;
  const otadata = table!.otadata;
  const address = table!.slots[slot].address;
  const record = (version: number, restart?: boolean): void => {
    const known = device.state.firmware || { slots: [], highest: 0 };
    const slots = table!.slots.map((_partition, index) => (index === slot ? version : known.slots[index] || 0));
    core.save(device, { firmware: { slots, highest: Math.max(known.highest, version) }, restart });
  };
  const write = createFlashWriter(flash, address);
  let head: Binary | undefined = "";

  return {
    write(bytes, isLast) {
      if (head !== undefined) {
        // Nothing is touched for an image that is meant for another chip.
        bytes = head += bytes;
        if (head.length < IMAGE_HEADER_SIZE) return;
        demandImageHeader(head, chipId);
        head = undefined;
        otadata.deselect(slot);
        record(0, device.state.restart);
      }
      write(bytes, isLast);
    },
    activate: () =>
      eachChunk(device.board, header.size, (offset, length) => verify(readFlash(flash, address + offset, length))).then(() => {
        record(header.version, true);
        otadata.select(slot);
        return { staged: true, version: header.version };
      }),
  };
};

/**
 * The only OTA slot is running, so the factory image must boot and write it. The working firmware is
 * given up only once the whole package has been checked, without being stored, and the factory image too.
 */
const viaFactory = (core: Core, header: Header, chipId: number, verify: (chunk: Binary) => void): Target => {
  const board = core.device.board;
  const factory = table!.factory!;
  return {
    write: inChunks(verify),
    activate() {
      const check = createImageChecker(chipId, factory.size);
      return eachChunk(board, factory.size, (offset, length) => !!check(readFlash(board.flash, factory.address + offset, length))).then(
        () => {
          core.save(core.device, { restart: true });
          table!.otadata.deselect(table!.running);
          return { staged: true, version: header.version, viaFactory: true };
        },
        (error) => {
          throw failure("the factory image is needed for this update, and is damaged: " + error.message, error.code);
        },
      );
    },
  };
};

const plan: Planner = (core, sha256, header) => {
  const board = core.device.board;
  const found = tableOf(board);
  const current = status(core);
  const known = core.device.state.firmware;
  const version = header.version;
  if (version === current.staged) return { staged: true, version };
  // `highest` itself may be needed again: after a power cut, or on the factory image.
  if (version <= current.version || (known && version < known.highest)) return { staged: false, version };

  const slot = (found.running + 1) % found.slots.length;
  demandRoom(header.size, found.slots[slot].size, "the OTA slot");
  demandNoTrial(core.device);
  const running = found.running === FACTORY ? found.factory! : found.slots[found.running];
  const chipId = chipIdOf(readFlash(board.flash, running.address, IMAGE_HEADER_SIZE));
  const verify = createVerifier(sha256, header, chipId);
  return slot === found.running ? viaFactory(core, header, chipId, verify) : intoSlot(core, header, chipId, verify, slot);
};

export { plan, status };
