// Puts the board's status on the server.
import type { ClientModule } from "../fetch.js";
import type { Status } from "../updater.js";
import type { AgentState } from "./state.js";

export const REPORT_FORMAT = 1;
export const REPORTS_FOLDER = "reports/";
const DAY = 86_400_000;
const MAX_ERROR = 300;
/** In milliseconds: time for the fetch to let go of its memory. */
const PAUSE = 20;

export interface Report {
  format: number;
  serial: string;
  status: Status;
}

/** Sends `status` if it has changed, or is a day old. A failure changes nothing. */
export const sendReport = (agent: AgentState, status: Status, done: () => void): void => {
  const system = agent.system;
  const shortened = Object.assign({}, status, { error: status.error && status.error.substr(0, MAX_ERROR) });
  const report: Report = { format: REPORT_FORMAT, serial: system.serial, status: shortened };
  const text = JSON.stringify(report);
  const crc = agent.core.device.board.system.CRC32(text);
  const last = agent.reported;
  if (last && last[0] === crc && Math.abs(system.now() - last[1]) < DAY) return done();

  const put = (): void => {
    const options = { host: agent.settings.host, port: agent.settings.port, retries: 2 };
    const client = (system.borrow("TFTP") as ClientModule).createClient(options);
    client.put(REPORTS_FOLDER + system.serial.replace(/[^\w-]/g, "_") + ".json", "octet", text).then(() => {
      agent.reported = [crc, system.now()];
      done();
    }, done);
  };
  system.setTimeout(put, PAUSE);
};
