import { start } from "TFTPAgent";
import { createBlinker } from "./blink";

const blinker = createBlinker(D2, 500);

// A new release is kept only once it has shown that it works.
start({ healthy: () => blinker.count() > 2 });
console.log("blinking");
