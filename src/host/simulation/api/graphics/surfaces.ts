// Where `Graphics` puts its pixels: in a buffer, or into a driver's callbacks. Coordinates here are the device's own.

/** Both corners are inside. */
export interface Box {
  x1: number;
  y1: number;
  x2: number;
  y2: number;
}

export interface Size {
  width: number;
  height: number;
  bpp: number;
}

export interface Surface {
  get(x: number, y: number): number;
  fill(box: Box, color: number): void;
}

export interface BufferOptions {
  /** Every other row runs backwards. */
  zigzag?: boolean;
  /** The rows of the two halves alternate pixel by pixel. */
  interleavex?: boolean;
  /** A byte is eight pixels of one column. */
  vertical_byte?: boolean;
  /** Whether a byte's first pixel is in its highest bits, and a pixel's highest byte comes first. */
  msb?: boolean;
}

export interface Callbacks {
  setPixel(x: number, y: number, color: number): void;
  fillRect?(x1: number, y1: number, x2: number, y2: number, color: number): void;
}

export const forEachIn = ({ x1, y1, x2, y2 }: Box, visit: (x: number, y: number) => void): void => {
  for (let y = y1; y <= y2; y++) for (let x = x1; x <= x2; x++) visit(x, y);
};

/** A driver may give its `Graphics` another buffer at any time. */
export const bufferSurface = (bytesNow: () => Uint8Array, size: Size, options: BufferOptions): Surface => {
  const { width, height, bpp } = size;
  const { zigzag, interleavex, vertical_byte: isVertical, msb = true } = options;
  const half = height >> 1;
  const partSize = Math.min(bpp, 8);
  const mask = (1 << partSize) - 1;

  const firstBitOf = (x: number, y: number): number => {
    const column = zigzag && y & 1 ? width - 1 - x : x;
    if (interleavex) return bpp * (2 * (column + (y % half) * width) + Number(y >= half));
    return isVertical ? 8 * (column + (y >> 3) * width) + (y & 7) : bpp * (column + y * width);
  };

  /** Visits each byte that has a part of the pixel, with where that part lies in the byte and in the colour. */
  const forEachPart = (x: number, y: number, visit: (index: number, inByte: number, inColor: number) => void): void => {
    const first = firstBitOf(x, y);
    const inByte = msb ? 8 - partSize - (first & 7) : first & 7;
    for (let bit = 0; bit < bpp; bit += 8) visit((first + bit) >> 3, inByte, msb ? bpp - partSize - bit : bit);
  };

  return {
    get(x, y) {
      const bytes = bytesNow();
      let color = 0;
      forEachPart(x, y, (index, inByte, inColor) => (color |= ((bytes[index] >> inByte) & mask) << inColor));
      return color;
    },
    fill(box, color) {
      const bytes = bytesNow();
      const put = (index: number, inByte: number, inColor: number): number =>
        (bytes[index] = (bytes[index] & ~(mask << inByte)) | (((color >> inColor) & mask) << inByte));
      forEachIn(box, (x, y) => forEachPart(x, y, put));
    },
  };
};

/** Nothing can be read back from it. */
export const callbackSurface = (owner: object, { setPixel, fillRect }: Callbacks): Surface => ({
  get: () => 0,
  fill(box, color) {
    const { x1, y1, x2, y2 } = box;
    if (fillRect && (x1 < x2 || y1 < y2)) fillRect.call(owner, x1, y1, x2, y2, color);
    else forEachIn(box, (x, y) => setPixel.call(owner, x, y, color));
  },
});
