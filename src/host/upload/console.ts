// Espruino's console, as calls that return when the board has answered.
import { randomBytes } from "node:crypto";
import { EventEmitter, once } from "node:events";
import { openConnection } from "./connection.js";

const INTERRUPT = "\x03";
const CLEAR_LINE = "\x15";
/** At the start of a line, keeps it from being echoed. */
const NO_ECHO = "\x10";
/** A command with this many bytes of data fits the smallest board's input buffer, so no flow control is needed. */
const CHUNK_SIZE = 192;
const KEPT_OUTPUT = 65536;
const WAKE_INTERVAL = 2000;
/** A board that has not answered by then, even to an interrupt, may be held in reset. */
const RELEASE_TIME = 2 * WAKE_INTERVAL;
const REMEDIES =
  "if it sleeps, press its reset button meanwhile. An ESP32 that hangs at boot cannot be interrupted: under the " +
  "agent, try again for five minutes, and otherwise erase its flash and put Espruino on it again";

export class NoAnswer extends Error {}

export interface BoardConsole {
  /** The latest of what the board has printed, since `forget`. */
  output(): string;
  /** Without a `length`, all of it. */
  forget(length?: number): void;
  /** Sends one line of code, and waits for nothing. */
  send(code: string): void;
  /** Resolves to the match, as soon as the output has one. */
  expect(pattern: RegExp, ms: number): Promise<RegExpExecArray>;
  /** Resolves to the value of `expression`, which is one line and gives what JSON can hold. */
  evaluate(expression: string, ms: number): Promise<unknown>;
  /** Interrupts the board, which may be booting or hung, until it has evaluated `expression`. */
  wake(expression: string, ms: number): Promise<unknown>;
  /** Reads a Storage file, waking the board if need be. Empty if there is none. */
  read(name: string, ms: number): Promise<Buffer>;
  /** Writes a Storage file. `ms` is for each of its chunks, and `onChunk` gets the length of each. */
  store(name: string, bytes: Buffer, ms: number, onChunk?: (length: number) => void): Promise<void>;
  close(): void;
}

export const openConsole = async (port: string): Promise<BoardConsole> => {
  const { stream, releaseLines, close } = await openConnection(port);
  const changes = new EventEmitter();
  let output = "";
  let isLost = false;
  let hasAnswered = false;

  stream.on("data", (chunk: Buffer) => {
    output = (output + chunk.toString("latin1")).slice(-KEPT_OUTPUT);
    changes.emit("change");
  });
  for (const event of ["error", "close"]) {
    stream.on(event, () => {
      isLost = true;
      changes.emit("change");
    });
  }

  const forget = (length = output.length): void => void (output = output.slice(length));

  const send = (code: string): void => void stream.write(`${NO_ECHO}${code}\n`);

  const expect: BoardConsole["expect"] = async (pattern, ms) => {
    const signal = AbortSignal.timeout(ms);
    while (!pattern.test(output)) {
      if (isLost) throw new Error("the connection was lost");
      if (signal.aborted) throw new NoAnswer(`the board did not answer in ${ms / 1000} seconds`);
      await once(changes, "change", { signal }).catch(() => {});
    }
    return pattern.exec(output)!;
  };

  const evaluate: BoardConsole["evaluate"] = async (expression, ms) => {
    // The mark is put together on the board, so that an echo of the command does not have it.
    const id = randomBytes(3).toString("hex");
    const answer = `(function(){try{return{value:${expression}}}catch(e){return{error:""+e}}})()`;
    send(`print("<"+"${id}",btoa(JSON.stringify(${answer})),">")`);
    const [, encoded] = await expect(new RegExp(`<${id} ([\\w+/=]+) >`), ms);
    hasAnswered = true;
    const { value, error } = JSON.parse(Buffer.from(encoded, "base64").toString("latin1"));
    if (error !== undefined) throw new Error(`the board says: ${error}`);
    return value;
  };

  const wake: BoardConsole["wake"] = async (expression, ms) => {
    for (let left = ms; left > 0; left -= WAKE_INTERVAL) {
      if (!hasAnswered && ms - left === RELEASE_TIME) await releaseLines?.();
      // A board that answers at once is not interrupted.
      stream.write(left < ms ? INTERRUPT : CLEAR_LINE);
      try {
        return await evaluate(expression, WAKE_INTERVAL);
      } catch (error) {
        if (!(error instanceof NoAnswer)) throw error;
      }
    }
    throw new NoAnswer(`no Espruino answered in ${ms / 1000} seconds; ${REMEDIES}`);
  };

  const read: BoardConsole["read"] = async (name, ms) => {
    const chunks: Buffer[] = [];
    do {
      const part = `require("Storage").read(${JSON.stringify(name)},${chunks.length * CHUNK_SIZE},${CHUNK_SIZE})`;
      chunks.push(Buffer.from(String(await wake(`btoa(${part}||"")`, ms)), "base64"));
    } while (chunks.at(-1)!.length === CHUNK_SIZE);
    return Buffer.concat(chunks);
  };

  const store: BoardConsole["store"] = async (name, bytes, ms, onChunk) => {
    for (let at = 0; at < bytes.length; at += CHUNK_SIZE) {
      const data = `atob("${bytes.toString("base64", at, at + CHUNK_SIZE)}")`;
      await evaluate(`require("Storage").write(${JSON.stringify(name)},${data},${at},${bytes.length})`, ms);
      onChunk?.(Math.min(CHUNK_SIZE, bytes.length - at));
    }
  };

  return { output: () => output, forget, send, expect, evaluate, wake, read, store, close };
};
