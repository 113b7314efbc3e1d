// Packets as binary strings, built without the product's code.
const numbered = (opcode, number) => String.fromCharCode(0, opcode, number >> 8, number & 255);
const terminated = (strings) => strings.map((text) => text + "\0").join("");

export const data = (block, payload = "") => numbered(3, block) + payload;
export const ack = (block) => numbered(4, block);
export const error = (code, text = "") => numbered(5, code) + text + "\0";
export const oack = (options) => "\0\x06" + terminated(Object.entries(options).flat());
export const rrq = (file, options = {}, mode = "octet") =>
  "\0\x01" + terminated([file, mode, ...Object.entries(options).flat()]);
export const wrq = (...args) => "\0\x02" + rrq(...args).slice(2);
export const full = (letter, length = 512) => letter.repeat(length);
