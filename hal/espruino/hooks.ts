// The globals through which an application could undo the agent. The agent calls the originals, which are kept here.

type Clear = (id?: number) => void;

const ownClearTimeout: Clear = clearTimeout;
/** It differs only in the words of its error. */
const ownClearInterval = clearInterval as Clear;
export const enableWatchdog = E.enableWatchdog;
export const kickWatchdog = E.kickWatchdog;

/** Gets the application's arguments, and the original to call with them. */
let onClear: (clear: Clear, ids: ArrayLike<number>) => void;

export const clearTimer = (id: number | undefined): void => {
  if (id) ownClearTimeout(id);
};

/* eslint-disable prefer-rest-params -- Espruino has none, and no argument is not the same as `undefined` */
function onClearTimeout(): void {
  onClear(ownClearTimeout, arguments);
}

function onClearInterval(): void {
  onClear(ownClearInterval, arguments);
}
/* eslint-enable prefer-rest-params */

/** Has the application's `clearTimeout` and `clearInterval` call `listener` instead. */
export const takeClearCalls = (listener: typeof onClear): void => {
  onClear = listener;
  global.clearTimeout = onClearTimeout;
  global.clearInterval = onClearInterval;
};

/** Has the application's `E.enableWatchdog` call `listener` instead. */
export const takeWatchdogCalls = (listener: (seconds: number, isAutomatic?: boolean) => void): void => {
  E.enableWatchdog = listener;
};

/** Has the application's `E.kickWatchdog` call `listener` instead. */
export const takeKicks = (listener: () => void): void => {
  E.kickWatchdog = listener;
};

/**
 * Leaves a `save` of the application's own alone. A later `function save` would inherit the scope of the function that
 * it replaces, and with it this module's variables, so this one is made without any.
 */
export const forbidSaving = (): void => {
  if (Object.prototype.hasOwnProperty.call(global, "save")) return;
  global.save = new Function('print("save() is off under the agent")') as () => void;
};
