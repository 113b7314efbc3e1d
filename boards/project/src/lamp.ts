import { sleep } from "./time";

export class Lamp {
  constructor(private readonly pin: Pin) {}

  async blink(times = 1, milliseconds = 100): Promise<void> {
    for (let count = 0; count < times; count++) {
      for (const isOn of [true, false]) {
        this.pin.write(isOn);
        await sleep(milliseconds);
      }
    }
  }
}
