// `upload`: puts the modules, an application and its settings on a board.
import { InputError, LIMITS, messageOf, readBytes } from "../input.js";
import { packagePath, readBoardModules } from "../paths.js";
import { buildApplication } from "../release/application.js";
import { boardKeyOf, isSecretKey, readKeyFile, SECRET_PREFIX } from "../release/keys.js";
import { hasSecret } from "../release/pack.js";
import { openConsole } from "../upload/console.js";
import { type Upload, uploadTo } from "../upload/upload.js";
import { type Command, required, text, usageError, type Values } from "./command.js";
import { findPassword, PASSWORD_VARIABLE } from "./password.js";
import { BUILD_FLAGS, buildOptionsOf } from "./release.js";
import { parseUrl } from "./url.js";

const WIFI_EXAMPLES = ["esp32", "battery", "esp8266"];
const EXAMPLES = [...WIFI_EXAMPLES, "wiznet"];
/** All that a board without a key gets: small ones have no room for modules that they will not use. */
const CLIENT_MODULES = ["TFTP", "TFTPStore"];

const planOf = async (values: Values): Promise<Upload> => {
  const app = text(values, "app") ?? "esp32";
  const path = EXAMPLES.includes(app) ? packagePath("boards", app, "app.js") : app;
  const { host, port, file } = parseUrl(required(values, "url"));
  if (!file) throw usageError("--url names no file");
  const ssid = WIFI_EXAMPLES.includes(app) ? required(values, "wifi") : text(values, "wifi");
  const key = values["key-file"] === undefined ? undefined : readKeyFile(required(values, "key-file"));

  const application = await buildApplication(readBytes(path, LIMITS.application), path, buildOptionsOf(values));
  const modules = Object.entries(readBoardModules());
  const stored = modules.filter(([name]) => key || CLIENT_MODULES.includes(name));
  const leftOut = modules.find((module) => !stored.includes(module) && application.required.includes(module[0]));
  if (leftOut) throw usageError(`--key-file is required: ${path} uses ${leftOut[0]}`);
  if (application.missing.length) {
    const remedy = "use --bundle, or name it in --external if the board has it";
    throw new InputError(
      `${path} needs the module ${application.missing[0].slice(0, 100)}, which upload would not store: ${remedy}`,
    );
  }
  const code = application.bytes.toString();
  if (key && isSecretKey(key) ? hasSecret(code, key) : code.includes(SECRET_PREFIX)) {
    throw new InputError(`${path} contains a secret key, which must never be on a board: use the .pub file's line`);
  }

  const password = text(values, "password") ?? (ssid === undefined ? undefined : await findPassword(ssid));
  const settings = { ssid, password, host, port, file, key: key && boardKeyOf(key), report: values.report };
  return {
    files: {
      ...Object.fromEntries(stored),
      "settings.json": Buffer.from(JSON.stringify(settings)),
      ".bootcde": application.bytes,
    },
    hasUpdater: key !== undefined,
  };
};

export const upload: Command = {
  summary: "put the modules, an application and its settings on a board, by cable",
  operands: ["PORT"],
  flags: {
    url: { value: "URL", help: "the package or file that the board will fetch (required)" },
    wifi: { value: "NAME", help: "the Wi-Fi network to join" },
    password: { value: "TEXT", help: `its password (default: ${PASSWORD_VARIABLE}, or else it is asked for)` },
    "key-file": { value: "FILE", help: "the .pub file from keygen, or a shared key, for a board that updates itself" },
    report: { help: "have the agent send its status to the server" },
    app: { value: "FILE", help: `your application, or an example: ${EXAMPLES.join(", ")} (default esp32)` },
    ...BUILD_FLAGS,
  },
  examples: ["upload /dev/ttyUSB0 --wifi Workshop --url tftp://192.0.2.10:6969/app.pkg --key-file fleet.pub"],
  async run([port], values) {
    const plan = await planOf(values);
    const board = await openConsole(port);
    try {
      await uploadTo(board, plan, (name) => process.stderr.isTTY && process.stderr.write(`storing ${name}\n`));
    } catch (error) {
      throw new Error(`${port}: ${messageOf(error)}`, { cause: error });
    } finally {
      board.close();
    }
    process.stdout.write(`uploaded and checked ${Object.keys(plan.files).join(", ")}\n`);
  },
};
