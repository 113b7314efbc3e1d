// Reads a request as a server must: boot ROMs send junk after the mode, and among their options.
import type { Binary } from "../../../hal/hal.js";
import { quote } from "../../../hal/node/text.js";
import { OPCODE_AT, RRQ, word, WRQ } from "../../protocol/wire.js";
import { decodeName } from "../names.js";

const MODES = ["octet", "netascii", "mail"];
/** Linux allows a path no more. */
const MAX_NAME = 4096;

export interface RequestFields {
  type: "read" | "write";
  file: string;
  mode: string;
  /** Each name, in lower case, with its value. What is not a whole pair is left out. */
  options: [name: string, value: string][];
}

export const isRequest = (datagram: Binary): boolean => [RRQ, WRQ].includes(word(datagram, OPCODE_AT));

/** Returns the request, or why there is none. */
export const readRequest = (datagram: Binary): RequestFields | string => {
  const [name, givenMode, ...items] = datagram.slice(2).split("\0");
  if (givenMode === undefined) return "the file name is cut short";
  if (name.length > MAX_NAME) return "the file name is too long";
  const mode = givenMode.toLowerCase();
  if (!MODES.includes(mode)) return `unknown mode ${quote(givenMode.slice(0, 20))}`;
  const options: RequestFields["options"] = [];
  // The last item has no NUL after it, and an empty name is where the padding starts.
  for (let at = 0; at + 2 < items.length && items[at]; at += 2) options.push([items[at].toLowerCase(), items[at + 1]]);
  return {
    type: word(datagram, OPCODE_AT) === RRQ ? "read" : "write",
    file: decodeName(Buffer.from(name, "latin1")),
    mode,
    options,
  };
};
