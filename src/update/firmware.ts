// Updates of Espruino itself, on an ESP32.
import type { Partition } from "../../hal/hal.js";
import { failure } from "../errors.js";
import { demandRoom } from "../store/capacity.js";
import { type FlashWriter, readFlash } from "../store/flash-writer.js";
import type { Core } from "./device.js";
import { checkStoredDigest, createDigestChecker } from "./digest.js";
import { chipIdOf, createImageChecker, demandImageHeader, IMAGE_HEADER_SIZE, IMAGE_MAGIC } from "./image.js";
import { deselectSlot, FACTORY, selectedSlot, selectSlot, type Table } from "./otadata.js";
import { CHUNK_SIZE, contentsOffset, HEADER_SIZE } from "./package.js";
import { demandNoTrial, type FetchResult, inSlices, type Installer, type Job } from "./target.js";

export interface FirmwareStatus {
  /** 0 is the factory image, or one that this updater did not install. */
  version: number;
  staged: number | null;
}

const ENOTSUP = -134;
const APP = 0;
const DATA = 1;
const FACTORY_SUBTYPE = 0;
const OTADATA_SUBTYPE = 0;
const FIRST_OTA_SUBTYPE = 0x10;
const MAX_OTA_SLOTS = 16;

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

export const judge: Installer["judge"] = (job) => {
  const core = job.core;
  const current = status(core);
  const known = core.device.state.firmware;
  const version = job.header.version;
  if (version === current.staged) return { staged: true, version };
  // `highest` itself may be needed again: after a power cut, or on the factory image.
  if (version <= current.version || (known && version < known.highest)) return { staged: false, version };

  const table = readTable(core);
  demandRoom(job.header.size, table.slots[table.target].size, "the OTA slot");
  // Where no signature lies in between, the image's own header has come with the package's.
  if (contentsOffset(job.header) === HEADER_SIZE) {
    demandImageHeader(job.start.substr(HEADER_SIZE), runningChipId(core, table));
  }
  demandNoTrial(core.device, version);
};

/** Takes the package's contents, and throws at the latest on the last unless they are its image. */
const createContentsChecker = (job: Job, table: Table): FlashWriter => {
  const checkImage = createImageChecker(runningChipId(job.core, table), job.header.size, false);
  const checkDigest = createDigestChecker(job);
  return (bytes, isLast) => {
    checkDigest(bytes, isLast);
    checkImage(bytes);
  };
};

export const prepare: Installer["prepare"] = (job) => {
  const core = job.core;
  const table = readTable(core);
  // The only OTA slot is running, so the factory image must boot and write it. The working firmware is
  // given up only once the whole package has been checked, and the factory image too.
  if (table.target === table.running) return createContentsChecker(job, table);

  deselectSlot(core, table, table.target);
  noteVersion(core, table, 0, core.device.state.restart);
  return core.createFlashWriter(core.device.board.flash, table.slots[table.target].address, true);
};

const activateFactory = (job: Job, table: Table): Promise<FetchResult> => {
  const core = job.core;
  const factory = table.factory!;
  const checkImage = createImageChecker(runningChipId(core, table), factory.size, true);
  let address = factory.address;
  // The checker ends it, by a result or by throwing, within the partition.
  return inSlices(job, () => {
    const end = checkImage(readFlash(core.device.board.flash, address, CHUNK_SIZE));
    address += CHUNK_SIZE;
    return !end;
  }).then(
    () => {
      job.pulse();
      core.save(core.device, { restart: true });
      deselectSlot(core, table, table.running);
      return { staged: true, version: job.header.version, viaFactory: true };
    },
    (error) => {
      throw failure("the factory image is needed for this update: " + error.message, error.code);
    },
  );
};

const activateSlot = (job: Job, table: Table): Promise<FetchResult> => {
  const core = job.core;
  const flash = core.device.board.flash;
  const address = table.slots[table.target].address;
  const size = job.header.size;
  const checkImage = createImageChecker(runningChipId(core, table), size, false);
  return checkStoredDigest(job, (offset) => {
    const chunk = readFlash(flash, address + offset, size - offset < CHUNK_SIZE ? size - offset : CHUNK_SIZE);
    checkImage(chunk);
    return chunk;
  }).then(() => {
    job.pulse();
    noteVersion(core, table, job.header.version, true);
    selectSlot(core, table, table.target);
    return { staged: true, version: job.header.version };
  });
};

export const activate: Installer["activate"] = (job) => {
  const table = readTable(job.core);
  return table.target === table.running ? activateFactory(job, table) : activateSlot(job, table);
};
