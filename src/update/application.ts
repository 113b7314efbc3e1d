// Updates of the application, in two slots.
import { demandRoom } from "../store/capacity.js";
import type { State } from "./device.js";
import { checkStoredDigest } from "./digest.js";
import { slotOffset, SLOTS_FILE } from "./layout.js";
import { CHUNK_SIZE } from "./package.js";
import { demandNoTrial, type Installer } from "./target.js";

const spareSlot = (state: State): number => (state.active ? 1 - state.active.slot : 0);

export const judge: Installer["judge"] = (job) => {
  const device = job.core.device;
  const version = job.header.version;
  const active = device.state.active;
  const staged = device.state.staged;
  if (version <= Math.max(staged ? staged.version : 0, active ? active.version : 0, device.state.failed || 0)) {
    return { staged: !!staged && staged.version === version && !device.onTrial, version };
  }
  demandRoom(job.header.size, device.label!.slot, "the slot");
  demandNoTrial(device, version);
};

export const prepare: Installer["prepare"] = (job) => {
  const core = job.core;
  const device = core.device;
  const state = device.state;
  // No record may point at a slot that is being written. A download that is tried again wears no record.
  if (state.staged || state.previous) core.save(device, { staged: undefined, previous: undefined, tried: false });
  return core.writerAt(device.board, slotOffset(device.label!, spareSlot(state)), true);
};

export const activate: Installer["activate"] = (job) => {
  const device = job.core.device;
  const board = device.board;
  const version = job.header.version;
  const size = job.header.size;
  const slot = spareSlot(device.state);
  // Read through Storage, as the loader will read it. That is no copy, but finding the file takes long.
  const code = board.storage.read(SLOTS_FILE, slotOffset(device.label!, slot), size)!;
  const crc = board.system.CRC32(code);
  return checkStoredDigest(job, (offset) => code.substr(offset, CHUNK_SIZE)).then(() => {
    job.pulse();
    job.core.save(device, { staged: { slot, version, size, crc, agent: device.kickWatchdog && 1 }, tried: false });
    return { staged: true, version };
  });
};
