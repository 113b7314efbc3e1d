// Where in the application an exception was thrown, as a text for the owner's source map. See docs/formats.md.
//
// Espruino counts lines and columns from the start of the Storage file. In a slot they so depend on the other slot and on the
// records, and have to be counted from the release's own start before any of those changes. So the word ahead of the slot
// gets a landmark. Its empty line also ends a quirk: at the start of a file, Espruino does not count the lines that have the
// letters of "Modules.addCached" in that order, as most minified lines do.
import { stackOfMistake } from "#system";
import type { Binary } from "../../../hal/hal.js";
import { BLANK_WORD } from "../../store/flash-writer.js";
import { device } from "../slots/core.js";
import { type Image, runningImage } from "../slots/device.js";
import { slotOffset, SLOTS_FILE } from "../slots/layout.js";

/** The first may lie in a helper that `pack` has added. */
const MAX_CALLS = 3;
/** Enough for a line and a column. */
const POSITION_LENGTH = 16;
/** No page of any other region reaches this word. Espruino takes the blank byte in it for a mistake. */
const LANDMARK = "\n\n\xff\n";
const MISTAKE_AT = 2;

type Position = [line: number, column: number];

/** Those of the calls in `file`, from the innermost on. */
const positionsIn = (stack: string, file: string): Position[] => {
  const found: Position[] = [];
  for (let at = stack.indexOf(file + ":"); at >= 0; at = stack.indexOf(file + ":", at + 1)) {
    const parts = stack.substr(at + file.length + 1, POSITION_LENGTH).split(":");
    const position: Position = [parseInt(parts[0]), parseInt(parts[1])];
    if (position[0] && position[1]) found.push(position);
  }
  return found;
};

const landmarkOffset = (image: Image): number => slotOffset(device.label!, image.slot) - LANDMARK.length;

const readLandmark = (image: Image, from: number, length: number): Binary | undefined =>
  device.board.storage.read(SLOTS_FILE, landmarkOffset(image) + from, length);

/** Call it ahead of the application. It writes only in a release's first boot, and erases nothing. */
export const setLandmark = (): void => {
  const image = runningImage(device);
  if (!image || readLandmark(image, 0, LANDMARK.length) !== BLANK_WORD) return;
  const address = device.board.locate(SLOTS_FILE) + landmarkOffset(image);
  device.board.flash.write(LANDMARK, address);
};

/** The number that Espruino gives the line ahead of the release. */
const lineBefore = (image: Image): number | undefined => {
  if (readLandmark(image, 0, LANDMARK.length) !== LANDMARK) return;
  return (positionsIn(stackOfMistake(readLandmark(image, MISTAKE_AT, 1)!), SLOTS_FILE)[0] || [])[0];
};

const inApplication = (positions: Position[], before: number): Position[] => {
  // A release that carries modules has its prelude in the first line, and the modules behind the application.
  const lines = device.applicationLines;
  return positions
    .map((position): Position => [position[0] - before - (lines ? 1 : 0), position[1]])
    .filter((position) => position[0] > 0 && position[0] <= (lines || Infinity));
};

/** Empty if the stack has no call in the application. */
export const placeIn = (stack: string): string => {
  const image = runningImage(device);
  const positions = positionsIn(stack, image ? SLOTS_FILE : ".bootcde");
  if (!positions.length) return "";
  if (!image) return ` [.bootcde:${positions[0].join(":")}]`;
  const before = lineBefore(image);
  const own = before ? inApplication(positions, before).slice(0, MAX_CALLS) : [];
  const calls = own.map((position) => position.join(":")).join(" ");
  return calls && ` [#${image.crc} ${calls}]`;
};
