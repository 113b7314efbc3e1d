// `npm start`: a download over real sockets, then a simulated ESP32's life with the built modules.
import { createHash } from "node:crypto";
import { on, once } from "node:events";
import { readFileSync } from "node:fs";
import { createVirtualNetwork } from "../../hal/sim/network.js";
import { createRandom } from "../../hal/sim/random.js";
import { createClient } from "../client/client.js";
import { memorySink } from "../store/memory.js";
import { DEFAULT_PORT } from "../protocol/wire.js";
import { formatProgress } from "./cli/progress.js";
import { generateKey, pack } from "./pack.js";
import { packagePath, readBoardModules } from "./paths.js";
import { createServer } from "./server/index.js";
import { createChip } from "./simulation/chip.js";
import { CLIENT_ADDRESS, type Files, memoryHandler, SERVER_ADDRESS, serveOn } from "./simulation/files.js";
import { ESP32 } from "./simulation/models.js";

const IMAGE_SIZE = 1 << 20;
const BOOT_TIME = 500;
/** In virtual milliseconds. */
const PATIENCE = 3_600_000;

const heading = (text: string): void => console.log(`\n${text}`);

const check = (holds: boolean, claim: string): void => {
  if (!holds) throw new Error(`expected: ${claim}`);
  console.log(`  ok: ${claim}`);
};

const downloadOnLoopback = async (): Promise<void> => {
  const random = createRandom(1);
  const image = Uint8Array.from({ length: IMAGE_SIZE }, () => 256 * random());
  const server = createServer({ handler: memoryHandler(new Map([["firmware.bin", image]])) });
  const { address, port } = await server.listen(0, "127.0.0.1");
  heading(`1. Download a sample image from tftp://${address}:${port}/firmware.bin`);

  let shown = 0;
  const progress = (bytes: number, size?: number): void => {
    if (bytes - shown < IMAGE_SIZE / 4) return;
    shown = bytes;
    console.log(`  ${formatProgress(bytes, size)}`);
  };
  const sink = memorySink(IMAGE_SIZE);
  await createClient({ host: address, port, progress }).get("firmware.bin", "octet", sink).finally(server.close);
  const [sent, received] = [image, sink.data!].map((bytes) => createHash("sha256").update(bytes).digest("hex"));
  check(sent === received, `SHA-256 ${received} matches`);
};

const updateSimulatedBoard = async (): Promise<void> => {
  const network = createVirtualNetwork(1, { loss: 0.1, delay: 10 });
  const files: Files = new Map();
  serveOn(network, { handler: memoryHandler(files) });
  const key = generateKey();
  const app = readFileSync(packagePath("boards", "esp32", "app.js"), "utf8");
  const settings = { ssid: "demo", host: SERVER_ADDRESS, port: DEFAULT_PORT, file: "app.pkg", key };
  const board = createChip({
    model: ESP32,
    hal: network.halAt(CLIENT_ADDRESS),
    files: { "settings.json": JSON.stringify(settings), ".bootcde": app, ...readBoardModules() },
  });

  const say = (line: string): void =>
    console.log(`  ${(network.clock.now() / 1000).toFixed(0).padStart(5)} s  ${line}`);
  board.on("print", say).on("stop", (cause) => {
    say(`-- ${cause === "power" ? "power cut" : cause} --`);
    network.clock.setTimeout(board.powerOn, BOOT_TIME);
  });
  const deadline = network.clock.setTimeout(() => board.emit("error", new Error("the board is stuck")), PATIENCE);
  const printed = async (text: string): Promise<void> => {
    for await (const [line] of on(board, "print")) if (line.includes(text)) return;
  };
  const status = (): { version: number; trial: boolean; failed: number } =>
    board.evaluate('require("TFTPUpdate").status()') as ReturnType<typeof status>;
  const release = (version: number, lastLine: string): void => {
    files.set("app.pkg", pack(Buffer.from(app + lastLine), { name: "app.js", version, key }));
    say(`packed and serving version ${version}: ${files.get("app.pkg")!.length} bytes`);
  };

  try {
    heading("2. A simulated ESP32, on a link that loses 10% of packets, loses power during an update");
    release(1, 'console.log("hello from version 1");');
    board.powerOn();
    board.flash.cutAt = board.flash.operations + 6;
    await once(board, "stop");
    await printed("running");
    check(status().version === 0, "it still boots its old application");

    heading("3. It tries again, boots the new version on trial, and confirms it");
    await printed("confirmed");
    check(status().version === 1 && !status().trial, "version 1 is in");

    heading("4. A broken release is installed, throws, and is taken back");
    release(2, "startPump();");
    await printed("Uncaught");
    await printed("running");
    check(status().version === 1 && status().failed === 2, "version 1 is back, and version 2 will not be tried again");
  } finally {
    network.clock.clearTimeout(deadline);
    board.powerOff();
  }
};

await downloadOnLoopback();
await updateSimulatedBoard();
