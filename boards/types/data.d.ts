// What `pack --bundle` gives for a file that is no script. For another ending, put ?text or ?bytes after the name.

declare module "*?text" {
  const text: string;
  export default text;
}

declare module "*?bytes" {
  /** It has a character for each byte. */
  const bytes: string;
  export default bytes;
}

declare module "*.html" {
  export { default } from "*?text";
}

declare module "*.css" {
  export { default } from "*?text";
}

declare module "*.svg" {
  export { default } from "*?text";
}

declare module "*.txt" {
  export { default } from "*?text";
}

declare module "*.bin" {
  export { default } from "*?bytes";
}
