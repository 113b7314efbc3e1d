// What a client is told when its request fails.
import {
  ACCESS_VIOLATION,
  demand,
  DISK_FULL,
  type Failure,
  FILE_EXISTS,
  FILE_NOT_FOUND,
  isCount,
  NOT_DEFINED,
} from "../../errors.js";
import { MAX_WORD } from "../../protocol/wire.js";

export class Refusal extends Error implements Pick<Failure, "wireCode"> {
  constructor(
    readonly wireCode: number,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** An error for a handler, a source or a sink to throw. The client gets this code and message. */
export const refusal = (code: number, message: string): Error => {
  demand(isCount(code, 0, MAX_WORD), "error code");
  return new Refusal(code, message);
};

const NOT_FOUND = [FILE_NOT_FOUND, "file not found"] as const;
const DENIED = [ACCESS_VIOLATION, "access denied"] as const;
const FULL = [DISK_FULL, "disk full"] as const;

const SYSTEM_ERRORS: Record<string, readonly [number, string]> = {
  ENOENT: NOT_FOUND,
  ENOTDIR: NOT_FOUND,
  ENAMETOOLONG: NOT_FOUND,
  EACCES: DENIED,
  EPERM: DENIED,
  EROFS: DENIED,
  ELOOP: DENIED,
  ENOSPC: FULL,
  EDQUOT: FULL,
  EEXIST: [FILE_EXISTS, "file exists"],
};

/** Throws `error` as a refusal. Other errors name local paths, so the client gets only their kind. */
export const throwAsRefusal = (error: unknown): never => {
  if (error instanceof Refusal) throw error;
  const { code = "", wireCode } = (error ?? {}) as NodeJS.ErrnoException & Pick<Failure, "wireCode">;
  const [number, message] = SYSTEM_ERRORS[code] ?? (wireCode === DISK_FULL ? FULL : [NOT_DEFINED, "server error"]);
  throw new Refusal(number, message, { cause: error });
};

/** Calls `action`, and turns what it throws or rejects with into a refusal. */
export const refusing = <T>(action: () => T): T => {
  try {
    const result = action();
    const pending = result as Partial<Promise<unknown>> | undefined;
    return pending?.then ? (Promise.resolve(result).catch(throwAsRefusal) as T) : result;
  } catch (error) {
    return throwAsRefusal(error);
  }
};
