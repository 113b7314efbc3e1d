import type { Flash } from "../hal.js";
import { createRandom } from "./random.js";

export interface FlashOptions {
  size: number;
  /** 4,096 by default. */
  pageSize?: number;
  /** The address of the first byte, 0 by default. */
  base?: number;
  /** Decides how far a torn operation gets. */
  seed?: number;
}

/** NOR flash. An operation is one erase or one write; they are counted from 0. */
export interface SimulatedFlash extends Flash {
  /** The contents. Change them to set a scene: that is no operation. */
  bytes: Uint8Array;
  operations: number;
  /** False after a cut. Every call throws until it is set again. */
  powered: boolean;
  /** The operation that a power cut tears. */
  cutAt?: number;
  /** Whether an operation does nothing, without a word. */
  failsSilently?: (operation: number) => boolean;
}

const WORD = 4;

export const createFlash = ({ size, pageSize = 4096, base = 0, seed = 1 }: FlashOptions): SimulatedFlash => {
  if (!(size > 0 && pageSize > 0) || size % pageSize || pageSize % WORD) {
    throw new Error("size must be a multiple of pageSize, and pageSize of 4");
  }
  const random = createRandom(seed);
  const bytes = new Uint8Array(size).fill(0xff);

  const range = (address: number, length: number): Uint8Array => {
    if (!flash.powered) throw new Error("the power is off");
    if (!(address >= base && address + length <= base + size)) throw new Error(`no flash at 0x${address.toString(16)}`);
    return bytes.subarray(address - base, address - base + length);
  };

  /** Leaves `target` anywhere from untouched to finished: a first part done, or bits of all of it. */
  const tear = (target: Uint8Array, result: Uint8Array): void => {
    const style = Math.floor(random() * 4);
    const finished = [0, target.length, Math.floor(random() * target.length), 0][style];
    const unsettledTo = style === 3 ? target.length : style === 2 ? finished + 1 : 0;
    target.set(result.subarray(0, finished));
    for (let i = finished; i < unsettledTo; i++) target[i] ^= (target[i] ^ result[i]) & (random() * 256);
  };

  const operate = (target: Uint8Array, result: Uint8Array): void => {
    const operation = flash.operations++;
    if (operation === flash.cutAt) {
      tear(target, result);
      flash.powered = false;
      throw new Error("the power was cut");
    }
    if (!flash.failsSilently?.(operation)) target.set(result);
  };

  const pageOf = (address: number): number => address - ((address - base) % pageSize);

  const flash: SimulatedFlash = {
    bytes,
    operations: 0,
    powered: true,
    getPage: (address) =>
      address >= base && address < base + size ? { addr: pageOf(address), length: pageSize } : undefined,
    read: (length, address) => range(address, length).slice(),
    erasePage: (address) => operate(range(pageOf(address), pageSize), new Uint8Array(pageSize).fill(0xff)),
    write(data, address) {
      const source = typeof data === "string" ? Buffer.from(data, "latin1") : data;
      if (address % WORD || source.length % WORD) throw new Error("a flash write must be whole, aligned words");
      const target = range(address, source.length);
      operate(
        target,
        target.map((byte, i) => byte & source[i]),
      );
    },
  };
  return flash;
};
