import { toBinary } from "#platform";
import type { Flash } from "../../hal/hal.js";
import { demand, isCount, MAX_COUNT } from "../errors.js";
import type { Sink, Source } from "../types.js";
import { demandRoom } from "./capacity.js";
import { createFlashWriter, type FlashWriter } from "./flash-writer.js";

const demandRange = (flash: Flash, address: number, length: number): void =>
  demand(
    isCount(address, 0, MAX_COUNT) &&
      isCount(length, 0, MAX_COUNT) &&
      flash.getPage(address) &&
      flash.getPage(address + Math.max(length - 1, 0)),
    "flash range: it is outside the flash",
  );

/** The range must be whole pages, so that nothing outside it is erased. */
export const flashSink = (flash: Flash, address: number, capacity: number): Sink => {
  demandRange(flash, address, capacity);
  const last = capacity && flash.getPage(address + capacity - 1);
  demand(
    last && flash.getPage(address)!.addr === address && last.addr + last.length === address + capacity,
    "flash range: it must start and end on page boundaries",
  );
  let write: FlashWriter;
  return {
    open(size) {
      demandRoom(size, capacity, "flash");
      write = createFlashWriter(flash, address);
    },
    write(data, offset) {
      demandRoom(offset + data.length, capacity, "flash");
      write(toBinary(data, 0, data.length));
    },
    commit: () => write("", true),
  };
};

export const flashSource = (flash: Flash, address: number, size: number): Source => {
  demandRange(flash, address, size);
  return { size, read: (offset, length) => flash.read(length, address + offset) };
};
