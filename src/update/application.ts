import { demandRoom } from "../store/capacity";
import { slotOffset, SLOTS_FILE } from "./layout";
import { chainDigest, demandDigest } from "./package";
import { demandNoTrial, eachChunk, type Planner } from "./target";

export const planApplication: Planner = (core, sha256, header) => {
  const device = core.device;
  const board = device.board;
  const version = header.version;
  const active = device.state.active;
  const staged = device.state.staged;
  if (version <= Math.max(staged ? staged.version : 0, active ? active.version : 0, device.state.failed || 0)) {
    return { staged: !!staged && staged.version === version && !device.onTrial, version };
  }
  demandRoom(header.size, device.label!.slot, "the slot");
  demandNoTrial(device);

  const slot = active ? 1 - active.slot : 0;
  const start = slotOffset(device.label!, slot);
  // No record may point at a slot that is being written.
  core.save(device, { staged: undefined, previous: undefined, tried: false });
  return {
    write: core.writerAt(board, start),
    activate() {
      let digest = "";
      // Read through Storage, as the loader will read it.
      return eachChunk(board, header.size, (offset, length) => {
        digest = chainDigest(sha256, digest, board.storage.read(SLOTS_FILE, start + offset, length)!);
      }).then(() => {
        demandDigest(header, digest);
        const crc = board.system.CRC32(board.storage.read(SLOTS_FILE, start, header.size)!);
        core.save(device, { staged: { slot, version, size: header.size, crc } });
        return { staged: true, version };
      });
    },
  };
};
