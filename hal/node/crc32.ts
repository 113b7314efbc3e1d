import { gzipSync } from "node:zlib";

/** `zlib.crc32` came only with Node 20.15. Every gzip stream ends with the same sum, and then its length. */
export const crc32 = (bytes: Uint8Array): number => {
  const stream = gzipSync(bytes, { level: 0 });
  return stream.readUInt32LE(stream.length - 8);
};
