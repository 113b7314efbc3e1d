// Tells an ESP32 application image from the files that lie beside one.
import { chipIdOf, createImageChecker, IMAGE_MAGIC } from "../../update/firmware/image.js";
import { rankOf } from "../espruino-version.js";
import { InputError, messageOf } from "../input.js";
import { sha256 } from "./keys.js";

/** Room for an image's hash and a secure-boot signature. */
const MAX_TRAILER = 8192;
const TABLE_MAGIC = "aa50";
const TABLE_AT = 0x8000;
/** Where an ESP32's bootloader lies. Later chips have it at 0. */
const BOOTLOADER_AT = 0x1000;
const ESP8266_SECOND_MAGIC = "ea04";
/** The top of an ESP8266's entry point, which no ESP32 shares. */
const ESP8266_CODE = 0x4010;
/** The latest Espruino that the agent has run on. */
const LATEST_TRIED = "2v29";
/** An image has its version as a text of its own, and in its banner. */
const VERSION_TEXT = /(?<=[\0 ])\dv\d\d(\.\d+)?(?=\0| \(c\))/g;

/** What `bytes` are, if that is something which people take for firmware. */
const lookalikeOf = (bytes: Buffer): string | undefined => {
  const has = (hex: string, at = 0): boolean => bytes.toString("hex", at, at + hex.length / 2) === hex;
  const isImage = bytes[0] === IMAGE_MAGIC;
  const isPadding = (length: number): boolean => bytes.subarray(0, length).every((byte) => byte === bytes[0]);
  if (has(TABLE_MAGIC)) return "a partition table";
  if ([0, 0xff].includes(bytes[0]) && bytes[BOOTLOADER_AT] === IMAGE_MAGIC && isPadding(BOOTLOADER_AT)) {
    return "a merged flash image, with the bootloader in it";
  }
  // A real table has erased flash before it, which code that happens to hold these bytes has not.
  if (isImage && [TABLE_AT, TABLE_AT - BOOTLOADER_AT].some((at) => has("ffffffff" + TABLE_MAGIC, at - 4))) {
    return "a merged flash image, with the bootloader in it";
  }
  if (has(ESP8266_SECOND_MAGIC) || (isImage && bytes.length >= 8 && bytes.readUInt16LE(6) === ESP8266_CODE)) {
    return "an ESP8266 image, and only an ESP32 can update its firmware";
  }
  if (has("7f454c46")) return "an ELF file";
  if (bytes.toString("latin1", 0, 4) === "ETUP" && bytes[4] < 9) return "a package already";
};

/** The board checks neither an image's checksum nor its own SHA-256, so both are checked here. */
const checkImage = (image: string): void => {
  const { length, hasHash } = createImageChecker(chipIdOf(image), image.length, true)(image)!;
  if (hasHash && !image.startsWith(sha256(image.slice(0, length)), length)) {
    throw new Error("bad ESP32 image: its SHA-256 is wrong");
  }
  if (/[^\xff]/.test(image.slice(length + MAX_TRAILER))) {
    throw new Error("more follows the image, as in a merged flash; pack the application image alone");
  }
};

/** True for a sound ESP32 application image, and false for what may be text. It throws for anything between. */
export const isFirmware = (bytes: Buffer, name: string): boolean => {
  const lookalike = lookalikeOf(bytes);
  if (lookalike)
    throw new InputError(`${name} is ${lookalike}; pack an application, or an ESP32 application image alone`);
  if (bytes[0] !== IMAGE_MAGIC) return false;
  try {
    checkImage(bytes.toString("latin1"));
  } catch (error) {
    throw new InputError(`${name}: ${messageOf(error)}`);
  }
  return true;
};

/** Reads on from the image's name. Unset unless it is an Espruino that is later than any which has been tried. */
export const doubtAboutVersion = (image: Buffer): string | undefined => {
  const versions: string[] = image.toString("latin1").match(VERSION_TEXT) ?? [];
  const later = versions.find((version) => rankOf(version) > rankOf(LATEST_TRIED));
  return (
    later &&
    `is Espruino ${later}, and the agent has run on nothing after ${LATEST_TRIED}. Wi-Fi has changed since, and no board ` +
      "goes back from firmware by itself: first give the boards this version's modules, and try it on one that you can reach"
  );
};
