// A TMP102 on the I2C bus.
const ADDRESS = 0x48;
const TEMPERATURE_REGISTER = 0;

I2C1.setup({ scl: D22, sda: D21 });

/** In degrees Celsius, or null if the sensor does not answer. An ESP32 throws at that. */
export function readTemperature(): number | null {
  try {
    const bytes = I2C1.readReg(ADDRESS, TEMPERATURE_REGISTER, 2);
    return new DataView(bytes.buffer).getInt16(0) / 256;
  } catch {
    return null;
  }
}
