import { sha256 } from "../release/keys.js";
import type { Package } from "../release/seal.js";

/** Those of `boards` that bring the chosen ones up to `percent` of them. Each package draws its own order. */
export const fillShare = ({ digest }: Package, boards: string[], chosen: Set<string>, percent: number): string[] => {
  const others = boards.filter((board) => !chosen.has(board));
  const missing = Math.ceil((boards.length * percent) / 100 - 1e-9) - (boards.length - others.length);
  return others
    .map((board) => ({ board, lot: sha256(digest + board) }))
    .sort((a, b) => (a.lot < b.lot ? -1 : 1))
    .slice(0, Math.max(missing, 0))
    .map(({ board }) => board);
};
