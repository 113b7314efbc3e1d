/** Bytes held in a string, one character each. Espruino sends and receives datagrams in this form. */
export type Binary = string;

export interface Endpoint {
  address: string;
  port: number;
}

export interface Sender extends Endpoint {
  /** The datagram's length as it reached the platform, if that can hand over less of it. */
  size?: number;
}

export interface Socket {
  /** Sends one datagram. A datagram that cannot be sent may be dropped; a broken socket may throw. */
  send(datagram: Binary, port: number, address: string): void;
  /** Sends what is queued, then frees the socket. Called once; may throw if the network is gone. */
  close(): void;
  /** Where a process exits when it is idle: stops this socket from keeping it alive. */
  unref?(): void;
}

export interface Clock {
  /** Milliseconds from any origin. Only differences are used, and a jump does no harm. */
  now(): number;
  /** Calls back once, later, and returns a truthy handle. The timer need not keep a process alive. */
  setTimeout(callback: () => void, ms: number): unknown;
  /** Cancels a timer. Never called for one that has fired. */
  clearTimeout(timer: unknown): void;
}

/** All that the client needs from a platform. No function may depend on `this`. */
export interface Hal extends Clock {
  /** The longest datagram that a socket can receive whole. */
  maxDatagram: number;
  /** How many bytes of datagrams a socket holds, counting 8 more for each, if that is too few for some windows. */
  queueSize?: number;
  /**
   * Calls `done` at most once, now or later: with the address of `host`, spelled as `Endpoint.address`
   * spells it, or with nothing if there is none. A platform that resolves names only inside `send`
   * passes the name back, with `unresolved` set.
   */
  resolve(host: string, done: (address?: string | null, unresolved?: boolean) => void): void;
  /**
   * Opens a socket on a free port, able to reach `address`. A datagram of up to `size` bytes arrives
   * whole; a longer one arrives longer than `size`, where the platform can, so that it cannot pass for
   * a valid one. `onError` reports that the socket is unusable. Neither is called before `open` returns.
   */
  open(
    address: string,
    size: number,
    onDatagram: (datagram: Binary, from: Sender) => void,
    onError: (error: unknown) => void,
  ): Socket;
}

/** NOR flash, with the signatures of Espruino's `Flash` module. Any call may fail without a word. */
export interface Flash {
  /** The erase page that holds `address`, or nothing if there is no flash there. */
  getPage(address: number): { addr: number; length: number } | undefined;
  /** Sets every bit of the page that holds `address`. */
  erasePage(address: number): void;
  /** Clears the bits that are 0 in `data`. `address` and the length are multiples of 4. */
  write(data: Uint8Array | Binary, address: number): void;
  /** Returns a copy of `length` bytes, one or more. */
  read(length: number, address: number): Uint8Array;
}

/** Named files in flash, with the signatures of Espruino's `Storage` module. */
export interface Storage {
  /** Returns the file or a part of it, without copying it to RAM. A `length` of 0 means all of it. */
  read(name: string, offset?: number, length?: number): Binary | undefined;
  /** At offset 0, replaces the file by one of `size` bytes, and compacts if `freeBytes` is too small. */
  write(name: string, data: Binary | Uint8Array, offset?: number, size?: number): boolean;
  erase(name: string): void;
  getStats(): { freeBytes: number; trashBytes: number };
}

/** An entry of an ESP32's partition table. */
export interface Partition {
  type: number;
  subtype: number;
  address: number;
  size: number;
}

export type CrashListener = (error: unknown) => void;

/** All that the updater needs from a board. */
export interface Board extends Pick<Clock, "setTimeout"> {
  name: string;
  flash: Flash;
  storage: Storage;
  system: {
    /** The CRC-32 of zlib. */
    CRC32(data: Binary): number;
    /** If `automatic`, the board kicks the watchdog itself whenever it is idle. It cannot be turned off. */
    enableWatchdog(seconds: number, automatic: boolean): void;
    kickWatchdog(): void;
    /** A full reset, through the bootloader. It may return first. */
    reboot(): void;
  };
  /**
   * The flash address of a Storage file's first byte, which a compaction changes. Throws if there is none.
   * It is quick if the file is still at `lastAddress`.
   */
  locate(file: string, lastAddress?: number): number;
  /** Empty on anything but an ESP32. */
  partitions(): Partition[];
  /** Reports exceptions that nobody catches, except those typed at the console. All are still printed. It returns what `offCrash` takes. */
  onCrash(listener: CrashListener): CrashListener;
}

/** The `code` of an error that is due to a lack of memory, as Zephyr numbers it. */
export const ENOMEM = -12;

/** Returns the 32 bytes of the SHA-256 of `data`. It may come in pieces, which saves a board the copy that joins them. */
export type Sha256 = (data: Binary | Binary[]) => Binary;

/** AES in CBC mode, without padding. It gives nothing if there is no unbroken memory for the result. */
export type Decrypt = (data: Binary, key: Binary, iv: Binary) => Binary | undefined;

export interface WifiNetwork {
  ssid: string;
  password?: string;
}

/** The functions of Wi-Fi through which two users would get in each other's way. */
export type WifiCall = "connect" | "disconnect" | "scan";

/** The functions of Wi-Fi that describe the link. */
export type WifiQuestion = "getStatus" | "getDetails" | "getIP";

/** A link that has ended, or a join that has failed, has a reason. A link that has got its address has no `ssid`. */
export interface WifiEvent {
  ssid?: string;
  reason?: string;
  msg?: string;
}

/** Conversions that each platform does natively. The build picks an implementation for `#platform`. */
export interface Text {
  /** `length` bytes of `bytes` from `offset`, which both lie inside it. */
  toBinary(bytes: Uint8Array | Binary, offset: number, length: number): Binary;
  /** All of `bytes`, without a copy where the platform can. */
  wholeToBinary(bytes: Uint8Array): Binary;
  /** Copies `binary` to the start of `bytes`. */
  copyInto(bytes: Uint8Array, binary: Binary): void;
  encodeUtf8(text: string): Binary;
  decodeUtf8(binary: Binary): string;
  /** `text` in double quotes, with everything that a terminal would act on escaped. */
  quote(text: string): string;
  /** An `Error`. On a board it has no stack, which would take a hundred variable blocks. */
  errorWith(message: string): Error;
}
