// The functions of `E` that only compute.
import type { Binary } from "../../../../hal/hal.js";
import { crc32 } from "../../../../hal/node/crc32.js";
import { elementsOf, isBuffer } from "../bytes.js";
import type { Engine } from "../engine.js";
import { toLooseJson } from "./loose-json.js";

type Numbers = ArrayLike<number> & Iterable<number>;
type Mapping = ((value: number, index: number) => number) | Numbers;

export const clip = (value: number, least: number, most: number): number => Math.min(Math.max(value, least), most);

export const packRgb565 = (red: number, green: number, blue: number): number =>
  ((red >> 3) << 11) | ((green >> 2) << 5) | (blue >> 3);

const sumOf = (values: Numbers, termOf: (value: number, index: number) => number): number =>
  Array.from(values).reduce((sum, value, index) => sum + termOf(value, index), 0);

/** Red, green and blue, from 0 to 255. */
const rgbOf = (hue: number, saturation: number, brightness: number): number[] => {
  const turn = 6 * (hue - Math.floor(hue));
  const sixth = Math.floor(turn);
  const [full, falling, none, rising] = [0, turn - sixth, 1, 1 - (turn - sixth)];
  // What one colour lacks in each sixth of the wheel. Green is two sixths behind red, and blue four.
  const lacks = [full, falling, none, none, rising, full];
  return [0, 4, 2].map((lead) => Math.trunc((1 - saturation * lacks[(sixth + lead) % 6]) * (255 * brightness)));
};

/** The values of `width` bits each in `source`, with the index of the element that comes next. */
function* valuesIn(source: Uint8Array, width: number, isLowFirst: boolean): Generator<[number, number]> {
  const size = 8 * source.BYTES_PER_ELEMENT;
  for (let start = 0; start + width <= size * source.length; start += width) {
    let value = 0;
    for (let bit = 0; bit < width; bit++) {
      const [index, place] = [Math.floor((start + bit) / size), (start + bit) % size];
      const isSet = (source[index] >> (isLowFirst ? place : size - 1 - place)) & 1;
      value |= isSet << (isLowFirst ? bit : width - 1 - bit);
    }
    yield [value, Math.ceil(start / size)];
  }
}

/** `E.toArrayBuffer`. On a board the buffer is another view of the text, and no copy. */
export const bufferOver = ({ realm, heap, bytesOf }: Engine, text: unknown): ArrayBufferLike | undefined => {
  if (typeof text !== "string") return;
  const { buffer } = realm.bytes(bytesOf(text));
  heap.views.set(buffer, text);
  return buffer;
};

export const createUtilities = (engine: Engine) => {
  const { realm, demand, bytesOf } = engine;
  const toString = (...data: unknown[]): Binary =>
    data.length === 1 && typeof data[0] === "string" ? data[0] : bytesOf(data).toString("latin1");

  return {
    clip,
    toString,
    toFlatString: toString,
    toUint8Array: (...data: unknown[]) => realm.bytes(bytesOf(data)),
    toArrayBuffer: (text: unknown) => bufferOver(engine, text),
    toJS: toLooseJson,
    CRC32: (data: unknown) => crc32(bytesOf(data)),
    reverseByte: (byte: number) => sumOf([0, 1, 2, 3, 4, 5, 6, 7], (bit) => ((byte >> bit) & 1) << (7 - bit)),

    sum: (values: Numbers) => sumOf(values, Number),
    variance: (values: Numbers, mean: number) => sumOf(values, (value) => (value - mean) ** 2),
    convolve: (values: Numbers, others: Numbers, offset = 0) =>
      sumOf(
        values,
        (value, index) => value * others[(index + (offset % others.length) + others.length) % others.length],
      ),

    /** A negative count of `bits` takes the lowest first. */
    mapInPlace(from: Uint8Array, to: Uint8Array, map?: Mapping, bits = 0): void {
      demand(isBuffer(from) && isBuffer(to), "First 2 arguments should be array buffers");
      const [source, target] = [elementsOf(from), elementsOf(to)];
      let count = 0;
      for (const [value, index] of valuesIn(source, Math.abs(bits) || 8 * source.BYTES_PER_ELEMENT, bits < 0)) {
        if (count === target.length) return;
        target[count++] = typeof map === "function" ? map(value, index) : map ? map[value] : value;
      }
    },

    lookupNoCase(members: Record<string, unknown>, name: string, givesKey?: boolean): unknown {
      const key = Object.keys(members ?? {}).find((found) => found.toLowerCase() === `${name}`.toLowerCase());
      return givesKey || key === undefined ? key : members[key];
    },

    HSBtoRGB(hue: number, saturation: number, brightness: number, format: number | boolean = 0): number | number[] {
      const [red, green, blue] = rgbOf(hue, saturation, brightness);
      demand([0, 1, 16, 24].includes(+format), "HSBtoRGB's format arg expects undefined/1/16/24");
      if (+format === 1) return realm.adopt([red, green, blue]);
      return format === 16 ? packRgb565(red, green, blue) : (blue << 16) | (green << 8) | red;
    },

    decodeUTF8(text: Binary, lookup?: Record<number, string>, otherwise?: string | ((code: number) => string)): Binary {
      const bytesFor = (character: string): Binary => {
        const code = character.codePointAt(0)!;
        if (code < 256) return character;
        return lookup?.[code] ?? (typeof otherwise === "function" ? otherwise(code) : otherwise) ?? "";
      };
      return Array.from(bytesOf(text).toString(), bytesFor).join("");
    },
  };
};
