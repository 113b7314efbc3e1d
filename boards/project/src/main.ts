import { start } from "TFTPAgent";
import config from "./config.json";
import { Lamp } from "./lamp";
import { measure } from "./sensor";
import { sleep } from "./time";

const { seconds, ...limits } = config;
const lamp = new Lamp(D2);
let rounds = 0;

async function watchSoil(): Promise<void> {
  for (;;) {
    const { mean, spread } = await measure(D32);
    const isDry = mean < limits.dry && spread < limits.noise;
    console.log(`soil ${Math.round(100 * mean)}%${isDry ? ", dry" : ""}`);
    await lamp.blink(isDry ? 3 : 1);
    rounds++;
    await sleep(1000 * seconds);
  }
}

// A new release is kept only once it has shown that it works.
start({ healthy: () => rounds > 0 });
watchSoil();
