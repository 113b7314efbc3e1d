// Updates of Espruino itself, on an ESP32.
//
// If the only OTA slot is running, the factory image must boot and write it. The working firmware is then given up only
// once the whole package has been checked, without storing it, and the factory image too.
//
// A bootloader that fails to load the chosen image tries the other partitions, whatever otadata says. So an image lies in
// its slot without its first word, which no bootloader accepts, until it has been checked.
import { wholeToBinary } from "#platform";
import type { Binary } from "../../../hal/hal.js";
import { failure } from "../../errors.js";
import { demandRoom } from "../../store/capacity.js";
import { BLANK_WORD, type FlashWriter, readFlash } from "../../store/flash-writer.js";
import { createDigester } from "../package/digest.js";
import { CHUNK_SIZE, EBADMSG, HEADER_SIZE, isSigned } from "../package/header.js";
import { demandDigest, type Installer, type Job, type Work } from "../package/job.js";
import { core, device, save } from "../slots/core.js";
import type { FirmwareStatus } from "../types.js";
import { chipIdOf, createImageChecker, demandImageHeader, IMAGE_HEADER_SIZE } from "./image.js";
import { deselectSlot, selectedSlot, selectSlot } from "./otadata.js";
import { readTable, type Table } from "./table.js";

type Check = (bytes: Binary, isLast: boolean) => unknown;

const runningChipId = (table: Table): number =>
  chipIdOf(readFlash(device.board.flash, (table.slots[table.running] || table.factory).address, IMAGE_HEADER_SIZE));

const noteVersion = (table: Table, version: number, restart?: boolean): void => {
  const known = device.state.firmware || { slots: [], highest: 0 };
  const slots = table.slots.map((_partition, index) => (index === table.target ? version : known.slots[index] || 0));
  save({ firmware: { slots, highest: Math.max(known.highest, version) }, restart });
};

export const firmwareStatus = (): FirmwareStatus => {
  const table = readTable();
  const versions = device.state.firmware ? device.state.firmware.slots : [];
  const next = selectedSlot(table);
  return { version: versions[table.running] || 0, staged: (next !== table.running && versions[next]) || null };
};

const judge: Installer["judge"] = (job) => {
  const current = firmwareStatus();
  const known = device.state.firmware;
  const version = job.header.version;
  if (version === current.staged) return { staged: true, version };
  // `highest` itself may be needed again: after a power cut, or on the factory image.
  if (version <= current.version || (known && version < known.highest)) return { staged: false, version };

  const table = readTable();
  demandRoom(job.header.size, table.slots[table.target].size, "the OTA slot");
  // Where no signature lies in between, the image's own header has come with the package's.
  if (!isSigned(job.header)) demandImageHeader(job.start.substr(HEADER_SIZE), runningChipId(table));
};

/**
 * Takes the package's contents, and throws at the last unless they are genuine and begin as an image for this chip.
 * Until the digest has vouched for them they are not read: they may have been decrypted, and both an error and the time
 * that the reading takes would tell the network something of them.
 */
const createContentsChecker = (job: Job, table: Table): FlashWriter => {
  const addToDigest = createDigester(job.sha256);
  let start = "";
  return (bytes, isLast) => {
    const digest = addToDigest(bytes, isLast);
    start += bytes.substr(0, IMAGE_HEADER_SIZE - start.length);
    if (!isLast) return;
    demandDigest(job, digest);
    demandImageHeader(start, runningChipId(table));
  };
};

const holdBackStart = (job: Job, write: FlashWriter): FlashWriter => {
  job.heldBack = "";
  return (bytes, isLast) => {
    if (job.heldBack!.length === BLANK_WORD.length) return write(bytes, isLast);
    const held = bytes.substr(0, BLANK_WORD.length - job.heldBack!.length);
    job.heldBack += held;
    write(BLANK_WORD.substr(0, held.length) + bytes.substr(held.length), isLast);
  };
};

/** Has `check` see the image as it will be. */
const withStart = (job: Job, check: Check): Check => {
  let start = job.heldBack!;
  return (chunk, isLast) => {
    if (start) chunk = start + chunk.substr(start.length);
    start = "";
    return check(chunk, isLast);
  };
};

const writeStart = (job: Job, address: number): void => {
  const flash = device.board.flash;
  flash.write(job.heldBack!, address);
  if (readFlash(flash, address, BLANK_WORD.length) !== job.heldBack)
    throw failure("flash does not hold what was written");
};

const prepare: Installer["prepare"] = (job) => {
  const table = readTable();
  if (table.target === table.running) return createContentsChecker(job, table);
  deselectSlot(table, table.target);
  noteVersion(table, 0, device.state.restart);
  return holdBackStart(job, core.createFlashWriter(device.board.flash, table.slots[table.target].address, true));
};

/** Hands `check` the flash from `address` on, a chunk at a time, until it returns something or has had `size` bytes. */
const scan = (address: number, size: number, check: Check): Work => {
  const flash = device.board.flash;
  const end = address + size;
  // Paged in once, and not for each chunk.
  const asBinary = wholeToBinary;
  return () => {
    const chunk = asBinary(flash.read(end - address < CHUNK_SIZE ? end - address : CHUNK_SIZE, address));
    address += CHUNK_SIZE;
    return !check(chunk, address >= end) && address < end;
  };
};

const verify: Installer["verify"] = (job) => {
  const table = readTable();
  if (table.target !== table.running) {
    const address = table.slots[table.target].address;
    const size = job.header.size;
    const scans = [createContentsChecker(job, table), createImageChecker(runningChipId(table), size, false)].map(
      (check) => scan(address, size, withStart(job, check)),
    );
    return () => {
      if (!scans[0]()) scans.shift();
      return scans.length > 0;
    };
  }
  const factory = table.factory!;
  const checkImage = createImageChecker(runningChipId(table), factory.size, true);
  return scan(factory.address, factory.size, (chunk) => {
    try {
      return checkImage(chunk);
    } catch (error) {
      throw failure("the factory image is needed for this update: " + (error as Error).message, EBADMSG);
    }
  });
};

const activate: Installer["activate"] = (job) => {
  const table = readTable();
  const version = job.header.version;
  if (table.target === table.running) {
    save({ restart: true });
    deselectSlot(table, table.running);
    return { staged: true, version, viaFactory: true };
  }
  writeStart(job, table.slots[table.target].address);
  noteVersion(table, version, true);
  selectSlot(table, table.target);
  return { staged: true, version };
};

export const firmwareInstaller = (): Installer => ({ judge, prepare, verify, activate });
