// `Graphics`, on a buffer or on a driver's callbacks.
import { elementsOf } from "../../bytes.js";
import type { Engine } from "../../engine.js";
import { clip, packRgb565 } from "../utilities.js";
import { Canvas } from "./canvas.js";
import { ellipse, frame, line, type Point, polygon, POLYGON_STEPS } from "./shapes.js";
import { type Box, type BufferOptions, bufferSurface, type Callbacks, callbackSurface } from "./surfaces.js";
import type { Size, Surface } from "./surfaces.js";
import { createTextClass } from "./text.js";

const DEPTHS = [1, 2, 4, 8, 16, 24, 32];
const MAX_SIDE = 32767;

/** A number, or "#rgb" or "#rrggbb", or red, green and blue from 0 to 1. */
type Color = [value?: number | string, green?: number, blue?: number];
type Corners = [x1: number, y1: number, x2: number, y2: number];
type Rectangle = Corners | [Partial<Box & Record<"x" | "y" | "w" | "h", number>>];

const sharesIn = (hex: string): number[] => {
  const digits = hex.length === "#rgb".length ? 1 : 2;
  return [0, 1, 2].map((index) => parseInt(hex.substr(1 + digits * index, digits), 16) / (16 ** digits - 1));
};

const colorOf = (bpp: number, [value = 0, ...rest]: Color): number => {
  const shares = typeof value === "string" ? sharesIn(value) : [value, rest[0] ?? NaN, rest[1] ?? NaN];
  if (shares.some(Number.isNaN)) return Number(value) & (2 ** bpp - 1);
  const [red, green, blue] = shares.map((share) => clip(Math.trunc(256 * share), 0, 255));
  if (bpp === 16) return packRgb565(red, green, blue);
  if (bpp > 16) return (bpp === 32 ? 0xff << 24 : 0) | (red << 16) | (green << 8) | blue;
  return red + green + blue >= 3 * 128 ? -1 : 0;
};

const cornersOf = (given: Rectangle): Corners => {
  if (typeof given[0] !== "object") return given as Corners;
  const { x = 0, y = 0, x1 = x, y1 = y, w = 0, h = 0, x2 = x1 + w, y2 = y1 + h } = given[0];
  return [x1, y1, x2, y2];
};

const pointsIn = (values: ArrayLike<number>, steps: number): Point[] =>
  Array.from({ length: values.length >> 1 }, (_point, index) => [
    Math.trunc(steps * values[2 * index] + 0.5),
    Math.trunc(steps * values[2 * index + 1] + 0.5),
  ]);

export const createGraphicsClass = (engine: Engine): unknown => {
  const { realm, demand } = engine;

  class Graphics extends createTextClass(engine) {
    declare buffer: ArrayBuffer | Uint8Array;
    #canvas: Canvas;
    #color = 0;
    #background = 0;
    #cursor: Point = [0, 0];

    constructor(size: Size, surfaceFor: (graphics: Graphics) => Surface) {
      super();
      demand(
        [size.width, size.height].every((side) => side > 0 && side <= MAX_SIDE),
        "Invalid Size",
      );
      demand(DEPTHS.includes(size.bpp), "Invalid BPP");
      this.#canvas = new Canvas(size, surfaceFor(this));
      this.#color = colorOf(size.bpp, [-1]);
    }

    static createArrayBuffer(width: number, height: number, bpp: number, options?: BufferOptions & Partial<Graphics>) {
      const size = { width: width | 0, height: height | 0, bpp };
      demand(!options?.vertical_byte || bpp === 1, "vertical_byte only works for 1bpp ArrayBuffers");
      demand(!options?.vertical_byte || height % 8 === 0, "height must be a multiple of 8 when using vertical_byte");
      return new Graphics(size, (graphics) => {
        graphics.buffer =
          options?.buffer ?? (realm.bytes(Buffer.alloc(Math.ceil((width * height * bpp) / 8))).buffer as ArrayBuffer);
        return bufferSurface(() => elementsOf(graphics.buffer), size, options ?? {});
      });
    }

    static createCallback(width: number, height: number, bpp: number, given: Callbacks | Callbacks["setPixel"]) {
      const callbacks = typeof given === "function" ? { setPixel: given } : given;
      demand(typeof callbacks?.setPixel === "function", "Expecting Callback Function or an Object");
      return new Graphics({ width, height, bpp }, (graphics) => callbackSurface(graphics, callbacks));
    }

    #draw(boxes: Box[], color = this.#color): this {
      this.#canvas.fill(boxes, color);
      return this;
    }

    #line([x1, y1]: Point, [x2, y2]: Point): this {
      const canvas = this.#canvas;
      return this.#draw(line(canvas.toDevice(x1, y1), canvas.toDevice(x2, y2), Math.max(...canvas.extent)));
    }

    getWidth(): number {
      return this.#canvas.extent[0];
    }

    getHeight(): number {
      return this.#canvas.extent[1];
    }

    getBPP(): number {
      return this.#canvas.size.bpp;
    }

    getModified(forgets?: boolean): Box | undefined {
      const { modified } = this.#canvas;
      if (forgets) this.#canvas.modified = undefined;
      return modified && realm.adopt({ ...modified });
    }

    reset(): this {
      this.#canvas.clipTo(this.#canvas.whole);
      return this.setColor(-1).setBgColor(0).moveTo(0, 0).setFontBitmap();
    }

    setRotation(turns: number, isMirrored = false): this {
      this.#canvas.rotate(turns, isMirrored);
      return this;
    }

    setClipRect(...corners: Corners): this {
      this.#canvas.clipTo(this.#canvas.boxOf(...corners));
      return this;
    }

    toColor(...color: Color): number {
      return colorOf(this.#canvas.size.bpp, color);
    }

    setColor(...color: Color): this {
      this.#color = this.toColor(...color);
      return this;
    }

    setBgColor(...color: Color): this {
      this.#background = this.toColor(...color);
      return this;
    }

    getColor(): number {
      return this.toColor(this.#color);
    }

    getBgColor(): number {
      return this.toColor(this.#background);
    }

    getPixel(x: number, y: number): number {
      return this.#canvas.get(this.#canvas.toDevice(x, y));
    }

    setPixel(x: number, y: number, color: number | string = this.#color): this {
      return this.moveTo(x, y).#draw([this.#canvas.boxOf(x, y, x, y)], this.toColor(color));
    }

    clear(resets?: boolean): this {
      if (resets) this.reset();
      return this.#draw([this.#canvas.whole], this.#background);
    }

    clearRect(...rectangle: Rectangle): this {
      return this.#draw([this.#canvas.boxOf(...cornersOf(rectangle))], this.#background);
    }

    fillRect(...rectangle: Rectangle): this {
      return this.#draw([this.#canvas.boxOf(...cornersOf(rectangle))]);
    }

    drawRect(...rectangle: Rectangle): this {
      return this.#draw(frame(this.#canvas.boxOf(...cornersOf(rectangle))));
    }

    fillEllipse(...corners: Corners): this {
      return this.#draw(ellipse(this.#canvas.boxOf(...corners), true));
    }

    drawEllipse(...corners: Corners): this {
      return this.#draw(ellipse(this.#canvas.boxOf(...corners), false));
    }

    fillCircle(x: number, y: number, radius: number): this {
      return this.fillEllipse(x - radius, y - radius, x + radius, y + radius);
    }

    drawCircle(x: number, y: number, radius: number): this {
      return this.drawEllipse(x - radius, y - radius, x + radius, y + radius);
    }

    drawLine(x1: number, y1: number, x2: number, y2: number): this {
      return this.#line([x1, y1], [x2, y2]);
    }

    moveTo(x: number, y: number): this {
      this.#cursor = [x, y];
      return this;
    }

    lineTo(x: number, y: number): this {
      return this.#line(this.#cursor, [x, y]).moveTo(x, y);
    }

    drawPoly(values: ArrayLike<number>, isClosed?: boolean): this {
      const [first, ...others] = pointsIn(values, 1);
      if (first) this.moveTo(...first);
      for (const point of others) this.lineTo(...point);
      return first && isClosed ? this.#line(this.#cursor, first) : this;
    }

    fillPoly(values: ArrayLike<number>): this {
      const corners = pointsIn(values, POLYGON_STEPS).map(([x, y]) => this.#canvas.toDevice(x, y, POLYGON_STEPS));
      return this.#draw(polygon(corners, this.#canvas.size.height));
    }

    scroll(right: number, down: number): this {
      this.#canvas.scroll(right, down, this.#background);
      return this;
    }
  }
  return Graphics;
};
