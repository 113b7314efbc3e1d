import { pack } from "../../src/host/pack.ts";
import { noise } from "./common.mjs";

export const KEY = noise(32, 9).toString("hex");

/** An application of about `size` bytes that sets `ran` to its version from its last line, so only if it is whole. */
export const application = (version, { size = 1500, last = "" } = {}) =>
  `var padding = function () { return "${noise(size / 2, version & 255).toString("hex")}"; };\nvar ran = ${version};\n${last}`;

export const packageOf = (contents, version, options) =>
  pack(Buffer.from(contents), { name: "test", version, key: KEY, ...options });

export const release = (version, shape) => packageOf(application(version, shape), version);
