// What sockets and serial ports share: data that waits for a listener, and `pipe`.
import type { Binary } from "../../../../hal/hal.js";
import type { Listener } from "../emitter.js";
import type { Engine } from "../engine.js";
import { TURN_TIME } from "../events.js";

const CHUNK_SIZE = 64;
/** How often a pipe looks at a source that has nothing for now, in milliseconds. */
const POLL_TIME = 10;

export interface PipeOptions {
  chunkSize?: number;
  /** False leaves both ends open. */
  end?: boolean;
  complete?(): void;
}

interface PipeEnd {
  read?(length: number): { length: number } | undefined;
  write?(data: unknown): unknown;
  end?(): void;
  close?(): void;
}

export interface Readable {
  available(): number;
  read(length?: number): Binary;
}

export interface Streams {
  Stream: new () => Readable;
  /** Hands `data` to the listeners of `stream`, or keeps up to `limit` bytes for `read` or for a later listener. */
  push(stream: Readable, data: Binary, limit?: number): void;
  pipe(source: object | string, destination: object, options?: PipeOptions): void;
}

const sourceOf = (text: string): PipeEnd => {
  let position = 0;
  return { read: (length) => text.slice(position, (position += length)) || undefined };
};

export const createStreams = ({ realm, loop, emitters, listen, emit, demand }: Engine): Streams => {
  const waiting = new WeakMap<object, Binary>();

  const takeWaiting = (stream: object, length = 0): Binary => {
    const data = waiting.get(stream) ?? "";
    waiting.set(stream, length > 0 ? data.slice(length) : "");
    return length > 0 ? data.slice(0, length) : data;
  };

  const pipe: Streams["pipe"] = (given, to, options = {}) => {
    const [source, destination]: PipeEnd[] = [typeof given === "string" ? sourceOf(given) : given, to];
    demand(source?.read, "Source object does not implement the required read(buffer, length) method");
    demand(destination?.write, "Destination object does not implement the required write(buffer, length) method");
    let state: "flowing" | "full" | "over" = "flowing";

    const finish = (): void => {
      if (state === "over") return;
      state = "over";
      loop.enqueue(() => options.complete?.());
      if (waiting.get(source)) destination.write!(takeWaiting(source));
      if (options.end === false) return;
      destination.end?.();
      destination.close?.();
      source.close?.();
    };

    const turn = (): void => {
      if (state !== "flowing") return;
      const chunk = source.read!(options.chunkSize ?? CHUNK_SIZE);
      if (chunk === undefined) finish();
      else if (chunk.length && destination.write!(chunk) === false) state = "full";
      else loop.after(chunk.length ? TURN_TIME : POLL_TIME, turn);
    };

    listen(source, "close", finish);
    listen(destination, "close", () => (state = "over"));
    listen(destination, "drain", () => {
      if (state !== "full") return;
      state = "flowing";
      turn();
    });
    loop.after(0, turn);
  };

  class Stream {
    on(event: string, listener: Listener): void {
      listen(this, event, listener);
      if (event === "data" && waiting.get(this)) emit(this, event, takeWaiting(this));
    }

    available(): number {
      return waiting.get(this)?.length ?? 0;
    }

    read(length?: number): Binary {
      return takeWaiting(this, length);
    }

    pipe(destination: object, options?: PipeOptions): void {
      pipe(this, destination, options);
    }
  }

  return {
    pipe,
    Stream: realm.adopt(Stream),
    push(stream, data, limit) {
      if (data && emitters.isHeard(stream, "data")) emit(stream, "data", data);
      else waiting.set(stream, (takeWaiting(stream) + data).slice(0, limit));
    },
  };
};
