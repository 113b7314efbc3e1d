import { start } from "TFTPAgent";
import config from "./config.json";
import { Lamp } from "./lamp";
import { measure } from "./sensor";
import { readTemperature } from "./thermometer";
import { sleep } from "./time";
import { serve } from "./web";

const { seconds, ...limits } = config;
const lamp = new Lamp(D2);
/** In percent. */
let soil: number | null = null;

async function watchSoil(): Promise<void> {
  for (;;) {
    const { mean, spread } = await measure(D32);
    const isDry = mean < limits.dry && spread < limits.noise;
    soil = Math.round(100 * mean);
    console.log(`soil ${soil}%${isDry ? ", dry" : ""}`);
    await lamp.blink(isDry ? 3 : 1);
    await sleep(1000 * seconds);
  }
}

// A new release is kept only once it has shown that it works.
start({ healthy: () => soil !== null });
serve(() => ({ soil, degrees: readTemperature() }));
watchSoil();
