// Updates of Espruino itself, on an ESP32.
import type { Partition } from "../../hal/hal.js";
import { failure } from "../errors.js";
import { demandRoom } from "../store/capacity.js";
import { readFlash } from "../store/flash-writer.js";
import { chipIdOf, createImageChecker, demandImageHeader, IMAGE_HEADER_SIZE, IMAGE_MAGIC } from "./image.js";
import { deselectSlot, selectedSlot, selectSlot } from "./otadata.js";
import { createDigestChecker } from "./package.js";
import { CHECK_ONLY, type Core, demandNoTrial, eachChunk, type Installer } from "./target.js";

export interface FirmwareStatus {
  /** 0 is the factory image, or one that this updater did not install. */
  version: number;
  staged: number | null;
}

export interface FirmwareModule extends Installer {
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

export interface Table {
  factory?: Partition;
  slots: Partition[];
  otadata: Partition;
  /** The slot that is running, or `FACTORY`. */
  running: number;
  /** The slot that an update goes to. With only one, that may be the running one. */
  target: number;
}

const readTable = (core: Core): Table => {
  const device = core.device;
  const partitions = device.board.partitions();
  const find = (type: number, subtype: number): Partition | undefined =>
    partitions.find((entry) => entry.type === type && entry.subtype === subtype);
  const table = {
    factory: find(APP, FACTORY_SUBTYPE),
    otadata: find(DATA, OTADATA_SUBTYPE),
    slots: [] as Partition[],
  } as Table;
  const slots = table.slots;
  while (slots.length < MAX_OTA_SLOTS && find(APP, FIRST_OTA_SUBTYPE + slots.length)) {
    slots.push(find(APP, FIRST_OTA_SUBTYPE + slots.length)!);
  }
  if (!table.otadata || slots.length < (table.factory ? 1 : 2)) {
    throw failure("this build has no OTA slot to write to, so its firmware can be updated only by cable", ENOTSUP);
  }

  // Nothing says which partition is running, but otadata does until it is changed. So it is read once in
  // a boot, ahead of any change, and the loader resets the chip if JavaScript restarts after one.
  if (device.runningSlot === undefined) {
    const selected = selectedSlot(core, table);
    const hasImage = selected !== FACTORY && device.board.flash.read(4, slots[selected].address)[0] === IMAGE_MAGIC;
    // Without a factory image, the bootloader's default is the first slot.
    device.runningSlot = hasImage ? selected : table.factory ? FACTORY : 0;
  }
  table.running = device.runningSlot;
  table.target = (table.running + 1) % slots.length;
  return table;
};

const runningChipId = (core: Core, table: Table): number =>
  chipIdOf(
    readFlash(core.device.board.flash, (table.slots[table.running] || table.factory).address, IMAGE_HEADER_SIZE),
  );

const noteVersion = (core: Core, table: Table, version: number, restart?: boolean): void => {
  const known = core.device.state.firmware || { slots: [], highest: 0 };
  const slots = table.slots.map((_partition, index) => (index === table.target ? version : known.slots[index] || 0));
  core.save(core.device, { firmware: { slots, highest: Math.max(known.highest, version) }, restart });
};

export const status = (core: Core): FirmwareStatus => {
  const table = readTable(core);
  const versions = core.device.state.firmware ? core.device.state.firmware.slots : [];
  const next = selectedSlot(core, table);
  return { version: versions[table.running] || 0, staged: (next !== table.running && versions[next]) || null };
};

export const prepare: Installer["prepare"] = (core, header, start) => {
  const current = status(core);
  const known = core.device.state.firmware;
  const version = header.version;
  if (version === current.staged) return { staged: true, version };
  // `highest` itself may be needed again: after a power cut, or on the factory image.
  if (version <= current.version || (known && version < known.highest)) return { staged: false, version };

  const table = readTable(core);
  demandRoom(header.size, table.slots[table.target].size, "the OTA slot");
  demandImageHeader(start, runningChipId(core, table));
  demandNoTrial(core.device);
  // The only OTA slot is running, so the factory image must boot and write it. The working firmware is
  // given up only once the whole package has been checked, and the factory image too.
  if (table.target === table.running) return CHECK_ONLY;

  deselectSlot(core, table, table.target);
  noteVersion(core, table, 0, core.device.state.restart);
  return core.createFlashWriter(core.device.board.flash, table.slots[table.target].address);
};

export const activate: Installer["activate"] = (core, header, sha256) => {
  const board = core.device.board;
  const table = readTable(core);
  const viaFactory = table.target === table.running;
  const address = (viaFactory ? table.factory! : table.slots[table.target]).address;
  const size = viaFactory ? table.factory!.size : header.size;
  const checkImage = createImageChecker(runningChipId(core, table), size);
  const checkDigest = createDigestChecker(sha256, header);

  return eachChunk(board, size, (offset, length) => {
    const chunk = readFlash(board.flash, address + offset, length);
    if (viaFactory) return !!checkImage(chunk);
    checkDigest(chunk, offset + length === size);
    checkImage(chunk);
  }).then(
    () => {
      if (viaFactory) {
        core.save(core.device, { restart: true });
        deselectSlot(core, table, table.running);
        return { staged: true, version: header.version, viaFactory };
      }
      noteVersion(core, table, header.version, true);
      selectSlot(core, table, table.target);
      return { staged: true, version: header.version };
    },
    (error) => {
      throw viaFactory ? failure("the factory image is needed for this update: " + error.message, error.code) : error;
    },
  );
};
