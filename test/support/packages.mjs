import { slh_dsa_sha2_128s as slhDsa } from "@noble/post-quantum/slh-dsa.js";
import { boardKeyOf, SECRET_PREFIX } from "../../src/host/release/keys.ts";
import { seal } from "../../src/host/release/seal.ts";
import { IMAGE_MAGIC } from "../../src/update/firmware/image.ts";
import { APPLICATION, FIRMWARE } from "../../src/update/package/header.ts";
import { noise } from "./common.mjs";

export const KEY = noise(32, 9).toString("hex");
export const CONTENT_KEY = noise(32, 10).toString("hex");

/** The same pair for the same seed. Making one takes a moment, and each signature some seconds. */
export const keyPair = (seed) => {
  const secret = SECRET_PREFIX + Buffer.from(slhDsa.keygen(noise(48, seed)).secretKey).toString("hex");
  return { secret, pub: boardKeyOf(secret) };
};

/** An application of about `size` bytes that sets `ran` to its version from its last line, so only if it is whole. */
export const application = (version, { size = 1500, last = "" } = {}) =>
  `var padding = function () { return "${noise(size / 2, version & 255).toString("hex")}"; };\nvar ran = ${version};\n${last}`;

/** Signs `contents` as they are, without the checks of `pack`. */
export const packageOf = (contents, version, options) =>
  seal(Buffer.from(contents), contents[0] === IMAGE_MAGIC ? FIRMWARE : APPLICATION, { version, key: KEY, ...options });

/** With one bit changed. */
export const flipped = (bytes, at) => Buffer.from(bytes).fill(bytes[at] ^ (1 << (at % 7)), at, at + 1);

export const release = (version, shape) => packageOf(application(version, shape), version);
