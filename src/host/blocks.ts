// How many variable blocks Espruino takes for each thing, at least.

/** What a block holds depends on the build. */
export interface Layout {
  /** In bytes. */
  size: number;
  /** The characters in the first block of a name, in that of a string, and in each further one. */
  inName: number;
  inString: number;
  inNext: number;
  /** A whole number below this lies in the block of its name. */
  smallBelow: number;
}

/** Of an ESP32, and of the Linux build on a 64-bit computer. */
export const SMALL_BLOCKS: Layout = { size: 14, inName: 4, inString: 9, inNext: 10, smallBelow: 2 ** 13 };
export const LARGE_BLOCKS: Layout = { size: 27, inName: 8, inString: 20, inNext: 21, smallBelow: 2 ** 31 };

/** The function, the name of its code, and the pointer to that in flash. */
export const FUNCTION_BLOCKS = 3;

export const chainOf = (length: number, first: number, { inNext }: Layout): number =>
  1 + Math.ceil(Math.max(length - first, 0) / inNext);

const isIndex = (key: string): boolean => /^(0|[1-9]\d{0,8})$/.test(key);

export const blocksForName = (key: string, layout: Layout): number =>
  isIndex(key) ? 1 : chainOf(key.length, layout.inName, layout);

/** A string is either a chain, or flat: one block, and then whole blocks of bytes. Its value does not show which. */
export const blocksForBytes = (length: number, layout: Layout): number =>
  Math.min(chainOf(length, layout.inString, layout), 1 + Math.ceil(length / layout.size));

export const liesInName = (key: string, value: unknown, { smallBelow }: Layout): boolean =>
  typeof value === "boolean"
    ? isIndex(key)
    : Number.isInteger(value) && (value as number) >= -smallBelow && (value as number) < smallBelow;
