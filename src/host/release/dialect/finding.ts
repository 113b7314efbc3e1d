export interface Finding {
  /** The offset in the source. */
  at: number;
  message: string;
  /** False where the program may well run: it may test for a built-in first, or bring its own. */
  fatal: boolean;
}
