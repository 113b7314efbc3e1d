// The ESP32 in ESPRUINO_PORT, as each released version of the modules leaves it, takes releases that carry today's.
import { describe, expect, test } from "vitest";
import { pack } from "../../src/host/release/index.ts";
import { useServer } from "../support/boards.mjs";
import { HAS_CABLE, keeping, PATIENCE } from "../support/cable.mjs";
import { START, startWith } from "../support/field.mjs";
import { KEY } from "../support/packages.mjs";
import { BOARD_VIEW, createPortBoard, WIFI } from "../support/port.mjs";
import { FIRST_EXAMPLE, FIRST_MODULES, SECOND_MODULES, THIRD_MODULES } from "../support/released.mjs";

const server = useServer("tftpd-hpa");

describe.skipIf(!HAS_CABLE)("with carried modules", { timeout: PATIENCE }, () => {
  test.for([
    ["first", FIRST_MODULES, FIRST_EXAMPLE],
    ["second", SECOND_MODULES, START],
    ["third", THIRD_MODULES, START],
  ])(
    "a board of the %s release confirms 1,900 blocks, and replaces them",
    async ([, modules, app], { onTestFinished }) => {
      const publish = async (version, source) =>
        server.add("app.pkg", await pack({ source, version, key: KEY, withModules: true }));
      const board = await createPortBoard(modules);
      onTestFinished(board.remove);
      const confirmed = async (version) => {
        const [found] = await board.console.expect(
          new RegExp(`confirmed version ${version}|safe mode|too little memory|Uncaught|MEMORY[^_]`),
          PATIENCE,
        );
        expect(found, board.console.output()).toBe(`confirmed version ${version}`);
        board.console.forget();
      };

      await publish(1, startWith("{ pollSeconds: 20 }") + keeping(1900));
      const settings = { ...WIFI, host: BOARD_VIEW.address, port: server.port, file: "app.pkg", key: KEY };
      await board.store({ "settings.json": JSON.stringify(settings), ".bootcde": app });
      await board.reboot();
      await confirmed(1);
      await publish(2, START);
      await confirmed(2);
    },
  );
});
