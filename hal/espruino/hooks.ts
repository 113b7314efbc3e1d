// The globals through which an application could undo the agent. The agent calls the originals, which are kept here.

const clearTimers = clearTimeout;
export const enableWatchdog = E.enableWatchdog;
export const kickWatchdog = E.kickWatchdog;

export const clearTimer = (id: number | undefined): void => {
  if (id) clearTimers(id);
};

/** From now on the application cannot clear a timer for which `isOurs` is true, except with all the others. */
export const protectTimers = (isOurs: (id: number) => boolean, onAllCleared: () => void): void => {
  global.clearTimeout = global.clearInterval = function () {
    // eslint-disable-next-line prefer-rest-params -- Espruino has none
    const ids: ArrayLike<number> = arguments;
    for (let index = 0; index < ids.length; index++) if (!isOurs(ids[index])) clearTimers(ids[index]);
    if (ids.length) return;
    clearTimers();
    onAllCleared();
  };
};

/** Has the application's `E.enableWatchdog` call `listener` instead. */
export const takeWatchdogCalls = (listener: (seconds: number, isAutomatic?: boolean) => void): void => {
  E.enableWatchdog = listener;
};

/** Has the application's `E.kickWatchdog` call `listener` instead. */
export const takeKicks = (listener: () => void): void => {
  E.kickWatchdog = listener;
};

const refuseToSave = (): void =>
  console.log("save() is off: an image would bring back old code beside the next release");

export const forbidSaving = (): void => {
  global.save = refuseToSave;
};
