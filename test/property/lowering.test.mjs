// What `pack --bundle` lowers gives what Node gives. test/long/lowering.test.mjs has many more seeds.
import { compareWithNode } from "../support/lowering.mjs";

compareWithNode(1, 25);
