import { describeRandomRadio } from "../support/random-radio.mjs";

describeRandomRadio(13, 500);
