// `serve`: the server as a daemon in the foreground.
import { mkdirSync } from "node:fs";
import { resolve } from "node:path";
import { onFile } from "../input.js";
import { type Config, type Key, listenAddresses, loadConfig, RULES } from "../server/config.js";
import { directory } from "../server/directory.js";
import { createServerWith, formatEndpoint } from "../server/listen.js";
import { createLog, createTransferLog, describeTransfer, type Log } from "../server/log.js";
import { withReports } from "../server/reports.js";
import type { Handler, Server, ServerOptions } from "../server/types.js";
import { type Command, type Flag, TAP_FLAGS, tappedBind, text, usageError, type Values } from "./command.js";

type Overriding = Flag & { key: Key; parse?: (value: string) => unknown };

const number = (value: string): number => (/^\d+$/.test(value) ? Number(value) : NaN);
const list = (value: string): string[] => value.split(",").map((item) => item.trim());

const OVERRIDES: Record<string, Overriding> = {
  listen: { key: "network.listen_address", value: "ADDR", help: "the address to listen on (default: all)" },
  port: { key: "network.listen_port", value: "N", parse: number, help: "the port (default 69; 0 takes a free one)" },
  "single-port": { key: "network.single_port", help: "use only that port, for Docker, NAT and firewalls" },
  reports: {
    key: "filesystem.reports_directory",
    value: "DIR",
    parse: (path) => path && resolve(path),
    help: "keep the boards' reports there",
  },
  write: { key: "security.write_enabled", help: "accept uploads of new files" },
  overwrite: { key: "security.overwrite_enabled", help: "let an upload replace a file" },
  "allow-clients": {
    key: "security.allowed_clients",
    value: "LIST",
    parse: list,
    help: "addresses and CIDR ranges, with commas",
  },
  "max-file-size": { key: "security.max_file_size", value: "N", parse: number, help: "in bytes (default 1 GiB)" },
  "log-level": { key: "logging.level", value: "LEVEL", help: "debug, info (the default), warning, error or fatal" },
};

const overridesOf = (root: string | undefined, values: Values): Partial<Config> => {
  const overrides: Record<string, unknown> =
    root === undefined ? {} : { "filesystem.root_directory": root && resolve(root) };
  for (const [name, { key, parse }] of Object.entries(OVERRIDES)) {
    if (values[name] === undefined) continue;
    overrides[key] = parse ? parse(text(values, name)!) : values[name];
    if (!RULES[key].accepts(overrides[key]))
      throw usageError(`--${name} must be ${RULES[key].expected}, not ${values[name]}`);
  }
  return overrides;
};

const handlerOf = (config: Config): Handler => {
  const files = directory(config["filesystem.root_directory"], {
    read: config["security.read_enabled"],
    write: config["security.write_enabled"],
    overwrite: config["security.overwrite_enabled"],
    allow: config["filesystem.allowed_directories"],
  });
  const reports = config["filesystem.reports_directory"];
  if (!reports) return files;
  onFile(`create ${reports}`, () => mkdirSync(reports, { recursive: true }));
  return withReports(files, reports);
};

const optionsOf = (config: Config, log: Log): ServerOptions => ({
  handler: handlerOf(config),
  singlePort: config["network.single_port"],
  allowClients: config["security.allowed_clients"],
  maxFileSize: config["security.max_file_size"],
  maxBlockSize: config["performance.block_size"],
  maxWindowSize: config["performance.window_size"],
  maxTransfers: config["performance.max_transfers"],
  timeout: config["performance.timeout"] && 1000 * config["performance.timeout"],
  onTransfer: createTransferLog(log),
});

const logOf = (config: Config): Log => createLog(config["logging.level"], config["logging.log_file"]);

const listenAll = async (server: Server, config: Config, log: Log): Promise<void> => {
  const [first, ...others] = listenAddresses(config);
  const local = await server.listen(config["network.listen_port"], first);
  const access = config["security.write_enabled"] ? "with uploads" : "read-only";
  const announce = (where: typeof local): void =>
    log.at("INFO", `listening on ${formatEndpoint(where)}, serving ${config["filesystem.root_directory"]} ${access}`);
  announce(local);
  // A machine without IPv6 is no reason not to serve IPv4.
  for (const address of others)
    await server.listen(local.port, address).then(announce, (error) => log.at("WARNING", error.message));
};

const report = (server: Server, log: Log): void => {
  log.report(
    `statistics ${Object.entries(server.stats())
      .map((entry) => entry.join("="))
      .join(" ")}`,
  );
  server.transfers().forEach((transfer) => log.report(`active ${describeTransfer(transfer)}`));
};

export const serve: Command = {
  summary: "serve a directory",
  operands: ["[DIR]"],
  flags: {
    ...OVERRIDES,
    config: { value: "FILE", short: "c", help: "a JSON config, which flags override" },
    check: { help: "check the config and print it, without starting" },
    ...TAP_FLAGS,
  },
  examples: ["serve releases --port 6969", "serve --config /etc/espruino-tftp.json --check"],
  async run([root], values) {
    const overrides = overridesOf(root, values);
    const load = (): Config => loadConfig(text(values, "config"), overrides);
    const config = load();
    if (values.check)
      return void process.stdout.write(`the config is valid: ${JSON.stringify(config, undefined, 2)}\n`);

    let log = logOf(config);
    const server = createServerWith(tappedBind(values), optionsOf(config, log));

    process.on("SIGHUP", () => {
      try {
        const next = load();
        const nextLog = logOf(next);
        server.configure(optionsOf(next, nextLog));
        log = nextLog;
        const moved = (Object.keys(next) as Key[]).filter(
          (key) => key.startsWith("network.") && next[key] !== config[key],
        );
        if (moved.length) log.at("WARNING", `a change of ${moved.join(", ")} needs a restart`);
        log.at("INFO", "reloaded the config");
      } catch (error) {
        log.at("ERROR", `keeping the old config: ${(error as Error).message}`);
      }
    });
    // Left alone, SIGUSR1 would open Node's debugger.
    for (const signal of ["SIGUSR1", "SIGUSR2"]) process.on(signal, () => report(server, log));

    const stopped = new Promise<void>((resolveStopped) => {
      let isDraining = false;
      const stop = (signal: string): void => {
        if (isDraining || signal === "SIGINT") server.abort();
        else log.at("INFO", `draining ${server.stats().active} transfers; signal again to end them`);
        isDraining = true;
        void server.close().then(resolveStopped);
      };
      process.on("SIGTERM", stop).on("SIGINT", stop);
    });

    await listenAll(server, config, log).catch((error) => {
      if (config["logging.log_file"]) log.at("FATAL", error.message);
      throw error;
    });
    await stopped;
    log.at("INFO", "stopped");
  },
};
