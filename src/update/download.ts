// Gets a package. Its header decides, within the first block, whether and where the rest is written.
import { toBinary } from "#platform";
import type { Sha256 } from "../../hal/hal";
import { failure } from "../errors";
import type { Client } from "../types";
import { EBADMSG, type Header, HEADER_SIZE, readHeader } from "./package";
import type { FetchResult, Target } from "./target";

export const download = (
  client: Client,
  file: string,
  sha256: Sha256,
  key: string,
  plan: (header: Header, announced?: number) => Target | FetchResult,
): Promise<FetchResult> => {
  let head = "";
  let announced: number | undefined;
  let remaining: number;
  let target: Partial<Target & FetchResult> | undefined;

  return client
    .get(file, "octet", {
      open: (size) => (announced = size),
      write(data) {
        let bytes = toBinary(data, 0, data.length);
        if (!target) {
          head += bytes;
          if (head.length < HEADER_SIZE) return;
          const header = readHeader(sha256, key, head);
          remaining = header.size;
          bytes = head.substr(HEADER_SIZE);
          head = "";
          target = plan(header, announced);
          if (!target.write) throw failure("nothing newer");
        }
        remaining -= bytes.length;
        if (remaining < 0) throw failure("the package is longer than its header says", EBADMSG);
        target.write!(bytes, !remaining);
      },
    })
    .then(
      () => {
        if (!target || remaining) throw failure(target ? "the package is cut short" : "not an update package", EBADMSG);
        return target.activate!();
      },
      (error) => {
        if (target && !target.write) return target as FetchResult;
        throw error;
      },
    );
};
