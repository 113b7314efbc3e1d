import { describeRandomRadio } from "../support/random-radio.mjs";

describeRandomRadio(1, 12);
