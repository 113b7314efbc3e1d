// Updates of Espruino itself, on simulated flash.
import { describe, expect, test } from "vitest";
import { pack } from "../../src/host/release/index.ts";
import { ESP32 } from "../../src/host/simulation/models.ts";
import { chooseImage, imageIn } from "../support/bootloader.mjs";
import { createEsp32, firmware, IMAGES, signed, TWO_SLOTS, withSlots } from "../support/esp32.mjs";
import { esp32Image } from "../support/esp32-image.mjs";
import { KEY, packageOf, release } from "../support/packages.mjs";
import { createRig } from "../support/rig.mjs";

test("the first update goes to the OTA slot, and the next ones by way of the factory image", async () => {
  const esp32 = createEsp32();
  expect(await esp32.fetch(firmware(1))).toEqual({ staged: true, version: 1 });
  expect(esp32.status().firmware).toEqual({ version: 0, staged: 1 });
  expect(await esp32.fetch(firmware(1))).toEqual({ staged: true, version: 1 });
  expect([esp32.bootImage(), esp32.running()]).toEqual([1, "ota_0"]);
  for (const version of [2, 3]) {
    expect(await esp32.fetch(firmware(version))).toEqual({ staged: true, version, viaFactory: true });
    expect(esp32.bootImage()).toBe(0);
    expect(await esp32.fetch(firmware(version))).toEqual({ staged: true, version });
    expect(esp32.bootImage()).toBe(version);
  }
  const { operations } = esp32.board.flash;
  for (const version of [2, 3]) expect(await esp32.fetch(firmware(version))).toEqual({ staged: false, version });
  expect(esp32.board.flash.operations).toBe(operations);
});

test("two slots are used in turn, with the otadata that the bootloader expects", async () => {
  const esp32 = createEsp32(TWO_SLOTS);
  await esp32.updateTo(1);
  await esp32.updateTo(2);
  const otadata = Buffer.from(esp32.board.flash.bytes.buffer, 0xc000);
  expect([0, 28, 0x1000, 0x101c].map((at) => otadata.readUInt32LE(at))).toEqual([1, 0x4743989a, 2, 0x55f63774]);
  expect(esp32.running()).toBe("ota_1");
  await esp32.updateTo(3);
  expect(esp32.running()).toBe("ota_0");
});

test("a full-sized image is installed, and the application stays", async () => {
  const esp32 = createEsp32();
  await esp32.install(release(9));
  const image = esp32Image({ lengths: [300_000, 1_272_784] });
  expect(image).toHaveLength(0x180000);
  await esp32.fetch(packageOf(image, 1));
  expect(esp32.boot()).toMatchObject({ ran: 9, firmware: { version: 1 } });
  expect([chooseImage(esp32.board.flash.bytes, ESP32.partitions).image.equals(image), esp32.trespasses]).toEqual([
    true,
    [],
  ]);
});

test("the running slot is not written before a real reset, even if JavaScript restarts", async () => {
  const esp32 = createEsp32();
  await esp32.updateTo(1);
  for (let turn = 0; turn < 2; turn++) expect((await esp32.fetch(firmware(2))).viaFactory).toBe(true);
  esp32.reload();
  expect([esp32.stoppedBy(), esp32.running(), esp32.trespasses]).toEqual(["reboot", "ota_0", []]);
});

const changed = (bytes, at) => Buffer.from(bytes).fill(bytes[at] ^ 1, at, at + 1);

describe.each([0, 1])("on version %i, the board stays there for an image", (old) => {
  test.each([
    ["with the wrong magic", signed(changed(IMAGES[2], 0)), "0xE9"],
    ["for another chip", signed(esp32Image({ chip: 5 })), "chip 5, not 0"],
    ["damaged after it was signed", changed(firmware(2), firmware(2).length - 1), "digest"],
    ["larger than the slot", signed(Buffer.alloc(0x180001)), "the OTA slot"],
  ])("%s", async (_name, bytes, cause) => {
    const esp32 = createEsp32();
    if (old) await esp32.updateTo(old);
    expect((await esp32.fetch(bytes)).message).toContain(cause);
    expect(esp32.bootImage()).toBe(old);
  });
});

test.each([
  ["nothing mapped from flash, like a bootloader", esp32Image({ address: 0x3fff0000 }), "bootloader"],
  ["a segment past its end", changed(IMAGES[2], 30), "segment"],
  ["no room for its hash", IMAGES[2].subarray(0, -8), "cut short"],
])("an image with %s, which pack would not sign, is never selected", async (_name, image, cause) => {
  const esp32 = createEsp32();
  await expect(pack({ source: image, version: 2, key: KEY })).rejects.toThrow(cause);
  expect((await esp32.fetch(signed(image))).message).toContain(cause);
  expect(esp32.bootImage()).toBe(0);
  await esp32.updateTo(1);
});

test("a working firmware is not given up for a damaged factory image", async () => {
  const esp32 = createEsp32();
  await esp32.updateTo(1);
  esp32.board.flash.bytes[0x10100] ^= 1;
  expect((await esp32.fetch(firmware(2))).message).toContain("the factory image is needed");
  expect(esp32.bootImage()).toBe(1);
});

test.each([withSlots(), { ...ESP32, name: "PICO", mapping: 0 }])(
  "a build with no OTA slot says so (%#)",
  async (model) => {
    expect((await createRig({ model }).fetch(firmware(1))).message).toContain("this build has no OTA slot");
  },
);

test("a write that fails without a word is never selected", async () => {
  for (let failing = 0; failing < 20; failing++) {
    const esp32 = createEsp32();
    const operation = esp32.board.flash.operations + failing;
    esp32.board.flash.failsSilently = (at) => at === operation;
    const { staged } = await esp32.fetch(firmware(1));
    expect(esp32.bootImage()).toBe(staged ? 1 : 0);
  }
});

// A bootloader that fails to load the factory image tries this slot, whatever otadata says.
const fallback = (esp32) => imageIn(Buffer.from(esp32.board.flash.bytes.buffer, 0x190000, 0x180000));

test("a stranger's image under a genuine header cannot boot, whenever the power is cut", async () => {
  const esp32 = createEsp32();
  const forged = Buffer.concat([firmware(1).subarray(0, -IMAGES[2].length), IMAGES[2]]);
  const expectNone = () => expect(fallback(esp32)).toBeUndefined();
  const cuts = await esp32.cutEverywhere(async () => {
    esp32.boot();
    await esp32.fetch(forged);
  }, expectNone);
  expectNone();
  expect([cuts > 3, (await esp32.fetch(forged)).message]).toEqual([true, expect.stringContaining("digest")]);
  await esp32.fetch(firmware(1));
  expect(fallback(esp32)).toEqual(IMAGES[1]);
});

test.each([
  ["2v27.45", false],
  ["2v29", false],
  ["2v29.80", true],
  ["2v30", true],
  ["3v01", true],
])("pack warns of Espruino %s: %s", async (version, warns) => {
  const warnings = [];
  const source = esp32Image({ text: `AES\0${version}\0 ${version} (c) 2026` });
  await pack({ source, version: 1, key: KEY, warn: (line) => warnings.push(line) });
  expect(warnings).toEqual(warns ? [expect.stringContaining(`is Espruino ${version}, and`)] : []);
});
