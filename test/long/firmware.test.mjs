// Firmware updates, with the power cut at every flash operation.
import { describe, expect, test } from "vitest";
import { ESP32 } from "../../src/host/simulation/models.ts";
import { createEsp32, TWO_SLOTS } from "../support/esp32.mjs";

describe.each([
  ["one slot", ESP32],
  ["two slots", TWO_SLOTS],
])("with %s, power is cut at every operation, twice,", (_name, model) => {
  test.each([0, 1, 2])("in an update from version %i", async (old) => {
    const esp32 = createEsp32(model, old + 1);
    for (let version = 1; version <= old; version++) await esp32.updateTo(version);
    // With one slot, the way to any new version leads through the factory image.
    const survivors = model === ESP32 ? [0, old, 3] : [old, 3];
    const bootAndUpdate = (version, candidates) => async () => {
      expect(candidates).toContain(esp32.bootImage());
      await esp32.updateTo(version);
    };
    const cuts = await esp32.cutEverywhere(bootAndUpdate(3, [old]), () =>
      esp32.cutEverywhere(bootAndUpdate(3, survivors), bootAndUpdate(4, survivors)),
    );
    expect(cuts).toBeGreaterThanOrEqual(13);
  });
});
