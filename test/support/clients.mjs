// The command lines of Debian's TFTP clients.
import { TOOLS } from "./tools.mjs";

/** Each takes { call: "get" or "put", host, port, remote, local, mode, blockSize, window }. */
export const CLIENTS = {
  curl: ({ call, host, port, remote, local, mode = "octet", blockSize }) => [
    TOOLS.curl,
    [
      "-sS",
      "--noproxy",
      "*",
      ...(blockSize ? ["--tftp-blksize", blockSize] : []),
      call === "get" ? "-o" : "-T",
      local,
      `tftp://${host}:${port}/${remote};mode=${mode}`,
    ],
  ],
  busybox: ({ call, host, port, remote, local, blockSize }) => [
    TOOLS.busybox,
    [
      "tftp",
      call === "get" ? "-g" : "-p",
      "-r",
      remote,
      "-l",
      local,
      ...(blockSize ? ["-b", blockSize] : []),
      host,
      port,
    ],
  ],
  "tftp-hpa": ({ call, host, port, remote, local, mode = "octet" }) => [
    TOOLS["tftp-hpa"],
    ["-m", mode, host, port, "-c", call, ...(call === "get" ? [remote, local] : [local, remote])],
  ],
  atftp: ({ call, host, port, remote, local, mode = "octet", blockSize = 512, window = 4 }) => [
    TOOLS.atftp,
    [
      `--${call}`,
      "-r",
      remote,
      "-l",
      local,
      ...[`mode ${mode}`, `blksize ${blockSize}`, `windowsize ${window}`].flatMap((option) => ["--option", option]),
      host,
      port,
    ],
  ],
};
