// The end of a slot: a record, and in front of it the agent's settings as they last worked. See docs/formats.md.
import { crcOf, device } from "./core.js";
import { type Image, runningImage, type SavedSettings, type SettingsRecord } from "./device.js";
import { FORMAT, RECORD_SIZE, slotOffset, SLOTS_FILE } from "./layout.js";
import { readRecord, writeRecord } from "./record.js";

const settingsRecordOffset = (slot: number): number =>
  slotOffset(device.label!, slot) + device.label!.slot - RECORD_SIZE;

/** Version 0 has no slot, and borrows the one that is filled last. */
const slotOf = (image: Image | undefined): number => (image ? image.slot : 1);

const settingsIn = (slot: number, record: SettingsRecord): string =>
  device.board.storage.read(SLOTS_FILE, settingsRecordOffset(slot) - record.size!, record.size)!;

/** It says nothing of the settings in front of it. */
const wholeRecordIn = (slot: number): SettingsRecord | false | undefined =>
  device.label &&
  device.label.slot >= RECORD_SIZE &&
  readRecord<SettingsRecord>(device.board, settingsRecordOffset(slot));

/** Nothing unless its settings are whole too. */
const readSettingsRecord = (slot: number): SettingsRecord | undefined => {
  const record = wholeRecordIn(slot);
  if (record && (!record.format || crcOf(settingsIn(slot, record)) === record.sum)) return record;
};

/** How many bytes of a slot lie in front of its settings, even if those are damaged. */
export const roomBeforeSettings = (slot: number): number => {
  const record = wholeRecordIn(slot);
  return device.label!.slot - RECORD_SIZE - ((record && record.size) || 0);
};

const belongsTo = (record: SettingsRecord | undefined, image: Image | undefined): boolean =>
  !!record &&
  record.version === (image ? image.version : 0) &&
  (!record.format || record.crc === (image ? image.crc : 0));

export interface SettingsAndOptions extends Pick<SettingsRecord, "options" | "stamp"> {
  /** Unset in format 2. */
  settings?: SavedSettings;
}

/** The confirmed application's own settings come first. Outside a trial, the latest others will do. Below 0, none do. */
const rankOf = (slot: number): number => {
  const record = readSettingsRecord(slot);
  if (belongsTo(record, device.state.active)) return Infinity;
  return record && record.format && !device.onTrial ? record.version : -1;
};

/** The slot whose settings count, if any do. */
export const slotOfSettings = (): number | undefined => {
  const own = slotOf(device.state.active);
  const ownRank = rankOf(own);
  const otherRank = rankOf(1 - own);
  if (otherRank > ownRank) return 1 - own;
  if (ownRank >= 0) return own;
};

export const loadSettings = (): SettingsAndOptions => {
  const slot = slotOfSettings();
  const record = slot !== undefined && readSettingsRecord(slot);
  // No field may be there and undefined: Espruino throws when one is read straight from a call's result.
  if (!record || !record.format) return { options: record ? record.options : {} };
  return { options: record.options, stamp: record.stamp || 0, settings: JSON.parse(settingsIn(slot, record)) };
};

/** Whether erasing the pages of `size` bytes of settings, and of their record, leaves the slot's application whole. */
const hasRoom = (slot: number, size: number): boolean => {
  const state = device.state;
  const image = [state.active, state.previous, state.staged].find((found) => found && found.slot === slot);
  return (image ? image.size + device.label!.page : 0) + size + RECORD_SIZE <= device.label!.slot;
};

const isIn = (slot: number, record: SettingsRecord): boolean =>
  JSON.stringify(readSettingsRecord(slot)) === JSON.stringify(record);

/** Says whether the slot now ends in them. */
const put = (slot: number, record: SettingsRecord, settings: string): boolean => {
  if (isIn(slot, record)) return true;
  if (!hasRoom(slot, settings.length)) return false;
  writeRecord(device.board, settingsRecordOffset(slot), JSON.stringify(record), settings);
  return true;
};

/**
 * Saves them for the running application, and says whether there was room. A cut leaves a whole copy: the other slot gets
 * one before the application's own is replaced. A trial leaves that slot alone, since it holds the fallback's.
 */
export const saveSettings = (saved: SettingsAndOptions): boolean => {
  const image = runningImage(device);
  const own = slotOf(image);
  let settings = JSON.stringify(saved.settings);
  settings = settings.padEnd((settings.length + 3) & ~3);
  const record: SettingsRecord = {
    version: image ? image.version : 0,
    crc: image ? image.crc : 0,
    format: FORMAT,
    options: saved.options,
    stamp: saved.stamp,
    size: settings.length,
    sum: crcOf(settings),
  };
  if (isIn(own, record)) return true;
  const needsOther = !device.onTrial && (belongsTo(readSettingsRecord(own), image) || !hasRoom(own, settings.length));
  const isInOther = needsOther && put(1 - own, record, settings);
  return put(own, record, settings) || isInOther;
};
