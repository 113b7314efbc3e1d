// What Espruino adds to the language's own objects.
import { createRandom } from "../../../../hal/sim/random.js";
import type { Engine } from "../engine.js";
import { clip } from "./utilities.js";

/** It returns the functions of `E` for random numbers. The same seed gives the same ones. */
export const extendLanguage = ({ realm, bytesOf }: Engine, seed: number): Record<string, unknown> => {
  let random = createRandom(seed);
  const randInt = (range: number): number => (range > 0 ? Math.floor(random() * range) : (random() * 2 ** 32) | 0);
  const added = {
    clip,
    randInt,
    random: () => random(),
    wrap: (value: number, most: number) => value % most,
  };
  for (const [name, value] of Object.entries(added))
    Object.defineProperty(realm.global.Math, name, { value, writable: true, configurable: true });

  realm.extendObjects({
    clone(this: object): unknown {
      if (Array.isArray(this)) return this.slice();
      const value = this.valueOf();
      return typeof value === "object" ? Object.assign(Object.create(Object.getPrototypeOf(this)), this) : value;
    },
  });

  Object.assign(realm.global, {
    atob: (text: string) => Buffer.from(text, "base64").toString("latin1"),
    btoa: (data: unknown) => bytesOf(data).toString("base64"),
  });

  return { hwRand: () => randInt(0), srand: (value: number) => void (random = createRandom(value)) };
};
