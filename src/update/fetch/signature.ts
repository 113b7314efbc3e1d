// Checks the signature of a key pair's package as it arrives.
import type { Binary } from "../../../hal/hal.js";
import { failure } from "../../errors.js";
import { EBADMSG, headerSize } from "../package/header.js";
import { keyBytes } from "../package/key.js";
import { createVerifier, NODE_SIZE } from "../package/slh-dsa.js";
import { inSlices, type Run } from "./run.js";

/**
 * Takes the signature's next bytes: call it again only when the promise has resolved. Without any, it throws unless
 * what has come signs the header.
 */
export type SignatureCheck = (bytes?: Binary) => Promise<unknown> | undefined;

export const createSignatureCheck = (run: Run): SignatureCheck => {
  const job = run.job!;
  const verifier = createVerifier(job.sha256, keyBytes(run.options.key), job.start.substr(0, headerSize(job.header)));
  let pending = "";
  /** How much of `pending` the verifier has had. */
  let used = 0;

  const addNode = (): boolean => {
    if (pending.length - used < NODE_SIZE) return false;
    verifier.add(pending.substr(used, NODE_SIZE));
    used += NODE_SIZE;
    return true;
  };

  return (bytes) => {
    if (bytes) {
      pending = pending.substr(used) + bytes;
      used = 0;
      return new Promise((resolve) => inSlices(run, addNode, resolve));
    }
    if (!verifier.isValid()) throw failure("bad package signature: it is forged or damaged", EBADMSG);
  };
};
