// What the built-in parts know about a program's data, and the values themselves do not show.
import type { Binary } from "../../../../hal/hal.js";

export interface Heap {
  /** Each gives values that a part keeps alive, such as the callbacks of its timers. */
  holders: (() => unknown[])[];
  /** Texts that only point into flash. So do the strings that are cut from them. */
  inFlash: Set<Binary>;
  /** Buffers that are another view of a string. */
  views: WeakMap<object, Binary>;
  /** Data that the program has been given, though it was not made in the realm. */
  given: WeakSet<object>;
}

export const createHeap = (): Heap => ({ holders: [], inFlash: new Set(), views: new WeakMap(), given: new WeakSet() });
