// What the owner of a simulated board would see: restarts, dropped links and boots without the application, each with its reason.

/** For this many seconds after a fault is over, the board may still be acting on it. */
const AFTERMATH = 1200;
export const UNEXPLAINED = "unexplained";

/**
 * Each application prints "app", its version, and "sound" or "faulty". Before a call to Wi-Fi it prints "wants", and the
 * network's name or "nothing". `count` is called with the name of each event.
 */
export const createWitness = (chip, clock, hasOtherNetwork, count) => {
  /** By name, until when a fault explains things. */
  const faults = new Map();
  const isDuring = (name) => clock.now() < (faults.get(name) ?? 0);
  let confirmed = 0;
  let application = { version: 0, isFaulty: false };
  let lastOfConfirmed = application;
  /** What this boot has printed, and why the one before it ended. */
  let lines = ["app"];
  let wasForRelease = false;
  /** Unset while the application leaves the choice of network to the agent. */
  let wanted;
  /** When it said so, and whether memory then ran out, so that its call to Wi-Fi may never have been made. */
  let wantedAt;
  let isCallInDoubt = false;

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
    wanted = undefined;
    isCallInDoubt = false;
  };

  /** A link counts as dropped if the application could be using it. A silent server alone is no reason. */
  const onLeave = (ssid) => {
    if (wanted && wanted !== ssid) return count("links left that the application was not using");
    const isSearch = isDuring("server") && hasOtherNetwork;
    const reason =
      (isSearch && "to look for the server on another network") ||
      (isCallInDoubt && "a memory shortage") ||
      faultOfBoard();
    count(`dropped links: ${reason || UNEXPLAINED}`);
  };

  chip.on("print", (line) => {
    const [word, version, health] = line.split(" ");
    if (word !== "no") lines.push(line);
    if (word === "app") application = { version: Number(version), isFaulty: health === "faulty" };
    if (word === "wants") [wanted, wantedAt, isCallInDoubt] = [line.slice("wants ".length), clock.now(), false];
    if (line.includes("LOW_MEMORY") && clock.now() === wantedAt) isCallInDoubt = true;
    if (word === "confirmed") confirmed = application.version;
    if (application.version <= confirmed) lastOfConfirmed = application;
  });
  chip.on("stop", (cause) => ["reboot", "watchdog"].includes(cause) && onRestart());
  chip.on("load", onRestart).on("load", onBoot).on("boot", onBoot);
  chip.on("leave", onLeave);

  return {
    /** Runs `action`, during which the fault of that name is there. */
    async during(name, action) {
      faults.set(name, Infinity);
      await action();
      faults.set(name, clock.now() + 1000 * AFTERMATH);
    },
  };
};
