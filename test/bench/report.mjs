export const percentile = (values, percent) =>
  values.toSorted((a, b) => a - b)[Math.floor((values.length * percent) / 100)];

export const median = (values) => percentile(values, 50);

export const printTable = (title, rows) => {
  const lines = [rows[0], rows[0].map(() => "---"), ...rows.slice(1)].map((cells) => `| ${cells.join(" | ")} |`);
  console.log(`\n### ${title}\n\n${lines.join("\n")}`);
};

/** Prints whether a target holds. A miss fails the run. */
export const target = (holds, claim) => {
  console.log(`${holds ? "met   " : "MISSED"} ${claim}`);
  if (!holds) process.exitCode = 1;
};
