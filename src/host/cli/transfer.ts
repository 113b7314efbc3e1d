// `get` and `put`.
import { statSync } from "node:fs";
import { constants } from "node:os";
import { basename, join } from "node:path";
import { printable } from "../../../hal/node/text.js";
import { createNodeHal } from "../../../hal/node/udp.js";
import { createClient } from "../../client/client.js";
import { TFTP_BLOCK_SIZE, TFTP_HEADER_SIZE, TFTPC_REMOTE_ERROR, TFTPC_RETRIES_EXHAUSTED } from "../../constants.js";
import { EINVAL } from "../../errors.js";
import type { Client, ClientOptions, TftpError } from "../../types.js";
import { MAX_BLOCK_SIZE, MAX_WORD, MIN_BLOCK_SIZE } from "../../protocol/wire.js";
import { onFile } from "../input.js";
import {
  type Command,
  CommandError,
  EXIT,
  type Flag,
  TAP_FLAGS,
  tappedBind,
  text,
  usageError,
  type Values,
  wholeNumber,
} from "./command.js";
import { LOCAL_FAILURE, openInput, openOutput } from "./local.js";
import { createProgressBar } from "./progress.js";
import { parseUrl, type TftpUrl } from "./url.js";

const RETRIES_WITH_TIMEOUT = 5;
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

const EXIT_CODES: Record<number, number> = {
  [TFTPC_REMOTE_ERROR]: EXIT.refused,
  [TFTPC_RETRIES_EXHAUSTED]: EXIT.timeout,
  [LOCAL_FAILURE]: EXIT.file,
  [EINVAL]: EXIT.usage,
};

const FLAGS: Record<string, Flag> = {
  mode: { value: "MODE", help: "octet (the default) or netascii" },
  "block-size": { value: "N", help: `bytes in a block (default ${TFTP_BLOCK_SIZE})` },
  window: { value: "N", help: "blocks sent for each ACK (default 4)" },
  timeout: { value: "TIME", help: "a fixed wait before a resend, in seconds or like 250ms (default: adaptive)" },
  retries: {
    value: "N",
    help: `resends of one packet (default: ${RETRIES_WITH_TIMEOUT} with --timeout, else for 30 s)`,
  },
  plain: { help: "send no options, as in RFC 1350" },
  "any-address": { help: "accept a reply from another address of the server" },
  quiet: { short: "q", help: "print nothing but errors" },
  ...TAP_FLAGS,
};

const parseTimeout = (value: string | undefined): number | undefined => {
  if (value === undefined) return;
  const [, number, unit] = /^(\d*\.?\d+)(ms|s)?$/.exec(value) ?? [];
  const ms = Math.round(Number(number) * (unit === "ms" ? 1 : 1000));
  if (ms >= 1 && ms <= MAX_WORD) return ms;
  throw usageError(`--timeout must be from 1ms to 65 seconds, not ${value}`);
};

interface Plan {
  mode: string;
  options: ClientOptions;
}

const planOf = ({ host, port, mode: urlMode }: TftpUrl, values: Values): Plan => {
  const mode = (text(values, "mode") ?? urlMode ?? "octet").toLowerCase();
  if (mode !== "octet" && mode !== "netascii") throw usageError(`the mode must be octet or netascii, not ${mode}`);
  const timeout = parseTimeout(text(values, "timeout"));
  const blockSize = wholeNumber(values, "block-size", MIN_BLOCK_SIZE, MAX_BLOCK_SIZE) ?? TFTP_BLOCK_SIZE;
  const options = {
    host,
    port,
    timeout,
    buffer: new Uint8Array(TFTP_HEADER_SIZE + blockSize),
    windowSize: wholeNumber(values, "window", 1, MAX_WORD),
    retries: wholeNumber(values, "retries", 0, MAX_WORD) ?? (timeout && RETRIES_WITH_TIMEOUT),
    plain: Boolean(values.plain),
    anyAddress: Boolean(values["any-address"]),
  };
  return { mode, options };
};

const perform = async (
  options: ClientOptions,
  values: Values,
  name: string,
  start: (client: Client) => Promise<number>,
): Promise<void> => {
  const bar = process.stderr.isTTY && !values.quiet && !values.trace ? createProgressBar(process.stderr) : undefined;
  const client = createClient({ ...options, hal: createNodeHal(tappedBind(values)), progress: bar?.update });
  let interruption: (typeof SIGNALS)[number] | undefined;
  const interrupt = (signal: typeof interruption): void => {
    interruption = signal;
    client.abort();
  };
  SIGNALS.forEach((signal) => process.on(signal, interrupt));

  const startedAt = performance.now();
  try {
    const size = await start(client).finally(bar?.clear);
    const seconds = ((performance.now() - startedAt) / 1000).toFixed(2);
    if (!values.quiet) process.stderr.write(`${printable(name)}: ${size} bytes in ${seconds} s\n`);
  } catch (error) {
    const { code, message } = error as TftpError;
    const exitCode = interruption ? 128 + constants.signals[interruption] : (EXIT_CODES[code] ?? EXIT.failure);
    throw new CommandError(message.replace(/set anyAddress$/, "use --any-address"), exitCode);
  } finally {
    SIGNALS.forEach((signal) => process.off(signal, interrupt));
  }
};

/** By default, and inside a directory, a file keeps the last part of its name. */
const outputPath = (file: string, given = "."): string => {
  if (given === "-") return given;
  const isDirectory = onFile(`write ${given}`, () => statSync(given, { throwIfNoEntry: false })?.isDirectory());
  if (!isDirectory && !/[/\\]$/.test(given)) return given;
  const name = file.split(/[/\\]/).at(-1)!;
  if (["", ".", "..", "-"].includes(name)) throw usageError(`${file} gives no local name: use -o`);
  return join(given, name);
};

export const get: Command = {
  summary: "download a file",
  operands: ["URL"],
  flags: { output: { value: "LOCAL", short: "o", help: "a file, a directory, or - for standard output" }, ...FLAGS },
  examples: ["get tftp://192.0.2.10/firmware.bin", "get 'tftp://[2001:db8::1]:6969/notes.txt;mode=netascii' -o -"],
  async run([address], values) {
    const url = parseUrl(address);
    if (!url.file) throw usageError(`${address} names no file`);
    const { mode, options } = planOf(url, values);
    const sink = openOutput(outputPath(url.file, text(values, "output")));
    await perform(options, values, url.file, (client) => client.get(url.file, mode, sink));
  },
};

export const put: Command = {
  summary: "upload a file, or - for standard input",
  operands: ["LOCAL", "URL"],
  flags: FLAGS,
  examples: ["put app.pkg tftp://192.0.2.10/app.pkg", "put - tftp://192.0.2.10/log.txt < log.txt"],
  async run([local, address], values) {
    const url = parseUrl(address);
    const lacksName = !url.file || url.file.endsWith("/");
    if (lacksName && local === "-") throw usageError(`${address} names no file`);
    const file = url.file + (lacksName ? basename(local) : "");
    const { mode, options } = planOf(url, values);
    const source = await openInput(local);
    await perform(options, values, file, (client) => client.put(file, mode, source)).finally(source.close);
  },
};
