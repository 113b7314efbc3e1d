import { sleep } from "./time";

/** Both are from 0 to 1. */
export interface Reading {
  mean: number;
  spread: number;
}

export async function measure(pin: Pin, { count = 5, pause = 20 } = {}): Promise<Reading> {
  const samples: number[] = [];
  while (samples.length < count) {
    samples.push(analogRead(pin));
    await sleep(pause);
  }
  const sum = samples.reduce((total, sample) => total + sample, 0);
  return { mean: sum / count, spread: Math.max(...samples) - Math.min(...samples) };
}
