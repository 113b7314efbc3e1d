// A model of the ESP32 bootloader's choice, written from its rules and without the product's code.
import { createHash } from "node:crypto";

const otadataCrc = (bytes) => {
  let register = 0;
  for (const byte of bytes) {
    register ^= byte;
    for (let bit = 0; bit < 8; bit++) register = (register >>> 1) ^ (register & 1 ? 0xedb88320 : 0);
  }
  return ~register >>> 0;
};

/** The image at the start of `partition`, if it is valid. */
export const imageIn = (partition) => {
  if (partition[0] !== 0xe9 || partition[1] > 16) return;
  let at = 24;
  let checksum = 0xef;
  for (let segment = 0; segment < partition[1]; segment++) {
    const end = at + 8 + partition.readUInt32LE(at + 4);
    if (end + 8 > partition.length) return;
    checksum = partition.subarray(at + 8, end).reduce((sum, byte) => sum ^ byte, checksum);
    at = end;
  }
  const length = (at + 16) & ~15;
  const hash = partition[23] ? createHash("sha256").update(partition.subarray(0, length)).digest() : Buffer.alloc(0);
  const isValid = partition[length - 1] === checksum && hash.equals(partition.subarray(length, length + hash.length));
  return isValid ? Buffer.from(partition.subarray(0, length + hash.length)) : undefined;
};

/** Returns the label of the partition that boots, and its image. */
export const chooseImage = (bytes, partitions) => {
  const flash = Buffer.from(bytes.buffer);
  const contents = (wanted) => {
    const [, , , address, size] = partitions.find(([label]) => label === wanted);
    return flash.subarray(address, address + size);
  };
  const slots = partitions.filter(([label]) => label.startsWith("ota_")).length;
  const sequences = (slots ? [0, 0x1000] : [])
    .map((at) => contents("otadata").subarray(at))
    .filter(
      (entry) =>
        entry.readUInt32LE(28) === otadataCrc(entry.subarray(0, 4)) && ![3, 4].includes(entry.readUInt32LE(24)),
    )
    .map((entry) => entry.readUInt32LE(0))
    .filter((sequence) => sequence !== 0xffffffff);
  const candidates = sequences.length ? [`ota_${(Math.max(...sequences) - 1) % slots}`, "factory"] : ["factory"];
  return candidates.map((label) => ({ label, image: imageIn(contents(label)) })).find(({ image }) => image);
};
