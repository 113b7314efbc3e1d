// What works with Espruino's own tools, or on another kind of board, and will not work as it is packed.
import type { AnyNode, Program } from "acorn";
import { full } from "acorn-walk";
import type { Finding } from "./dialect/finding.js";
import { memberOf, moduleOf, pathOf, rawTextOf } from "./dialect/values.js";
import { literalOf } from "./raw-strings.js";

const ON_NO_ESP32 = ["CC3000", "ESP8266", "WIZnet", "tensorflow", "tv"];

/** By `process.env.BOARD`: the built-in modules of other boards that each lacks, and its chip's id in an image. */
const BOARDS = new Map([
  ["ESP32", { lacks: ON_NO_ESP32, chipId: 0 }],
  ["ESP32_IDF4", { lacks: [...ON_NO_ESP32, "TelnetServer", "crypto", "fs", "tls"], chipId: 0 }],
  ["ESP32C3_IDF4", { lacks: [...ON_NO_ESP32, "TelnetServer"], chipId: 5 }],
  ["ESP32S3_IDF4", { lacks: ON_NO_ESP32, chipId: 9 }],
]);

const CHIPS = new Map([
  [0, "ESP32"],
  [2, "ESP32-S2"],
  [5, "ESP32-C3"],
  [9, "ESP32-S3"],
]);

/** Reads on from the image's name. Unset if the image suits the board, or that is unknown. */
export const doubtAboutChip = (chipId: number, board = ""): string | undefined => {
  const wanted = BOARDS.get(board)?.chipId ?? chipId;
  const chip = CHIPS.has(chipId) ? `an ${CHIPS.get(chipId)}` : `the chip with the id ${chipId}`;
  return wanted === chipId ? undefined : `is an image for ${chip}, and every ${board} board will refuse it`;
};

/** Without a board's name, it takes the board for an ESP32. */
export const findForeignModules = (program: Program, board?: string): Finding[] => {
  const lacks = BOARDS.get(board ?? "ESP32")?.lacks ?? [];
  const findings: Finding[] = [];
  // A program that asks which board it is on may well keep the module from those that lack it.
  let knowsItsBoard = false;
  full(program, (node: AnyNode) => {
    knowsItsBoard ||= /^(BOARD|MODULES)$/.test(memberOf(node) ?? "");
    const module = moduleOf(node) ?? "";
    if (!lacks.includes(module)) return;
    const hint = board ? "" : "; if yours is another, name it in --board";
    findings.push({
      at: node.start,
      message: `an ${board ?? "ESP32"} board has no module "${module}"${hint}`,
      fatal: false,
    });
  });
  return knowsItsBoard ? [] : findings;
};

const toolTrapAt = (node: AnyNode): string | undefined => {
  const called = node.type === "CallExpression" ? pathOf(node.callee) : "";
  if (/^E\.(asm|compiledC)$/.test(called)) return `${called} works only through Espruino's Web IDE, which compiles it`;
  const [character] = /[\x80-\xff]/.exec(rawTextOf(node)) ?? [];
  if (!character) return undefined;
  const [oneByte, inUtf8] = [character, Buffer.from(character).toString("latin1")].map(literalOf);
  return `"${character}" is packed as two bytes, and Espruino's tools upload one: write ${oneByte} for a display's font, or ${inUtf8} for UTF-8`;
};

/** Espruino's tools change these on their way to a board, and `pack` does not. */
export const findToolTraps = (program: Program): Finding[] => {
  const findings: Finding[] = [];
  full(program, (node: AnyNode) => {
    const message = toolTrapAt(node);
    if (message) findings.push({ at: node.start, message, fatal: false });
  });
  return findings;
};
