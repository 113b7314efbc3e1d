import type { Edit } from "../script.js";

export interface Finding {
  /** The offset in the source. */
  at: number;
  message: string;
  /** False where the program may well run: it may test for a built-in first, or bring its own. */
  fatal: boolean;
  /** What `--bundle` does about it: it writes the file anew in ES5, moves a declaration, or makes these edits. */
  remedy?: "lowering" | "hoisting" | Edit[];
}
