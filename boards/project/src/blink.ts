export interface Blinker {
  /** How often the pin has changed. */
  count(): number;
}

export const createBlinker = (pin: Pin, milliseconds: number): Blinker => {
  let count = 0;
  setInterval(() => {
    count++;
    pin.write(count % 2 === 1);
  }, milliseconds);
  return { count: () => count };
};
