// `setWatch`. It sees the edges that the test makes, and `debounce` has no effect.
import type { Engine } from "../engine.js";

interface Options {
  edge?: string | number;
  repeat?: boolean;
}

interface Watch extends Options {
  pin: unknown;
  /** Of the pin's last edge, in the board's seconds. */
  lastTime?: number;
  callback(event: object): void;
}

const ignores = ({ edge }: Watch, state: boolean): boolean =>
  state ? edge === "falling" || edge === -1 : edge === "rising" || edge === 1;

export const createWatches = ({ realm, loop, heap }: Engine, nameOf: (pin: unknown) => string) => {
  const watches = new Map<number, Watch>();
  heap.holders.push(() => [...watches.values()].map(({ callback }) => callback));

  return {
    onEdge(name: string, state: boolean): void {
      const time = loop.now() / 1000;
      for (const [id, watch] of [...watches]) {
        const { pin, lastTime, callback } = watch;
        if (nameOf(pin) !== name) continue;
        watch.lastTime = time;
        if (ignores(watch, state)) continue;
        if (!watch.repeat) watches.delete(id);
        loop.run(() => callback(Object.assign(realm.adopt({ state, lastTime, time }), { pin })));
      }
    },
    globals: {
      setWatch(callback: Watch["callback"], pin: unknown, given: Options | boolean = {}): number {
        const { edge, repeat }: Options = typeof given === "object" ? given : { repeat: given };
        const id = Math.max(0, ...watches.keys()) + 1;
        watches.set(id, { callback, pin, edge, repeat });
        return id;
      },
      clearWatch: (id?: number) => void (id === undefined ? watches.clear() : watches.delete(id)),
    },
  };
};
