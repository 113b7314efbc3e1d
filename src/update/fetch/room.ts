// How many variable blocks must be free on an ESP32. With fewer the work is not begun: Espruino can crash when it runs
// out. test/long/room.test.mjs does each kind of work with no more than its figure.

// What a look needs varies by about a dozen blocks. Looks have run out with 267 free, and first looks with 308.
/** A boot's first look loads Espruino's modules, which then stay, and notes the way to the server. */
export const ROOM_FOR_FIRST_LOOK = 310;
export const ROOM_FOR_LOOK = 270;
export const ROOM_FOR_FETCH = 1050;
/** With a key pair, the verifier is in memory while the signature arrives. */
export const ROOM_FOR_SIGNED_FETCH = 1200;
/** With less, the contents come in blocks of 512 bytes. */
export const ROOM_FOR_LARGE_BLOCKS = 1350;

/** What a fetch needs beyond these through a client of that size in bytes: those of the first two releases take more. */
export const roomForClient = (size: number): number => (size === 10226 ? 320 : size === 6142 ? 30 : 0);
