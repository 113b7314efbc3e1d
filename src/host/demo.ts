// `npm start`: a download over real sockets, then a simulated ESP32's life with the built modules.
import { createHash } from "node:crypto";
import { createRandom } from "../../hal/sim/random.js";
import { formatProgress } from "./cli/progress.js";
import { createClient, memorySink } from "./index.js";
import { pack } from "./release/index.js";
import { createServer } from "./server/index.js";
import { createBoard } from "./sim.js";

const IMAGE_SIZE = 1 << 20;
const APP = 'require("TFTPAgent").start();';

const heading = (text: string): void => console.log(`\n${text}`);

const check = (holds: boolean, claim: string): void => {
  if (!holds) throw new Error(`expected: ${claim}`);
  console.log(`  ok: ${claim}`);
};

const downloadOnLoopback = async (): Promise<void> => {
  const random = createRandom(1);
  const image = Uint8Array.from({ length: IMAGE_SIZE }, () => 256 * random());
  const server = createServer({ handler: () => image });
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
  const board = createBoard({ loss: 0.1, delay: 10 });
  const release = async (version: number, code: string): Promise<void> =>
    board.publish(await pack({ source: code, version, key: board.key }));
  const runUntil = async (condition: () => unknown, claim: string): Promise<void> => {
    await board.runUntil(condition);
    board.output.splice(0).forEach((line) => console.log(`  board: ${line}`));
    console.log(`  ok: ${claim}`);
  };
  const isRunning = (version: number) => () => board.status().version === version && !board.status().trial;

  heading("2. A simulated ESP32, on a link that loses 10% of packets, loses power during an update");
  await release(1, `${APP} console.log("hello from version 1");`);
  board.flash.cutAt = board.flash.operations + 1;
  await runUntil(() => !board.flash.powered, "the power was cut while it wrote to flash");
  await board.run(1);
  check(isRunning(0)(), "it still boots its old application");

  heading("3. It tries again, boots the new version on trial, and confirms it");
  await runUntil(isRunning(1), "version 1 is in");

  heading("4. A broken release is installed, throws, and is taken back");
  await release(2, `${APP} startPump();`);
  await runUntil(
    () => board.status().failed === 2 && isRunning(1)(),
    "version 1 is back, and version 2 will not be tried again",
  );

  heading("5. A release confirms, and later hangs at every boot. The next one still arrives");
  await release(3, `if (require("Storage").read("state")) for (;;); ${APP} require("Storage").write("state", "1");`);
  await runUntil(isRunning(3), "version 3 is in");
  board.setPower(false);
  board.setPower(true);
  await runUntil(() => board.status().safeMode, "the agent runs without it");
  await release(4, `${APP} console.log("hello from version 4");`);
  await runUntil(isRunning(4), "version 4 is in");
};

await downloadOnLoopback();
await updateSimulatedBoard();
