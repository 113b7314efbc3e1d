// What Espruino adds to the language's own objects.
import { createRandom } from "../../../../hal/sim/random.js";
import type { Engine } from "../engine.js";
import { addMembers } from "../realm.js";
import { clip } from "./utilities.js";

/** It returns the functions of `E` for random numbers. The same seed gives the same ones. */
export const extendLanguage = ({ realm, bytesOf }: Engine, seed: number): Record<string, unknown> => {
  let random = createRandom(seed);
  const randInt = (range: number): number => (range > 0 ? Math.floor(random() * range) : (random() * 2 ** 32) | 0);
  addMembers(realm.global.Math as Math, {
    clip,
    randInt,
    random: () => random(),
    wrap: (value: number, most: number) => value % most,
  });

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
