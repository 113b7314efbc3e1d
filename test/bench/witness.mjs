// What the owner of a simulated board would see: restarts, Wi-Fi drops and boots without the application, each with its reason.

/** For this many seconds after a fault is over, the board may still be acting on it. */
const AFTERMATH = 1200;
export const UNEXPLAINED = "unexplained";

/** Each application prints "app", its version, and "sound" or "faulty". `count` is called with the name of each event. */
export const createWitness = (chip, clock, count) => {
  /** By name, until when a fault explains things. */
  const faults = new Map();
  const isDuring = (name) => clock.now() < (faults.get(name) ?? 0);
  let confirmed = 0;
  let application = { version: 0, isFaulty: false };
  let lastOfConfirmed = application;
  /** What this boot has printed, and why the one before it ended. */
  let lines = ["app"];
  let wasForRelease = false;

  const faultOfBoard = () =>
    (isDuring("memory") && "a memory shortage") ||
    ((application.isFaulty || lastOfConfirmed.isFaulty) && "a faulty release");

  const onRestart = () => {
    const isForRelease = lines.some((line) => line.startsWith("restarting")) || application.version > confirmed;
    count(`restarts: ${(isForRelease && "a release") || faultOfBoard() || UNEXPLAINED}`);
  };

  const onBoot = () => {
    const isSafeMode = lines.some((line) => line.startsWith("safe mode"));
    const reason =
      (!isSafeMode && wasForRelease && "an install") || faultOfBoard() || (isDuring("flash") && "a power cut");
    if (!lines.some((line) => line.startsWith("app"))) count(`dark boots: ${reason || UNEXPLAINED}`);
    wasForRelease = lines.some((line) => line.startsWith("restarting to install"));
    lines = [];
  };

  chip.on("print", (line) => {
    const [word, version, health] = line.split(" ");
    if (word !== "no") lines.push(line);
    if (word === "app") application = { version: Number(version), isFaulty: health === "faulty" };
    if (word === "confirmed") confirmed = application.version;
    if (application.version <= confirmed) lastOfConfirmed = application;
  });
  chip.on("stop", (cause) => ["reboot", "watchdog"].includes(cause) && onRestart());
  chip.on("load", onRestart).on("load", onBoot).on("boot", onBoot);
  chip.on("leave", () =>
    count(`Wi-Fi drops: ${(isDuring("network") && "an outage") || faultOfBoard() || UNEXPLAINED}`),
  );

  return {
    /** Runs `action`, during which the fault of that name is there. */
    async during(name, action) {
      faults.set(name, Infinity);
      await action();
      faults.set(name, clock.now() + 1000 * AFTERMATH);
    },
  };
};
