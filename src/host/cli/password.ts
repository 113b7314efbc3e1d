// The Wi-Fi password, from where it does not show in a list of processes or in a shell's history.
import { createInterface } from "node:readline/promises";
import { Writable } from "node:stream";
import { printable } from "../../../hal/node/text.js";

export const PASSWORD_VARIABLE = "ESPRUINO_TFTP_PASSWORD";

/** From the environment, or else from the terminal if there is one. Nothing stands for an open network. */
export const findPassword = async (ssid: string): Promise<string | undefined> => {
  const given = process.env[PASSWORD_VARIABLE];
  if (given !== undefined || !process.stdin.isTTY) return given || undefined;
  const noEcho = new Writable({ write: (_chunk, _encoding, done) => done() });
  const terminal = createInterface({ input: process.stdin, output: noEcho, terminal: true });
  terminal.on("SIGINT", () => {
    terminal.close();
    process.kill(process.pid, "SIGINT");
  });
  process.stderr.write(`Password for ${printable(ssid)} (none for an open network): `);
  try {
    return (await terminal.question("")) || undefined;
  } finally {
    terminal.close();
    process.stderr.write("\n");
  }
};
