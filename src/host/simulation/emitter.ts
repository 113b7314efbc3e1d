// Espruino's events. Any object has these methods, and keeps its listeners in a list named `#on` and the event.
import type { EventLoop } from "./events.js";

export type Listener = string | ((...args: unknown[]) => void);
type Holder = Record<string, Listener | Listener[] | undefined>;

export interface Emitters {
  methods: Record<string, unknown> & {
    on(this: object, event: string, listener: Listener): void;
    emit(this: object, event: string, ...args: unknown[]): void;
  };
  isHeard(target: object, event: string): boolean;
  /** `E.stopEventPropagation`. */
  stop(): void;
}

const PREFIX = "#on";

const listOf = (holder: Holder, event: string): Listener[] => {
  const held = holder[PREFIX + event] ?? [];
  return Array.isArray(held) ? held : [held];
};

export const createEmitters = (loop: EventLoop, evaluate: (code: string) => unknown): Emitters => {
  let isStopped = false;

  function on(this: object, event: string, listener: Listener): void {
    (this as Holder)[PREFIX + event] = [...listOf(this as Holder, event), listener];
  }

  const methods = {
    on,
    addListener: on,
    prependListener(this: Holder, event: string, listener: Listener) {
      this[PREFIX + event] = [listener, ...listOf(this, event)];
    },
    /** Unlike the others it changes the list itself, and so also that of an event which is on its way. */
    removeListener(this: Holder, event: string, listener: Listener) {
      const index = listOf(this, event).indexOf(listener);
      if (index >= 0) listOf(this, event).splice(index, 1);
    },
    removeAllListeners(this: Holder, event?: string) {
      const names =
        event === undefined ? Object.keys(this).filter((name) => name.startsWith(PREFIX)) : [PREFIX + event];
      for (const name of names) delete this[name];
    },
    /** Those who listen now are called later. */
    emit(this: object, event: string, ...args: unknown[]) {
      const listeners = listOf(this as Holder, event);
      if (!listeners.length) return;
      loop.enqueue(() => {
        isStopped = false;
        for (const listener of [...listeners]) {
          if (isStopped) break;
          if (typeof listener === "string") evaluate(listener);
          else listener.apply(this, args);
        }
      });
    },
  };

  return {
    methods,
    isHeard: (target, event) => listOf(target as Holder, event).length > 0,
    stop: () => void (isStopped = true),
  };
};
