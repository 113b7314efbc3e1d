import { createHash } from "node:crypto";
import { noise } from "./common.mjs";

/** An ESP32 image, built from the format's description and without the product's code. */
export const esp32Image = ({
  seed = 1,
  chip = 0,
  lengths = [1500, 0, 1024, 4],
  withHash = true,
  address = 0x3f400020,
  text = "",
} = {}) => {
  const header = Buffer.alloc(24);
  header.set([0xe9, lengths.length]);
  header.writeUInt16LE(chip, 12);
  header[23] = Number(withHash);
  const segments = lengths.map((length, index) => noise(length, seed + index));
  segments[0]?.set(Buffer.from(text));
  const body = Buffer.concat([
    header,
    ...segments.flatMap((segment) => [Buffer.from(Uint32Array.of(address, segment.length).buffer), segment]),
  ]);
  const image = Buffer.concat([body], (body.length + 16) & ~15);
  image[image.length - 1] = Buffer.concat(segments).reduce((sum, byte) => sum ^ byte, 0xef);
  return withHash ? Buffer.concat([image, createHash("sha256").update(image).digest()]) : image;
};
