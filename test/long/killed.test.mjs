// The real interpreter, killed in the middle of a fetch.
import { expect, test } from "vitest";
import { BOARDS, useServer } from "../support/boards.mjs";
import { release } from "../support/packages.mjs";
import { updatingFrom } from "../support/updating.mjs";

const server = useServer("tftpd-hpa");
const { fetchCode, prepare } = updatingFrom(server);

test.skipIf(!BOARDS[1].isPresent)(
  "SIGKILL at 40 moments of a fetch leaves the old version or the new, and a later update succeeds",
  async () => {
    const board = await prepare(BOARDS[1].create);
    await board.fetch(release(1));
    await board.confirm();
    const installed = board.flash();
    const booted = new Set();

    for (let moment = 0; moment < 40; moment++) {
      board.setFlash(installed);
      server.add("app.pkg", release(2, { size: 16_000 }));
      // The board names each step, and the signal lands wherever it has got to by then.
      const program = board.start(`
        setInterval(function () {}, 1000);
        ${fetchCode('buffer: new Uint8Array(516), progress: function () { print("step"); }')}.then(function () { print("step".repeat(40)); });`);
      program.child.stdout.on("data", () => program.stdout.split("step").length > moment + 1 && program.stop());
      expect((await program.exited).code).toBe("SIGKILL");

      const { ran, version } = await board.confirm();
      expect([
        [1, 1],
        [2, 2],
      ]).toContainEqual([ran, version]);
      booted.add(ran);
      await board.fetch(release(3));
      expect(await board.confirm()).toMatchObject({ ran: 3 });
    }
    expect([...booted].sort()).toEqual([1, 2]);
  },
);
