// `upload`: puts the modules, an application and its settings on a board.
import { isSharedKey } from "../../update/package/key.js";
import { MAX_PASSWORD, MAX_SECONDS, MAX_SSID, nameOfSerial } from "../../update/types.js";
import { InputError, LIMITS, messageOf, readBytes } from "../input.js";
import { packagePath, readBoardModules } from "../paths.js";
import { buildApplication } from "../release/application.js";
import { hasSecret } from "../release/doubts.js";
import { boardKeyOf, isSecretKey, SECRET_PREFIX } from "../release/keys.js";
import { type BoardConsole, openConsole } from "../upload/console.js";
import { watchFirstPoll } from "../upload/first-poll.js";
import { type Upload, uploadTo } from "../upload/upload.js";
import {
  type Command,
  CommandError,
  EXIT,
  required,
  text,
  texts,
  usageError,
  type Values,
  wholeNumber,
} from "./command.js";
import { findPassword, PASSWORD_VARIABLE } from "./password.js";
import { createProgressBar } from "./progress.js";
import { BUILD_FLAGS, buildOptionsOf, caution, optionalContentKey, optionalKey } from "./release-flags.js";
import { EXTRA_FLAGS, furtherFiles, furtherSettings } from "./upload-extras.js";
import { parseUrl } from "./url.js";

const WIFI_EXAMPLES = ["esp32", "battery", "esp8266"];
const EXAMPLES = [...WIFI_EXAMPLES, "wiznet"];
/** All that a board without a key gets: small ones have no room for modules that they will not use. */
const CLIENT_MODULES = ["TFTP", "TFTPStore"];

const serverOf = (urls: string[]): { host: string; port: number; file: string | string[] } => {
  const [first, ...others] = urls.map((url) => {
    const parsed = parseUrl(url);
    if (!parsed.file) throw usageError("--url names no file");
    return parsed;
  });
  if (!first) throw usageError("--url is required");
  const { host, port } = first;
  if (others.some((other) => other.host !== host || other.port !== port)) {
    throw usageError("each --url must have the same host and port");
  }
  return { host, port, file: others.length ? [first, ...others].map(({ file }) => file) : first.file };
};

const demandUncut = (what: string, value: string | undefined, most: number): void => {
  const length = Buffer.byteLength(value ?? "");
  if (length > most) throw usageError(`the Wi-Fi ${what} has ${length} bytes, and Espruino would cut it to ${most}`);
};

const planOf = async (values: Values): Promise<Upload> => {
  const app = text(values, "app") ?? "esp32";
  const path = EXAMPLES.includes(app) ? packagePath("boards", app, "app.js") : app;
  const server = serverOf(texts(values, "url"));
  const ssid = WIFI_EXAMPLES.includes(app) ? required(values, "wifi") : text(values, "wifi");
  demandUncut("name", ssid, MAX_SSID);
  const key = optionalKey(values, "key-file");
  const contentKey = optionalContentKey(values);
  if (contentKey && (!key || isSharedKey(key))) throw usageError("--content-key-file needs a key pair in --key-file");
  if (!key && Array.isArray(server.file))
    throw usageError("only the agent takes more than one --url, and it needs --key-file");

  const [further, files] = [furtherSettings(values), furtherFiles(values)];
  const options = buildOptionsOf(values);
  const external = [...(options.external ?? []), ...files.keys()];
  const application = await buildApplication(readBytes(path, LIMITS.application), path, { ...options, external });
  const modules = Object.entries(readBoardModules());
  const stored = modules.filter(([name]) => key || CLIENT_MODULES.includes(name));
  const leftOut = modules.find((module) => !stored.includes(module) && application.required.includes(module[0]));
  if (leftOut) throw usageError(`--key-file is required: ${path} uses ${leftOut[0]}`);
  const [missing] = application.missing;
  if (missing !== undefined) {
    const remedy = "use --bundle, or name it in --external if the board has it";
    throw new InputError(`${path} needs the module ${missing.slice(0, 100)}, which upload would not store: ${remedy}`);
  }
  if (values.wait !== undefined && !(key && application.mayRequire("TFTPAgent")))
    throw usageError(`--wait watches the agent, and ${path} does not start one`);
  const contents = [[path, application.text], ["a setting", JSON.stringify(further)], ...files];
  for (const [name, code] of contents.map((entry) => entry.map(String))) {
    if (key && isSecretKey(key) ? hasSecret(code, key) : code.includes(SECRET_PREFIX))
      throw new InputError(`${name} contains a secret key, which must never be on a board: use the .pub file's line`);
  }

  const password = text(values, "password") ?? (ssid === undefined ? undefined : await findPassword(ssid));
  demandUncut("password", password, MAX_PASSWORD);
  return {
    modules: Object.fromEntries(stored),
    settings: {
      ssid,
      password,
      ...server,
      key: key && boardKeyOf(key),
      contentKey,
      ...further,
      report: values.report ? true : further.report,
    },
    files,
    warn: caution,
    application: application.bytes,
  };
};

const awaitServer = async (board: BoardConsole, seconds: number): Promise<void> => {
  const { outcome, message } = await watchFirstPoll(board, seconds).catch((error: unknown) => {
    throw new Error(`the upload is whole, but ${messageOf(error)}; only a serial adapter outlasts the restart`);
  });
  if (outcome === "reached") return console.log(message);
  const isTimeUp = outcome !== "package" && outcome !== "application";
  throw new CommandError(`the upload is whole, but ${message}`, isTimeUp ? EXIT.timeout : EXIT.failure);
};

export const upload: Command = {
  summary: "put the modules, an application and its settings on a board, by cable",
  operands: ["PORT"],
  flags: {
    url: { value: "URL", multiple: true, help: "what the board will fetch (required); once for each file of a list" },
    wifi: { value: "NAME", help: "the Wi-Fi network to join" },
    password: { value: "TEXT", help: `its password (default: ${PASSWORD_VARIABLE}, or else it is asked for)` },
    "key-file": { value: "FILE", help: "the .pub file from keygen, or a shared key, for a board that updates itself" },
    "content-key-file": { value: "FILE", help: "the key from keygen with which packages are encrypted" },
    report: { help: "have the agent send its status to the server" },
    app: { value: "FILE", help: `your application, or an example: ${EXAMPLES.join(", ")} (default esp32)` },
    ...BUILD_FLAGS,
    ...EXTRA_FLAGS,
    wait: { value: "SECONDS", help: "wait until the board has joined and reached the server, or say what failed" },
  },
  examples: ["upload /dev/ttyUSB0 --wifi Workshop --url tftp://192.0.2.10:6969/app.pkg --key-file fleet.pub"],
  async run([port], values) {
    const seconds = wholeNumber(values, "wait", 1, MAX_SECONDS);
    const plan = await planOf(values);
    const board = await openConsole(port);
    const bar = process.stderr.isTTY ? createProgressBar(process.stderr) : undefined;
    try {
      const done = await uploadTo(board, plan, (bytes, size) => bar?.update(bytes, size)).finally(bar?.clear);
      console.log(`uploaded and checked ${done.stored.join(", ")}\nserial number: ${nameOfSerial(done.serial)}`);
      if (seconds) await awaitServer(board, seconds);
    } catch (error) {
      throw new CommandError(
        `${port}: ${messageOf(error)}`,
        error instanceof CommandError ? error.exitCode : EXIT.failure,
      );
    } finally {
      board.close();
    }
  },
};
