// Updates of the application, in two slots.
import { demandRoom } from "../store/capacity.js";
import { slotOffset, SLOTS_FILE } from "./layout.js";
import { createDigestChecker } from "./package.js";
import type { State } from "./state.js";
import { demandNoTrial, eachChunk, type Installer } from "./target.js";

const spareSlot = (state: State): number => (state.active ? 1 - state.active.slot : 0);

export const prepare: Installer["prepare"] = (core, header) => {
  const device = core.device;
  const version = header.version;
  const active = device.state.active;
  const staged = device.state.staged;
  if (version <= Math.max(staged ? staged.version : 0, active ? active.version : 0, device.state.failed || 0)) {
    return { staged: !!staged && staged.version === version && !device.onTrial, version };
  }
  demandRoom(header.size, device.label!.slot, "the slot");
  demandNoTrial(device);
  // No record may point at a slot that is being written.
  core.save(device, { staged: undefined, previous: undefined, tried: false });
  return core.writerAt(device.board, slotOffset(device.label!, spareSlot(device.state)));
};

export const activate: Installer["activate"] = (core, header, sha256) => {
  const device = core.device;
  const board = device.board;
  const slot = spareSlot(device.state);
  const start = slotOffset(device.label!, slot);
  const checkDigest = createDigestChecker(sha256, header);
  // Read through Storage, as the loader will read it.
  return eachChunk(board, header.size, (offset, length) => {
    checkDigest(board.storage.read(SLOTS_FILE, start + offset, length)!, offset + length === header.size);
  }).then(() => {
    const crc = board.system.CRC32(board.storage.read(SLOTS_FILE, start, header.size)!);
    core.save(device, { staged: { slot, version: header.version, size: header.size, crc } });
    return { staged: true, version: header.version };
  });
};
