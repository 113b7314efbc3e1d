// The board's own access point.
import { hasMode, wifi } from "./wifi.js";

export const hasAccessPoint = (): boolean => hasMode(/ap/i);

/** Stops the open access point that the firmware starts by itself, and no other. */
export const closeDefaultAccessPoint = (): void => {
  if (!hasAccessPoint()) return;
  const details = wifi().getAPDetails();
  const ownName = "ESP_" + wifi().getAPIP().mac.substr(-8).split(":").join("").toUpperCase();
  if (details.authMode === "open" && details.ssid === ownName) wifi().stopAP();
};

/** Stops the application's access point, if it has one, and returns what starts it again. */
export const pauseAccessPoint = (): (() => void) | undefined => {
  if (!hasAccessPoint()) return;
  const paused = wifi().getAPDetails();
  wifi().stopAP();
  return () => wifi().startAP(paused.ssid, { authMode: paused.authMode, password: paused.password || undefined });
};
