// Typed arrays and buffers as Espruino has them: a buffer is a list of bytes, and no bound is an error.
import { types } from "node:util";
import { elementsOf, isBuffer } from "../bytes.js";
import type { Engine } from "../engine.js";
import { addMembers } from "../realm.js";

const TYPES = ["Uint8", "Uint8Clamped", "Int8", "Uint16", "Int16", "Uint32", "Int32", "Float32", "Float64"];

const { set: setAll } = Uint8Array.prototype;

const isIndex = (key: string | symbol): key is string => typeof key === "string" && /^\d+$/.test(key);

export const extendBuffers = ({ realm, warn, bytesOf }: Engine): void => {
  const classOf = <Class>(name: string): Class => realm.global[name] as Class;
  const listOf = (elements: ArrayLike<number>): number[] => realm.adopt(Array.from(elements));

  /** Espruino reads zeros beyond the end of a buffer, and lets a view begin at any byte. Node's engine does neither. */
  const viewOf = (type: Uint8ArrayConstructor, buffer: ArrayBuffer, offset = 0, given = 0): Uint8Array => {
    const size = type.BYTES_PER_ELEMENT;
    const length = given || Math.max(Math.floor((buffer.byteLength - offset) / size), 0);
    if (offset % size === 0 && offset + size * length <= buffer.byteLength) return new type(buffer, offset, length);
    warn("a typed array that is not aligned, or reaches past its buffer, is only a copy here: writes are not shared");
    const copy = new type(length);
    new Uint8Array(copy.buffer).set(new Uint8Array(buffer).subarray(offset, offset + size * length));
    return copy;
  };

  for (const name of TYPES.map((type) => `${type}Array`)) {
    const type = classOf<Uint8ArrayConstructor>(name);
    realm.global[name] = new Proxy(type, {
      construct: (_type, args, target) =>
        types.isArrayBuffer(args[0]) && target === realm.global[name]
          ? viewOf(type, args[0], args[1], args[2])
          : Reflect.construct(type, args, target === realm.global[name] ? type : target),
    });
    // Node's engine makes a subarray through the species, and means a length of 0 as none.
    Object.defineProperty(type, Symbol.species, { value: type });
    type.prototype.constructor = classOf(name);
  }

  const ArrayBufferView = Object.getPrototypeOf(classOf("Uint8Array"));
  realm.addBuiltIns({ ArrayBufferView });
  addMembers(ArrayBufferView.prototype, {
    set(this: Uint8Array, source: ArrayLike<number> | ArrayBuffer | string, offset = 0): void {
      const elements = typeof source === "string" ? bytesOf(source) : isBuffer(source) ? elementsOf(source) : source;
      const room = this.length - offset;
      if (room > 0) setAll.call(this, elements.length > room ? Array.from(elements).slice(0, room) : elements, offset);
    },
    slice(this: Uint8Array, start?: number, end?: number): number[] {
      return listOf(this.subarray(start, end));
    },
    toJSON(this: Uint8Array): number[] {
      return listOf(this);
    },
  });

  const { prototype } = classOf<ArrayBufferConstructor>("ArrayBuffer");
  Object.defineProperty(prototype, "length", Object.getOwnPropertyDescriptor(prototype, "byteLength")!);
  addMembers(prototype, {
    [Symbol.iterator](this: ArrayBuffer): Iterator<number> {
      return new Uint8Array(this).values();
    },
    toJSON(this: ArrayBuffer): number[] {
      return listOf(new Uint8Array(this));
    },
    toString(this: ArrayBuffer): string {
      return new Uint8Array(this).join();
    },
  });
  const indexed = new Proxy(Object.create(Object.getPrototypeOf(prototype)), {
    get: (rest, key, buffer) => (isIndex(key) ? new Uint8Array(buffer)[+key] : Reflect.get(rest, key, buffer)),
    set: (rest, key, value, buffer) =>
      isIndex(key) ? Reflect.set(new Uint8Array(buffer), key, value) : Reflect.set(rest, key, value, buffer),
  });
  Object.setPrototypeOf(prototype, indexed);
};
