import { once } from "node:events";
import { createFollower } from "../capture/follow.js";
import { DamagedCapture } from "../capture/frame.js";
import { fromIpPacket } from "../capture/ip.js";
import { readCapture } from "../capture/read.js";
import { causeOf, FileError, InputError } from "../input.js";
import type { Command } from "./command.js";

const print = async (line: string): Promise<void> => {
  if (!process.stdout.write(line + "\n")) await once(process.stdout, "drain");
};

export const decode: Command = {
  summary: "explain the TFTP transfers in a pcap or pcapng file, or - for standard input",
  operands: ["CAPTURE"],
  flags: { summary: { short: "s", help: "print only one line for each transfer" } },
  examples: ["decode failed.pcap", "decode fleet.pcap --summary"],
  async run([path], values) {
    const follower = createFollower(path);
    let start: number | undefined;
    let others = 0;
    let damage: DamagedCapture | undefined;
    try {
      for await (const { seconds, packet } of readCapture(path)) {
        start ??= seconds;
        const datagram = packet && fromIpPacket(packet);
        const line = datagram && follower.add(datagram);
        if (!line) others++;
        else if (!values.summary) await print(`${(seconds - start).toFixed(6)} ${line}`);
      }
    } catch (error) {
      // The reader, such as `head`, has seen enough.
      if ((error as NodeJS.ErrnoException).code === "EPIPE") return;
      if (error instanceof DamagedCapture) damage = error;
      else throw error instanceof InputError ? error : new FileError(`cannot read ${path}: ${causeOf(error)}`);
    }

    const summaries = follower.summaries();
    const totals = `transfers: ${summaries.length}; packets that belong to none: ${others}`;
    process.stdout.write([...summaries, totals].join("\n") + "\n");
    if (damage) throw damage;
  },
};
