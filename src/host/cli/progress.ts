const REDRAW_INTERVAL = 100;
const BAR_WIDTH = 30;

const formatBytes = (bytes: number): string => {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), 3);
  return power ? `${(bytes / 1024 ** power).toFixed(1)} ${" KMG"[power]}iB` : `${Math.round(bytes)} B`;
};

export const formatProgress = (bytes: number, size: number | undefined): string => {
  if (!size) return formatBytes(bytes);
  const share = Math.min(bytes / size, 1);
  const bar = "#".repeat(Math.floor(share * BAR_WIDTH)).padEnd(BAR_WIDTH, "-");
  return `[${bar}] ${String(Math.floor(share * 100)).padStart(3)}% of ${formatBytes(size)}`;
};

export interface ProgressBar {
  update(bytes: number, size: number | undefined): void;
  clear(): void;
}

export const createProgressBar = (terminal: NodeJS.WriteStream): ProgressBar => {
  const start = performance.now();
  let drawnAt = -Infinity;
  const draw = (line: string): void => void terminal.write(`\r${line.slice(0, (terminal.columns || 80) - 1)}\x1b[K`);
  return {
    update(bytes, size) {
      const now = performance.now();
      if (now - drawnAt < REDRAW_INTERVAL && bytes !== size) return;
      drawnAt = now;
      draw(`${formatProgress(bytes, size)}, ${formatBytes((1000 * bytes) / Math.max(now - start, 1))}/s`);
    },
    clear: () => draw(""),
  };
};
