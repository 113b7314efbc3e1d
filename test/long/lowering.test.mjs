// What `pack --bundle` lowers gives what Node gives.
import { compareWithNode } from "../support/lowering.mjs";

compareWithNode(1000, 300);
