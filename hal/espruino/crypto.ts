import { type Decrypt, ENOMEM, type Sha256 } from "../hal.js";

const nativeCrypto = (): EspruinoModules["crypto"] => (process.env.MODULES.includes("crypto") ? require("crypto") : {});

const throwShortage = (): never => {
  throw Object.assign(Error("out of memory for a hash"), { code: ENOMEM });
};

export const createSha256 = (): Sha256 => {
  const hash = nativeCrypto().SHA256;
  /** A hash needs unbroken memory, which is scarce beside a transfer. So each keeps its place until the next needs it. */
  let last: ArrayBuffer | undefined;
  // The module of the first release takes no pieces.
  if (!hash) return (data) => require("TFTPSha256").sha256(typeof data === "string" ? data : data.join(""));
  return (data) => {
    last = undefined;
    last = hash(data);
    return E.toString(last || throwShortage());
  };
};

/** Nothing on a build without AES. */
export const createDecrypt = (): Decrypt | undefined => {
  const aes = nativeCrypto().AES;
  if (!aes) return;
  // Looking it up takes blocks, which must not come from the place that `last` has just given up.
  const decrypt = aes.decrypt;
  /** As with a hash. */
  let last: ArrayBuffer | undefined;
  return (data, key, iv) => {
    // Not CTR mode, which ignores its `iv`.
    const options = { iv, mode: "CBC" as const };
    last = undefined;
    last = decrypt(data, key, options);
    return last && E.toString(last);
  };
};
