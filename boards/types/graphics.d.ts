// Espruino 2v27 on an ESP32: drawing. Most methods return the object, so that calls can be chained.

declare namespace Espruino {
  /** A number in the display's own form, or a text such as "#f00". */
  type Colour = number | string;

  type Image =
    | string
    | ArrayBuffer
    | Graphics
    | {
        width: number;
        height: number;
        bpp?: number;
        transparent?: number;
        buffer: string | ArrayBuffer;
        palette?: Uint16Array;
      };

  interface BufferOptions {
    zigzag?: boolean;
    vertical_byte?: boolean;
    msb?: boolean;
    interleavex?: boolean;
    color_order?: "rgb" | "rbg" | "bgr" | "brg" | "gbr" | "grb";
  }
}

declare const Graphics: {
  createArrayBuffer(width: number, height: number, bitsPerPixel: number, options?: Espruino.BufferOptions): Graphics;
  createCallback(
    width: number,
    height: number,
    bitsPerPixel: number,
    setPixel: (x: number, y: number, colour: number) => void,
  ): Graphics;
  createImage(picture: string): Espruino.Image;
  prototype: Graphics;
};

interface Graphics {
  buffer: ArrayBuffer;
  /** Sends the buffer to the display. A display's module adds it. */
  flip(isWhole?: boolean): void;
  getBPP(): number;
  reset(): this;
  clear(resets?: boolean): this;
  setClipRect(x1: number, y1: number, x2: number, y2: number): this;
  setRotation(quarterTurns: number, isMirrored?: boolean): this;
  scroll(x: number, y: number): this;

  setColor(colour: Espruino.Colour): this;
  /** Each is from 0 to 1. */
  setColor(red: number, green: number, blue: number): this;
  setBgColor(colour: Espruino.Colour): this;
  setBgColor(red: number, green: number, blue: number): this;
  toColor(red: Espruino.Colour, green?: number, blue?: number): number;

  setPixel(x: number, y: number, colour?: Espruino.Colour): this;
  drawLine(x1: number, y1: number, x2: number, y2: number): this;
  moveTo(x: number, y: number): this;
  lineTo(x: number, y: number): this;
  drawRect(x1: number, y1: number, x2: number, y2: number): this;
  fillRect(x1: number, y1: number, x2: number, y2: number): this;
  clearRect(x1: number, y1: number, x2: number, y2: number): this;
  drawCircle(x: number, y: number, radius: number): this;
  fillCircle(x: number, y: number, radius: number): this;
  drawEllipse(x1: number, y1: number, x2: number, y2: number): this;
  fillEllipse(x1: number, y1: number, x2: number, y2: number): this;
  /** `points` has x and y in turn. */
  drawPoly(points: Espruino.Numbers, isClosed?: boolean): this;
  fillPoly(points: Espruino.Numbers): this;
  drawImage(
    image: Espruino.Image,
    x?: number,
    y?: number,
    options?: { scale?: number; rotate?: number; frame?: number },
  ): this;
  asImage(): Espruino.Image;
  asBMP(): string;
  asURL(): string;

  setFont(name: string, size?: number): this;
  setFontBitmap(): this;
  setFontVector(size: number): this;
  /** -1 is left or top, 0 the middle, and 1 right or bottom. */
  setFontAlign(x: number, y: number, quarterTurns?: number): this;
  getFont(): string;
  getFonts(): string[];
  getFontHeight(): number;
  drawString(text: unknown, x?: number, y?: number, isSolid?: boolean): this;
  wrapString(text: string, width: number): string[];
}
