// Finds the outside programs that some tests need.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

// tftpd-hpa and atftpd conflict as packages, so .ci/install-peers unpacks them into .build/peers.
const DIRECTORIES = [join(ROOT, ".build/peers/usr/sbin"), ...process.env.PATH.split(delimiter), "/usr/sbin"];

const find = (name) => DIRECTORIES.map((directory) => join(directory, name)).find(existsSync);
const asRoot = (path) => (process.getuid?.() === 0 ? path : undefined);
export const COMMONS_NET = "/usr/share/java/commons-net.jar";
export const JAVA_PEERS = join(ROOT, ".build/peers/java");
const PYTHON = "/usr/bin/python3";

/** Each one's path, or undefined. tftpd-hpa changes its user and dnsmasq has only port 69, so they need root. */
export const TOOLS = {
  "tftpd-hpa": asRoot(find("in.tftpd")),
  atftpd: find("atftpd"),
  dnsmasq: asRoot(find("dnsmasq")),
  erlang: existsSync("/usr/lib/erlang/lib") ? find("erl") : undefined,
  "busybox tftpd": find("busybox-tftpd"),
  "Commons Net's server": existsSync(JAVA_PEERS) ? find("java") : undefined,
  tftpy: spawnSync(PYTHON, ["-c", "import tftpy"]).status === 0 ? PYTHON : undefined,
  curl: find("curl"),
  busybox: find("busybox"),
  "tftp-hpa": find("tftp"),
  atftp: find("atftp"),
  "commons-net": existsSync(COMMONS_NET) && find("javac") ? COMMONS_NET : undefined,
  tshark: find("tshark"),
  tcpdump: asRoot(find("tcpdump")),
};

export const ESPRUINO = process.env.ESPRUINO_BIN || find("espruino-linux");

/** A serial device, or tcp://HOST:PORT. */
export const PORT = process.env.ESPRUINO_PORT;

/** Checkouts of Espruino and of its documentation, whose programs the tests of `pack` use. */
export const { ESPRUINO_SOURCE, ESPRUINO_DOCS } = process.env;

/** A built checkout of an earlier release of this project, for the benchmark to compare with. */
export const { EARLIER_RELEASE } = process.env;

const UNSHARE = ["unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"];
/** Put in front of a command, it gives that a network with only loopback. Unset where the system does not allow it. */
export const NETWORK_OF_ITS_OWN =
  spawnSync(UNSHARE[0], [...UNSHARE.slice(1), "true"]).status === 0 ? UNSHARE : undefined;
