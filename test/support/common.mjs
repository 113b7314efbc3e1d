import { spawn } from "node:child_process";
import { createCipheriv, createHash } from "node:crypto";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { networkInterfaces, tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ROOT } from "./tools.mjs";

export const LOOPBACK = "127.0.0.1";
/** Where test servers listen: on loopback, unless a board on the desk has to reach them at an address of ours. */
export const LISTEN =
  Object.values(networkInterfaces())
    .flat()
    .find(({ address }) => address === process.env.ESPRUINO_HOST)?.address ?? LOOPBACK;
export const CLI = join(ROOT, "dist/node/cli.js");

/** The same noise for the same seed. */
export const noise = (length, seed = 0) =>
  createCipheriv("aes-128-ctr", Buffer.alloc(16, seed), Buffer.alloc(16)).update(Buffer.alloc(length));

/** Stands for the bytes in an assertion, which would be slow to compare and to print. */
export const digest = (bytes) => `${bytes.length} bytes, ${createHash("sha256").update(bytes).digest("hex")}`;

export const failureOf = (promise) =>
  promise.then(
    (value) => Promise.reject(new Error(`expected a failure, and got ${JSON.stringify(value)}`)),
    (error) => error,
  );

/** A directory that servers which drop their privileges can use too. */
export const makeDirectory = () => {
  const path = mkdtempSync(join(tmpdir(), "tftp-test-"));
  chmodSync(path, 0o777);
  return { path, at: (...names) => join(path, ...names), remove: () => rmSync(path, { recursive: true, force: true }) };
};

export const bindUdp = async (address = LISTEN, port = 0) => {
  const socket = createSocket(address.includes(":") ? "udp6" : "udp4").bind(port, address);
  await once(socket, "listening");
  return socket;
};

export const freePort = async (address = LISTEN) => {
  const socket = await bindUdp(address);
  const { port } = socket.address();
  await new Promise((resolve) => socket.close(resolve));
  return port;
};

export const hasIpv6 = await freePort("::1").then(Boolean, () => false);

/** Polls for up to a minute. */
export const until = async (condition) => {
  for (const deadline = Date.now() + 60_000; Date.now() < deadline;) {
    const value = await condition();
    if (value) return value;
    await sleep(20);
  }
  throw new Error(`never came true: ${condition}`);
};

/** Starts a program. Its output gathers in `stdout` and `stderr`, and `exited` resolves to all that and its `code`. */
export const launch = (command, args, { input, ...options } = {}) => {
  const child = spawn(command, args.map(String), options);
  const chunks = [];
  const program = { child, stdout: "", stderr: "" };
  child.stdout?.on("data", (chunk) => {
    chunks.push(chunk);
    program.stdout += chunk;
  });
  child.stderr?.on("data", (chunk) => (program.stderr += chunk));
  child.stdin?.on("error", () => {});
  if (input !== undefined) child.stdin.end(input);
  program.exited = once(child, "close").then(([code, signal]) => {
    const { stdout, stderr } = program;
    return { code: code ?? signal, stdout, stderr, bytes: Buffer.concat(chunks) };
  });
  program.stop = (signal = "SIGKILL") => {
    child.kill(signal);
    return program.exited;
  };
  return program;
};

export const run = (command, args, options) => launch(command, args, { input: "", ...options }).exited;

export const cli = (args, options) => run(process.execPath, [CLI, ...args], options);

/** Starts `espruino-tftp serve` on a free port of loopback. */
export const launchServe = async (args, { address = LOOPBACK, cli = CLI, ...options } = {}) => {
  const port = await freePort(address);
  const program = launch(process.execPath, [cli, "serve", "--listen", address, "--port", port, ...args], options);
  await until(() => program.stdout.includes("listening") || program.child.exitCode !== null);
  return Object.assign(program, { host: address, port });
};
