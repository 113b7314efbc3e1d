// Espruino 2v27 on an ESP32: files, flash, hashes and compression.

declare module "Storage" {
  /** A file that can be added to. It cannot hold the byte 0xFF. */
  interface StorageFile {
    /** Undefined at the end. */
    read(length: number): string | undefined;
    readLine(): string | undefined;
    getLength(): number;
    write(data: string): void;
    erase(): void;
    pipe(destination: Espruino.Writable, options?: Espruino.PipeOptions): void;
  }

  /** The string stays in flash. */
  function read(name: string, offset?: number, length?: number): string | undefined;
  /** `Value` is what you take the file to hold. With `isQuiet`, one that is no JSON gives undefined too. */
  function readJSON<Value = unknown>(name: string, isQuiet?: boolean): Value | undefined;
  function readArrayBuffer(name: string): ArrayBuffer | undefined;
  /** Any other object is written as JSON. */
  function write(name: string, data: Espruino.Bytes | object, offset?: number, size?: number): boolean;
  function writeJSON(name: string, value: unknown): boolean;
  function open(name: string, mode: "r" | "w" | "a"): StorageFile;
  /** With `sf`, it lists only the files of `open`, or only the others. */
  function list(pattern?: RegExp | string, filter?: { sf?: boolean }): string[];
  function hash(pattern?: RegExp): number;
  function erase(name: string): void;
  /** Erases the loader and every release too. */
  function eraseAll(): void;
  function compact(showsMessage?: boolean): void;
  function getFree(): number;
  function getStats(): Record<
    "totalBytes" | "freeBytes" | "fileBytes" | "fileCount" | "trashBytes" | "trashCount",
    number
  >;
}

declare module "Flash" {
  function getPage(address: number): { addr: number; length: number } | undefined;
  function getFree(): { addr: number; length: number }[];
  function erasePage(address: number): void;
  function write(data: Espruino.Bytes, address: number): void;
  function read(length: number, address: number): Uint8Array;
}

declare module "fs" {
  function readdir(path?: string): string[];
  function readdirSync(path?: string): string[];
  function readFile(path: string): string | undefined;
  function readFileSync(path: string): string | undefined;
  function writeFile(path: string, data: string): boolean;
  function writeFileSync(path: string, data: string): boolean;
  function appendFile(path: string, data: string): boolean;
  function appendFileSync(path: string, data: string): boolean;
  function unlink(path: string): boolean;
  function unlinkSync(path: string): boolean;
  function mkdir(path: string): boolean;
  function mkdirSync(path: string): boolean;
  function statSync(path: string): { size: number; dir: boolean; mtime: Date } | undefined;
}

declare module "crypto" {
  interface CipherOptions {
    iv?: Espruino.Bytes;
    mode?: "CBC" | "CFB" | "CTR" | "OFB" | "ECB";
  }

  function SHA1(message: Espruino.Bytes): ArrayBuffer;
  function SHA224(message: Espruino.Bytes): ArrayBuffer;
  function SHA256(message: Espruino.Bytes): ArrayBuffer;
  function SHA384(message: Espruino.Bytes): ArrayBuffer;
  function SHA512(message: Espruino.Bytes): ArrayBuffer;
  /** `keySize` is in words of 32 bits. */
  function PBKDF2(
    passphrase: Espruino.Bytes,
    salt: Espruino.Bytes,
    options?: { keySize?: number; iterations?: number; hasher?: string },
  ): ArrayBuffer;
  const AES: Record<
    "encrypt" | "decrypt",
    (data: Espruino.Bytes, key: Espruino.Bytes, options?: CipherOptions) => ArrayBuffer
  >;
}

declare module "heatshrink" {
  function compress(data: Espruino.Bytes): ArrayBuffer;
  function decompress(data: Espruino.Bytes): ArrayBuffer;
}
