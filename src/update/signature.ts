// Checks the signature of a format 2 package as it arrives.
import type { Binary } from "../../hal/hal.js";
import { failure } from "../errors.js";
import { keyBytes } from "./key.js";
import { EBADMSG, HEADER_SIZE } from "./package.js";
import { createVerifier, NODE_SIZE } from "./slh-dsa.js";
import { inSlices, type Job } from "./target.js";

export interface SignatureCheck {
  /** Takes the signature's next bytes. Call it again only when the promise has resolved. */
  add(bytes: Binary): Promise<void>;
  /** Throws unless what was added signs the job's header. */
  finish(): void;
}

export const checkSignature = (job: Job, publicKey: string): SignatureCheck => {
  const verifier = createVerifier(job.sha256, keyBytes(publicKey), job.start.substr(0, HEADER_SIZE));
  let pending = "";
  /** How much of `pending` the verifier has had. */
  let used = 0;

  const addNode = (): boolean => {
    if (pending.length - used < NODE_SIZE) return false;
    verifier.add(pending.substr(used, NODE_SIZE));
    used += NODE_SIZE;
    return true;
  };

  return {
    add(bytes) {
      pending = pending.substr(used) + bytes;
      used = 0;
      return inSlices(job, addNode);
    },
    finish() {
      if (!verifier.isValid()) throw failure("bad package signature: it is forged or damaged", EBADMSG);
    },
  };
};
