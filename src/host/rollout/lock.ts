// Lets one command at a time work on a folder, and is not left locked by one that is killed.
//
// Each command makes a ticket, a file whose name no other has, and holds the lock if it then sees no other ticket.
// So a dead command's ticket can be removed by anyone, with no risk of removing a newer one.
import { createHash, randomBytes } from "node:crypto";
import fs from "node:fs";
import { hostname } from "node:os";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { removeIfEmpty } from "../files.js";
import { FileError, onFile } from "../input.js";

// In milliseconds.
const RENEWAL = 1000;
/** A ticket that has not been renewed for this long is dead, whichever machine it is from. */
const LIFETIME = 60_000;
const PATIENCE = 2 * LIFETIME;

const { O_TRUNC, O_WRONLY } = fs.constants;

const TICKET = /^lock-([0-9a-f]+)-(\d+)-[0-9a-f]+$/;

export interface Lock {
  /** Call it before each change. It throws if the lock has been lost, as after a long pause. */
  renew(): void;
  release(): void;
}

/** The same for all that see the same process ids. Containers may share a host name, and not those. */
const machineId = (): string => {
  const namespace = fs.existsSync("/proc/self/ns/pid") ? fs.readlinkSync("/proc/self/ns/pid") : "";
  return createHash("sha256")
    .update(hostname() + namespace)
    .digest("hex")
    .slice(0, 12);
};

const isRunning = (pid: number): boolean => {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
};

/** Removes the dead tickets, and returns the path of a live one. `own` has just been made. */
const findRival = (own: string): string | undefined => {
  // On a share, files are stamped by the file server's clock.
  const now = fs.statSync(own).mtimeMs;
  for (const name of fs.readdirSync(dirname(own))) {
    const [path, ticket] = [join(dirname(own), name), TICKET.exec(name)];
    if (!ticket || path === own) continue;
    const age = now - (fs.statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0);
    if (age < LIFETIME && (ticket[1] !== machineId() || isRunning(Number(ticket[2])))) return path;
    fs.rmSync(path, { force: true });
  }
};

/** `folder` is absolute. It is made if need be, and removed again if nothing has been put into it. */
export const lockFolder = async (folder: string): Promise<Lock> => {
  const ticket = join(folder, `lock-${machineId()}-${process.pid}-${randomBytes(4).toString("hex")}`);
  let made: string | undefined;
  const tryTicket = (): string | undefined => {
    try {
      made = fs.mkdirSync(folder, { recursive: true }) ?? made;
      fs.writeFileSync(ticket, "");
    } catch (error) {
      // Another command has just removed the empty folder.
      if ((error as NodeJS.ErrnoException).code === "ENOENT" && fs.existsSync(dirname(made ?? folder))) return folder;
      throw error;
    }
    return findRival(ticket);
  };

  const deadline = Date.now() + PATIENCE;
  for (let rival; (rival = onFile(`write in ${folder}`, tryTicket)); await sleep(20 + 100 * Math.random())) {
    fs.rmSync(ticket, { force: true });
    if (Date.now() > deadline) throw new FileError(`another command is still at work, and holds ${rival}`);
  }

  let renewedAt = Date.now();
  return {
    renew() {
      if (Date.now() - renewedAt < RENEWAL) return;
      renewedAt = Date.now();
      // Emptying it stamps it anew. A share may let nobody set a file's time.
      onFile(`keep the lock on ${folder}`, () => fs.closeSync(fs.openSync(ticket, O_WRONLY | O_TRUNC)));
    },
    release() {
      fs.rmSync(ticket, { force: true });
      if (made) removeIfEmpty(folder, made);
    },
  };
};
