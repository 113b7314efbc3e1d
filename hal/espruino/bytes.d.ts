// Espruino's typed arrays also take a string of bytes.
// eslint-disable-next-line @typescript-eslint/no-unused-vars -- merging needs the same type parameter
interface Uint8Array<TArrayBuffer extends ArrayBufferLike> {
  set(binary: string): void;
}
