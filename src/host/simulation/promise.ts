// Espruino's Promise. Each reaction is an event of its own, which can be abandoned, and a rejection that
// nobody handles is an uncaught exception of the board, not of the process.

type Handler = ((value: unknown) => unknown) | undefined;
type Settle = (value: unknown) => void;

export const createPromiseClass = (enqueue: (event: () => void) => void, unhandled: (reason: unknown) => Error) =>
  class BoardPromise {
    #outcome?: { isRejected: boolean; value: unknown };
    #reactions: (() => void)[] = [];
    #isHandled = false;

    constructor(executor: (resolve: Settle, reject: Settle) => void) {
      let isDecided = false;
      const decide = (isRejected: boolean) => (value: unknown) => {
        if (isDecided) return;
        isDecided = true;
        const then = !isRejected && (value as Partial<BoardPromise> | undefined)?.then;
        if (typeof then !== "function") return this.#settle(isRejected, value);
        then.call(
          value,
          (inner) => this.#settle(false, inner),
          (inner) => this.#settle(true, inner),
        );
      };
      try {
        executor(decide(false), decide(true));
      } catch (error) {
        decide(true)(error);
      }
    }

    #settle(isRejected: boolean, value: unknown): void {
      this.#outcome = { isRejected, value };
      this.#reactions.splice(0).forEach(enqueue);
      if (!isRejected) return;
      enqueue(() => {
        if (!this.#isHandled) throw unhandled(value);
      });
    }

    then(onResolved?: Handler, onRejected?: Handler): BoardPromise {
      this.#isHandled = true;
      return new BoardPromise((resolve, reject) => {
        const react = (): void => {
          const { isRejected, value } = this.#outcome!;
          const handler = isRejected ? onRejected : onResolved;
          try {
            if (handler) resolve(handler(value));
            else (isRejected ? reject : resolve)(value);
          } catch (error) {
            reject(error);
          }
        };
        if (this.#outcome) enqueue(react);
        else this.#reactions.push(react);
      });
    }

    catch(onRejected: Handler): BoardPromise {
      return this.then(undefined, onRejected);
    }

    static resolve(value: unknown): BoardPromise {
      return new BoardPromise((resolve) => resolve(value));
    }

    static reject(reason: unknown): BoardPromise {
      return new BoardPromise((_resolve, reject) => reject(reason));
    }

    static all(items: unknown[]): BoardPromise {
      return new BoardPromise((resolve, reject) => {
        const values: unknown[] = [];
        let left = items.length;
        if (!left) resolve(values);
        items.forEach((item, index) =>
          BoardPromise.resolve(item).then((value) => {
            values[index] = value;
            left--;
            if (!left) resolve(values);
          }, reject),
        );
      });
    }
  };
