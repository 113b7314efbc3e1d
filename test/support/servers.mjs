// Debian's TFTP servers, each on loopback with a directory of its own.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { delimiter } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { bindUdp, freePort, LISTEN, makeDirectory, until } from "./common.mjs";
import { COMMONS_NET, JAVA_PEERS, TOOLS } from "./tools.mjs";

const ARGUMENTS = {
  "tftpd-hpa": (root, host, port) => ["--foreground", "--address", `${host}:${port}`, "--create", "--secure", root],
  atftpd: (root, host, port) => [
    ...["--daemon", "--no-fork", "--bind-address", host, "--port", port, "--no-multicast", "--maxthread", 1000],
    ...["--logfile", "/dev/null", "--verbose=0", root],
  ],
  dnsmasq: (root, host) => [
    ...["--keep-in-foreground", "--conf-file=/dev/null", "--pid-file=", "--port=0", "--log-facility=/dev/null"],
    ...[
      "--bind-interfaces",
      `--listen-address=${host}`,
      "--enable-tftp",
      `--tftp-root=${root}`,
      `--user=${userInfo().username}`,
    ],
  ],
  "busybox tftpd": (root, host, port) => ["udpsvd", "-E", host, port, TOOLS["busybox tftpd"], "tftpd", "-c", root],
  "Commons Net's server": (root, host, port) => [
    ...["-cp", COMMONS_NET + delimiter + JAVA_PEERS, "org.apache.commons.net.tftp.LoopbackServer", root, host, port],
  ],
  tftpy: (root, host, port) => [
    "-c",
    `import functools, tftpy
context = tftpy.TftpContexts.TftpContext
context.__init__ = functools.partialmethod(context.__init__, localip="${host}")
tftpy.TftpServer("${root}").listen("${host}", ${port})`,
  ],
  erlang: (root, host, port) => [
    "-noinput",
    "-eval",
    `{ok, _} = tftp:start([{port, ${port}}, {udp, [{ip, {${host.split(".")}}}]}, {callback, {"", tftp_file, [{root_dir, "${root}"}]}}]),` +
      "timer:sleep(infinity).",
  ],
};

let dnsmasqCount = 0;

/** dnsmasq has only port 69, so each gets a loopback address of its own. */
const endpointFor = async (name) =>
  name === "dnsmasq"
    ? { host: `127.${1 + (dnsmasqCount++ % 200)}.${(process.pid >> 7) & 255}.${1 + (process.pid & 127)}`, port: 69 }
    : { host: LISTEN, port: await freePort() };

const waitForAnswer = async ({ host, port }) => {
  const probe = await bindUdp();
  let isUp = false;
  probe.on("message", () => (isUp = true));
  await until(async () => {
    probe.send("\0\x01no-such-file\0octet\0", port, host);
    await sleep(30);
    return isUp;
  }).finally(() => probe.close());
};

export const startServer = async (name) => {
  const directory = makeDirectory();
  const { host, port } = await endpointFor(name);
  // In a process group of its own, so that its children end with it.
  const child = spawn(TOOLS[name], ARGUMENTS[name](directory.path, host, port).map(String), {
    stdio: "ignore",
    detached: true,
    cwd: directory.path,
  });
  const exited = once(child, "exit");
  const kill = () => child.exitCode === null && child.signalCode === null && process.kill(-child.pid, "SIGKILL");
  process.once("exit", kill);
  await waitForAnswer({ host, port });
  return {
    host,
    port,
    pid: child.pid,
    folder: directory.path,
    add: (file, bytes) => writeFileSync(directory.at(file), bytes, { mode: 0o644 }),
    read: (file) => readFileSync(directory.at(file)),
    async stop() {
      process.off("exit", kill);
      kill();
      await exited;
      directory.remove();
    },
  };
};
