// An ESP32's Wi-Fi station as Espruino's source has it after 2v29, at commit c5ff787b1. No such firmware has been run.
//
//   `connect`          on a stopped station, starts it; on a link, drops that and joins anew; otherwise only names the network
//   a start            joins the network that was named last, whether `connect`, `scan` or `startAP` has caused it
//   a failure or loss  is tried again, twice for each `connect`, and only then told, to the callback too
//   a stop             follows a told loss, a scan or `stopAP`, unless there is still a link, a scan or an access point
import type { Clock } from "../../../hal/hal.js";
import { type Air, createStation, credentialsOf, type Station } from "./station.js";

const TRIES = 3;

export const createNextStation = (clock: Clock, air: Air): Station => {
  let isStationOn = false;
  let isScanning = false;
  let triesLeft = 0;

  const joinNamed = (): void => {
    if (station.config.ssid) driver.connect(station.config.ssid, station.config.password);
  };

  /** What lies below Espruino's code is as before. */
  const driver: Station = createStation(clock, {
    ...air,
    onJoined() {
      Object.assign(station, { joined: driver.joined, isAssociated: true });
      air.onJoined();
    },
    onLeft(details, abandoned) {
      station.joined = undefined;
      if (--triesLeft > 0) return joinNamed();
      Object.assign(station, { isAssociated: false, status: driver.status });
      air.onLeft(details, abandoned);
      station.stopIfIdle();
    },
  });

  const station: Station = {
    config: driver.config,
    status: driver.status,
    isAssociated: false,
    isRadioOn: false,
    get isCutOff() {
      return driver.isCutOff;
    },
    checkLink: driver.checkLink,
    start() {
      station.isRadioOn = true;
      if (isStationOn || !air.hasStation()) return;
      isStationOn = true;
      joinNamed();
    },
    stopIfIdle() {
      if (air.hasAccessPoint() || station.isAssociated || isScanning) return;
      station.isRadioOn = isStationOn = false;
      driver.disconnect();
    },
    connect(ssid, password) {
      station.config = credentialsOf(ssid, password);
      triesLeft = TRIES;
      if (station.isAssociated) driver.disconnect();
      else station.start();
    },
    disconnect() {
      triesLeft = 0;
      driver.disconnect();
    },
    scan(done) {
      isScanning = true;
      station.start();
      driver.scan((found) => {
        isScanning = false;
        done(found);
        station.stopIfIdle();
      });
    },
  };
  return station;
};
