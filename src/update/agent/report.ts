// The board's status, as it is put on the server.
import { espruinoVersion, freeBlocks, serialNumber } from "#system";
import { TFTP_BLOCK_SIZE } from "../../constants.js";
import { VERSION } from "../../version.js";
import { uptime } from "../beat.js";
import { crcOf } from "../slots/core.js";
import { plainText } from "../slots/device.js";
import { type Report, REPORT_FORMAT, REPORTS_FOLDER, type Status } from "../types.js";
import { exceptionsSoFar } from "./exceptions.js";
import { serialName } from "./settings.js";

const DAY = 86400;
const MAX_ERROR = 300;

/** The CRC of the last status that arrived, and the uptime then. */
let lastCrc: number | undefined;
let lastTime = 0;
let sentCrc: number | undefined;

export const reportFile = (): string => REPORTS_FOLDER + serialName() + ".json";

/** One block of text, if `status` has changed, there has been an exception, or the last was sent a day ago. */
export const dueReport = (status: Status): string | undefined => {
  // There is no application then, and the cause needs the room.
  const thrown = status.safeMode ? undefined : exceptionsSoFar();
  sentCrc = crcOf(JSON.stringify(status) + (thrown && thrown.count));
  if (sentCrc === lastCrc && uptime() < lastTime + DAY) return;
  const report: Report = {
    format: REPORT_FORMAT,
    serial: serialNumber(),
    status,
    espruino: espruinoVersion(),
    free: freeBlocks(),
    modules: VERSION,
  };
  if (thrown) {
    const last = plainText(thrown.words) + thrown.place;
    report.thrown = { count: thrown.count, seconds: Math.round(uptime()), last };
  }
  status.error = status.error && status.error.substr(0, MAX_ERROR);
  while (status.error && JSON.stringify(report).length >= TFTP_BLOCK_SIZE) status.error = status.error.slice(0, -20);
  return JSON.stringify(report);
};

export const noteReported = (): void => {
  lastCrc = sentCrc;
  lastTime = uptime();
};
