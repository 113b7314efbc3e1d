/** The version in package.json. A board's modules have no such file to read it from. */
export const VERSION = "1.2.0";
