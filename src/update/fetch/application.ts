// Updates of the application, in two slots.
import type { Binary } from "../../../hal/hal.js";
import { demandRoom } from "../../store/capacity.js";
import type { FlashWriter } from "../../store/flash-writer.js";
import { createDigester } from "../package/digest.js";
import { CHUNK_SIZE } from "../package/header.js";
import { demandDigest, type Installer, type Job } from "../package/job.js";
import { core, crcOf, device, save } from "../slots/core.js";
import { slotOffset, SLOTS_FILE } from "../slots/layout.js";
import { roomBeforeSettings } from "../slots/saved-settings.js";

const spareSlot = (): number => (device.state.active ? 1 - device.state.active.slot : 0);

/** Read through Storage, as the loader will read it. That is no copy, but finding the file takes long. */
const storedCode = (job: Job): Binary =>
  device.board.storage.read(SLOTS_FILE, slotOffset(device.label!, spareSlot()), job.header.size)!;

const judge: Installer["judge"] = (job) => {
  const version = job.header.version;
  const active = device.state.active;
  const staged = device.state.staged;
  if (version <= Math.max(staged ? staged.version : 0, active ? active.version : 0, device.state.failed || 0)) {
    return { staged: !!staged && staged.version === version && !device.onTrial, version };
  }
  demandRoom(job.header.size, device.label!.slot, "the slot");
};

/**
 * The end of a slot is read as the agent's settings and keys, on the strength of a CRC that anyone can make. So what
 * goes beyond the first `room` bytes waits in RAM, until the digest has vouched for it.
 */
const deferEnd = (job: Job, room: number, write: FlashWriter): FlashWriter => {
  const addToDigest = createDigester(job.sha256);
  let deferred = "";
  return (bytes, isLast) => {
    const digest = addToDigest(bytes, isLast);
    const length = Math.max(room, 0);
    room -= bytes.length;
    write(bytes.substr(0, length));
    deferred += bytes.substr(length);
    if (!isLast) return;
    demandDigest(job, digest);
    write(deferred, true);
  };
};

const prepare: Installer["prepare"] = (job) => {
  const room = roomBeforeSettings(spareSlot());
  // Any bytes, genuine or not, cost the slot the whole of each page that they reach.
  const harmless = room - device.label!.page;
  if (job.forAgent && job.header.size > harmless && job.forAgent.hasOnlyRoute(spareSlot())) {
    demandRoom(job.header.size, harmless, "the slot, beside the agent's options,");
  }
  // No record may point at a slot that is being written. A download that is tried again wears no record.
  if (device.state.staged || device.state.previous) save({ staged: undefined, previous: undefined, tried: false });
  const write = core.writerAt(device.board, slotOffset(device.label!, spareSlot()), true);
  return job.header.size > room ? deferEnd(job, room, write) : write;
};

const verify: Installer["verify"] = (job) => {
  const code = storedCode(job);
  const addToDigest = createDigester(job.sha256);
  let offset = 0;
  // Taken first, so that the loader will refuse whatever changes during the check.
  job.storedCrc = crcOf(code);
  return () => {
    const isLast = offset + CHUNK_SIZE >= code.length;
    const digest = addToDigest(code.substr(offset, CHUNK_SIZE), isLast);
    offset += CHUNK_SIZE;
    if (isLast) demandDigest(job, digest);
    return !isLast;
  };
};

const activate: Installer["activate"] = (job) => {
  const version = job.header.version;
  const agent = job.forAgent && (1 as const);
  const staged = { slot: spareSlot(), version, size: job.header.size, crc: job.storedCrc!, agent };
  save({ staged, tried: false, excuses: undefined });
  return { staged: true, version };
};

export const applicationInstaller = (): Installer => ({ judge, prepare, verify, activate });
