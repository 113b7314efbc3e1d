// SHA-256 of FIPS 180-4, for the builds that have none of their own: ESP8266, Pixl.js. It is very slow.
import type { Sha256 } from "../../../hal/hal.js";
import { u32 } from "./bytes.js";

const ROUNDS = 64;
const BLOCK_SIZE = 64;

/** The standard's constants are the first 32 fractional bits of the square and cube roots of the first primes. */
const fractions = (count: number, degree: number): Int32Array => {
  const words = new Int32Array(count);
  for (let found = 0, candidate = 2; found < count; candidate++) {
    let divisor = 2;
    while (candidate % divisor) divisor++;
    if (divisor < candidate) continue;
    // Newton's method: small builds have a rough Math.pow.
    let root = 2;
    for (let step = 0; step < 12; step++) root -= (root - candidate / (degree === 2 ? root : root * root)) / degree;
    words[found++] = (root - Math.floor(root)) * 0x100000000;
  }
  return words;
};

const START = fractions(8, 2);
const ROUND_CONSTANTS = fractions(ROUNDS, 3);

const rotate = (word: number, bits: number): number => (word >>> bits) | (word << (32 - bits));

const bigEndian = (word: number): string => u32(word).split("").reverse().join("");

export const sha256: Sha256 = (pieces) => {
  const data = typeof pieces === "string" ? pieces : pieces.join("");
  const padding = "\x80" + "\0".repeat(((BLOCK_SIZE - 9 - data.length) & (BLOCK_SIZE - 1)) + 4);
  const message = data + padding + bigEndian(8 * data.length);
  const hash = new Int32Array(START);
  const schedule = new Int32Array(ROUNDS);

  for (let block = 0; block < message.length; block += BLOCK_SIZE) {
    // The working variables, a to h.
    const v = new Int32Array(hash);
    for (let t = 0; t < ROUNDS; t++) {
      if (t < 16) {
        for (let i = 0; i < 4; i++) schedule[t] = (schedule[t] << 8) | message.charCodeAt(block + 4 * t + i);
      } else {
        const early = schedule[t - 15];
        const late = schedule[t - 2];
        const sigma0 = rotate(early, 7) ^ rotate(early, 18) ^ (early >>> 3);
        const sigma1 = rotate(late, 17) ^ rotate(late, 19) ^ (late >>> 10);
        schedule[t] = schedule[t - 16] + sigma0 + schedule[t - 7] + sigma1;
      }
      const a = v[0];
      const e = v[4];
      const choice = (e & v[5]) ^ (~e & v[6]);
      const majority = (a & v[1]) ^ (a & v[2]) ^ (v[1] & v[2]);
      const sum = v[7] + (rotate(e, 6) ^ rotate(e, 11) ^ rotate(e, 25)) + choice + ROUND_CONSTANTS[t] + schedule[t];
      v.set(v.subarray(0, 7), 1);
      v[4] += sum;
      v[0] = sum + (rotate(a, 2) ^ rotate(a, 13) ^ rotate(a, 22)) + majority;
    }
    for (let i = 0; i < 8; i++) hash[i] += v[i];
  }
  return hash.reduce((bytes, word) => bytes + bigEndian(word), "");
};
