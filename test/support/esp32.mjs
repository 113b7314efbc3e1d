// A rig whose bootloader chooses the firmware, and which notes each write where none may go.
import { expect } from "vitest";
import { seal } from "../../src/host/release/seal.ts";
import { ESP32 } from "../../src/host/simulation/models.ts";
import { chooseImage } from "./bootloader.mjs";
import { esp32Image } from "./esp32-image.mjs";
import { KEY, packageOf } from "./packages.mjs";
import { createRig } from "./rig.mjs";

export const withSlots = (...slots) => ({
  ...ESP32,
  partitions: [...ESP32.partitions.filter(([label]) => label !== "ota_0"), ...slots],
});
export const TWO_SLOTS = withSlots(["ota_0", 0, 0x10, 0x190000, 0xc0000], ["ota_1", 0, 0x11, 0x250000, 0xc0000]);

/** Version 0 is the factory image. */
export const IMAGES = [0, 1, 2, 3, 4].map((version) => esp32Image({ seed: 10 * version, lengths: [4100, 8] }));
export const firmware = (version) => packageOf(IMAGES[version], version);
export const signed = (image, version = 2) => seal(image, 2, { version, key: KEY });

export const createEsp32 = (model = ESP32, seed) => {
  const rig = createRig({ model, seed });
  const { flash } = rig.board;
  flash.bytes.set(IMAGES[0], 0x10000);
  let running = { label: "factory" };
  let isChipReset = true;
  rig.board.on("boot", () => isChipReset && (running = chooseImage(flash.bytes, model.partitions)));

  const trespasses = [];
  for (const [method, addressAt] of [
    ["write", 1],
    ["erasePage", 0],
  ]) {
    const operate = flash[method];
    flash[method] = (...args) => {
      const [label] =
        model.partitions.find(([, , , start, size]) => args[addressAt] >= start && args[addressAt] < start + size) ??
        [];
      if ([undefined, "factory", running.label].includes(label)) trespasses.push(label ?? "no partition");
      operate(...args);
    };
  }

  /** Boots, and returns the version of the image that the bootloader chose. */
  const bootImage = () => {
    const status = rig.boot();
    const version = IMAGES.findIndex((image) => image.equals(running.image));
    expect([status.firmware?.version ?? 0, trespasses]).toEqual([version, []]);
    return version;
  };

  return {
    ...rig,
    bootImage,
    trespasses,
    running: () => running.label,
    /** Espruino's `load()`: JavaScript starts again, and the chip does not. */
    reload() {
      isChipReset = false;
      rig.board.powerOn();
      isChipReset = true;
    },
    /** What an application does: it reboots for as long as something is staged. */
    async updateTo(version) {
      for (let fetches = 0; fetches < 3 && (await rig.fetch(firmware(version))).staged; fetches++) bootImage();
      expect(bootImage()).toBe(version);
    },
  };
};
