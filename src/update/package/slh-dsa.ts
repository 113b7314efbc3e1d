// Verifies an SLH-DSA-SHA2-128s signature of FIPS 205, pure and with an empty context.
//
// A signature is 491 nodes of 16 bytes, and each is needed once and in order. So the verifier takes one
// at a time, and at most 16 hashes for it: the signature is never in memory, and the caller sets the pace.
import type { Binary, Sha256 } from "../../../hal/hal.js";

// The standard's names for these are n, k, a, d, h', len1, len and w.
export const NODE_SIZE = 16;
const FORS_TREES = 14;
const FORS_HEIGHT = 12;
const LAYERS = 7;
const LAYER_HEIGHT = 9;
const MESSAGE_DIGITS = 32;
const CHAINS = 35;
const CHAIN_LENGTH = 16;

// The bits of the message digest: the FORS leaves, then the tree, then the leaf in that tree.
const TREE_END = 224;
const TREE_BITS = 54;
const LEAF_END = 240;

// The types of address, from section 4.2.
const WOTS_HASH = 0;
const WOTS_PK = 1;
const TREE = 2;
const FORS_TREE = 3;
const FORS_ROOTS = 4;

/** The number in the `count` bits before bit `end`. */
const bitsBefore = (bytes: Binary, end: number, count: number): number => {
  let value = 0;
  for (let at = end - count; at < end; at++) value = 2 * value + ((bytes.charCodeAt(at >> 3) >> (7 - (at & 7))) & 1);
  return value;
};

export interface Verifier {
  /** Takes the signature's next node. */
  add(node: Binary): void;
  /** True only once every node has come, and they make a valid signature. */
  isValid(): boolean;
}

export const createVerifier = (sha256: Sha256, publicKey: Binary, message: Binary): Verifier => {
  const seed = publicKey.substr(0, NODE_SIZE);
  let digest: Binary;
  /** What every hash in the present tree starts with: the padded seed, the layer and the tree's address. */
  let prefix: Binary;
  /** The key pair in that tree which signed what lies below. */
  let leaf: number;
  let layer = 0;
  /** The node that the nodes so far lead to. */
  let current: Binary;
  /** The roots of the FORS trees so far, or the ends of the chains. */
  let collected = "";
  /** How far up an authentication path, or how many chains along, the nodes have come. */
  let position = 0;
  /** The index of `current` in its row of a tree. */
  let index: number;
  let checksum = 0;
  let isValid = false;
  /** What the next node is for. */
  let take: (node: Binary) => void;

  /** Not at module level, where it would be paged in for each call. */
  const bigEndian = (value: number): Binary =>
    String.fromCharCode(value >>> 24, (value >> 16) & 255, (value >> 8) & 255, value & 255);

  /** F, H and T of section 11.2.1, with the compressed address. */
  const hash = (type: number, keyPair: number, first: number, second: number, input: Binary): Binary => {
    const address = String.fromCharCode(type) + bigEndian(keyPair) + bigEndian(first) + bigEndian(second);
    return sha256(prefix + address + input).substr(0, NODE_SIZE);
  };

  const enterLayer = (): void => {
    const end = TREE_END - layer * LAYER_HEIGHT;
    const bits = TREE_BITS - layer * LAYER_HEIGHT;
    // 54 bits are too many for one number.
    const lowBits = Math.min(bits, 32);
    const tree =
      bigEndian(bitsBefore(digest, end - lowBits, bits - lowBits)) + bigEndian(bitsBefore(digest, end, lowBits));
    prefix = seed + "\0".repeat(48) + String.fromCharCode(layer) + tree;
    leaf = bitsBefore(digest, layer === 0 ? LEAF_END : end + LAYER_HEIGHT, LAYER_HEIGHT);
  };

  /** One step up an authentication path. */
  const climb = (type: number, keyPair: number, sibling: Binary): void => {
    position++;
    current = hash(type, keyPair, position, index >> 1, index & 1 ? sibling + current : current + sibling);
    index >>= 1;
  };

  const expect = (next: typeof take): void => {
    position = 0;
    take = next;
  };

  // Algorithm 20, with the message of algorithm 24.
  const takeRandomizer = (node: Binary): void => {
    digest = sha256(node + seed + sha256(node + publicKey + "\0\0" + message) + bigEndian(0));
    enterLayer();
    expect(takeForsLeaf);
  };

  // Algorithm 17.
  const takeForsLeaf = (node: Binary): void => {
    const tree = collected.length / NODE_SIZE;
    index = (tree << FORS_HEIGHT) + bitsBefore(digest, (tree + 1) * FORS_HEIGHT, FORS_HEIGHT);
    current = hash(FORS_TREE, leaf, 0, index, node);
    expect(takeForsPath);
  };

  const takeForsPath = (node: Binary): void => {
    climb(FORS_TREE, leaf, node);
    if (position < FORS_HEIGHT) return;
    collected += current;
    if (collected.length < FORS_TREES * NODE_SIZE) return expect(takeForsLeaf);
    current = hash(FORS_ROOTS, leaf, 0, 0, collected);
    collected = "";
    expect(takeChain);
  };

  // Algorithm 8. What is signed is `current`, in hex digits, and then three digits of their checksum.
  const takeChain = (node: Binary): void => {
    const isChecksum = position >= MESSAGE_DIGITS;
    const digit = isChecksum
      ? (checksum >> (4 * (CHAINS - 1 - position))) & 15
      : (current.charCodeAt(position >> 1) >> (position & 1 ? 0 : 4)) & 15;
    if (!isChecksum) checksum += CHAIN_LENGTH - 1 - digit;
    // Nine hashes in ten are made here, so all but the last byte of their address is put together once.
    const start = prefix + String.fromCharCode(WOTS_HASH) + bigEndian(leaf) + bigEndian(position) + "\0\0\0";
    for (let step = digit; step < CHAIN_LENGTH - 1; step++) {
      node = sha256(start + String.fromCharCode(step) + node).substr(0, NODE_SIZE);
    }
    collected += node;
    position++;
    if (position < CHAINS) return;
    current = hash(WOTS_PK, leaf, 0, 0, collected);
    collected = "";
    checksum = 0;
    index = leaf;
    expect(takeTreePath);
  };

  // Algorithms 11 and 13.
  const takeTreePath = (node: Binary): void => {
    climb(TREE, 0, node);
    if (position < LAYER_HEIGHT) return;
    layer++;
    if (layer === LAYERS) {
      isValid = current === publicKey.substr(NODE_SIZE);
      return expect(() => (isValid = false));
    }
    enterLayer();
    expect(takeChain);
  };

  expect(takeRandomizer);
  return { add: (node) => take(node), isValid: () => isValid };
};
