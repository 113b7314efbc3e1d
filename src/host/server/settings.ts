import { BlockList, isIP, isIPv6 } from "node:net";
import { TFTP_BLOCK_SIZE } from "../../constants.js";
import { demand, isCount, MAX_COUNT } from "../../errors.js";
import { MAX_BLOCK_SIZE, MAX_WORD } from "../../protocol/wire.js";
import type { Limits, ServerOptions } from "./types.js";

export const DEFAULT_LIMITS: Limits = {
  maxFileSize: 2 ** 30,
  // One Ethernet frame over IPv4.
  maxBlockSize: 1468,
  maxWindowSize: 64,
  maxTransfers: 1024,
};

export const LIMIT_RANGES: Record<keyof Limits, readonly [number, number]> = {
  maxFileSize: [0, MAX_COUNT],
  maxBlockSize: [TFTP_BLOCK_SIZE, MAX_BLOCK_SIZE],
  maxWindowSize: [1, 4096],
  maxTransfers: [1, MAX_WORD],
};

/** The longest wait that RFC 2349 can express, in seconds. */
export const MAX_TIMEOUT = 255;

export interface Settings extends Omit<ServerOptions, keyof Limits>, Limits {
  isAllowed(address: string): boolean;
}

const familyOf = (address: string): "ipv4" | "ipv6" => (isIPv6(address) ? "ipv6" : "ipv4");

export const isAddressRange = (range: unknown): boolean => {
  const [, address = "", prefix = 0] = (typeof range === "string" && /^([^/%]+)(?:\/(\d+))?$/.exec(range)) || [];
  return isIP(address) > 0 && Number(prefix) <= (isIPv6(address) ? 128 : 32);
};

const createAllowList = (ranges: string[]): Settings["isAllowed"] => {
  demand(Array.isArray(ranges) && ranges.every(isAddressRange), "allowClients: it must list addresses or CIDR ranges");
  const list = new BlockList();
  for (const [address, prefix] of ranges.map((range) => range.split("/"))) {
    if (prefix) list.addSubnet(address, Number(prefix), familyOf(address));
    else list.addAddress(address, familyOf(address));
  }
  return (address) => list.check(address.split("%")[0], familyOf(address));
};

export const toSettings = (options: ServerOptions): Settings => {
  demand(typeof options?.handler === "function", "handler");
  demand(isCount(options.timeout ?? 1, 1, MAX_TIMEOUT * 1000), "timeout");
  const limits = { ...DEFAULT_LIMITS };
  for (const name of Object.keys(limits) as (keyof Limits)[]) {
    const [least, most] = LIMIT_RANGES[name];
    limits[name] = options[name] ?? limits[name];
    demand(isCount(limits[name], least, most), `${name}: it must be from ${least} to ${most}`);
  }
  return {
    ...options,
    ...limits,
    isAllowed: options.allowClients ? createAllowList(options.allowClients) : () => true,
  };
};
