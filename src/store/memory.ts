import { demand, isCount, MAX_COUNT } from "../errors.js";
import type { Sink } from "../types.js";
import { demandRoom } from "./capacity.js";

export interface MemorySink extends Sink {
  /** The whole file, once a transfer has succeeded. */
  data?: Uint8Array;
}

export const memorySink = (capacity: number): MemorySink => {
  demand(isCount(capacity, 0, MAX_COUNT), "capacity");
  let bytes: Uint8Array;
  let length: number;
  const sink: MemorySink = {
    open(size) {
      sink.data = undefined;
      demandRoom(size, capacity, "memory");
      bytes = new Uint8Array(size || capacity);
    },
    write(data, offset) {
      length = offset + data.length;
      demandRoom(length, bytes.length, "memory");
      bytes.set(data, offset);
    },
    commit() {
      sink.data = bytes.subarray(0, length);
    },
    abort() {
      sink.data = undefined;
    },
  };
  return sink;
};
