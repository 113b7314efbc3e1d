// Puts the board's status on the server.
import type { System } from "../../../hal/system.js";
import type { Modules } from "../steps.js";
import type { Status } from "../updater.js";
import type { Settings } from "./settings.js";

export const REPORT_FORMAT = 1;
export const REPORTS_FOLDER = "reports/";
const DAY = 86_400_000;
const MAX_ERROR = 300;

export interface Report {
  format: number;
  serial: string;
  status: Status;
}

/** Returns a function that sends a status if it has changed, or is a day old. A failure changes nothing. */
export const createReporter = (system: System, settings: Settings): ((status: Status, done: () => void) => void) => {
  let sent: string | undefined;
  let sentAt = 0;
  return (status, done) => {
    const shortened = Object.assign({}, status, { error: status.error && status.error.substr(0, MAX_ERROR) });
    const report: Report = { format: REPORT_FORMAT, serial: system.serial, status: shortened };
    const text = JSON.stringify(report);
    if (text === sent && Math.abs(system.now() - sentAt) < DAY) return done();
    const client = (system.borrow("TFTP") as Modules["TFTP"]).createClient({
      host: settings.host,
      port: settings.port,
      retries: 2,
    });
    client.put(REPORTS_FOLDER + system.serial.replace(/[^\w-]/g, "_") + ".json", "octet", text).then(() => {
      sent = text;
      sentAt = system.now();
      done();
    }, done);
  };
};
