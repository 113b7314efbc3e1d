// The programs of test/programs on the ESP32 in ESPRUINO_PORT: alone, on the simulated board, and under the agent.
import { describe, expect, onTestFinished, test } from "vitest";
import { firstBootFile } from "../../src/host/upload/upload.ts";
import { useServer } from "../support/boards.mjs";
import { HAS_CABLE, PATIENCE, startPeers } from "../support/cable.mjs";
import { START } from "../support/field.mjs";
import { KEY, packageOf } from "../support/packages.mjs";
import { BOARD_VIEW, createPortBoard, OTHER_WIFI, WIFI } from "../support/port.mjs";
import { createPlace, FINISHED, hearOut, ORDERS, PROGRAMS, saidIn, sourceOf } from "../support/programs.mjs";

/** From its second join on, the firmware's Wi-Fi gets stuck. A read of the flash frees it, if the second core is slow to answer. */
const NUDGE = 'setInterval(function () { require("Flash").read(4, 0x8000); }, 500);';

const server = useServer();

describe.skipIf(!HAS_CABLE || !OTHER_WIFI.ssid)("on a board", { timeout: PATIENCE }, () => {
  test.for(Object.keys(PROGRAMS))("%s says the same everywhere", async (name) => {
    const place = { HOME: WIFI, OTHER: OTHER_WIFI, SERVER: await startPeers() };
    const source = NUDGE + sourceOf(name, place);
    const settings = { ...WIFI, host: BOARD_VIEW.address, port: server.port, file: `${name}.pkg`, key: KEY };
    let board;
    onTestFinished(() => board.remove());

    /** Starts over with `app` as version 0, as `upload` leaves a board. */
    const begin = async (app) => {
      board?.remove();
      board = await createPortBoard();
      await board.store({
        "settings.json": JSON.stringify(settings),
        ...firstBootFile(Buffer.from(app), []),
        ".bootcde": app,
      });
      board.console.forget();
      board.console.send("ESP32.reboot()");
    };
    const see = (pattern) => board.console.expect(pattern, PATIENCE);
    const hear = async () => {
      await see(new RegExp(`${FINISHED.source}|Uncaught.*\\n`));
      // The radio's driver writes its log into the middle of lines.
      return saidIn(board.console.output().replace(/[IWE] \(\d+\) wifi:[^\n]*\n(\r?\n)?/g, ""));
    };

    await begin(source);
    const alone = await hear();
    expect(await hearOut(createPlace({ app: source }, place)), "on the simulated board").toEqual(alone);

    await begin(ORDERS.last(source));
    expect(await hear(), "in version 0, with the agent's line last").toEqual(alone);

    server.add(settings.file, packageOf(ORDERS.first(source), 1));
    await begin(START);
    expect(await hear(), "in a release, with the agent's line first").toEqual(alone);
    server.add(settings.file, packageOf(START, 2));
    await see(/confirmed version 2/);
  });
});
