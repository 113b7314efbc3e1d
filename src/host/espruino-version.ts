// Espruino's version numbers, such as 2v29, or 2v29.45 for a build from 45 commits after that release.

/** A number that is higher for a later version. */
export const rankOf = (version: string): number => {
  const [, major = 0, minor = 0, commits = 0] = /^(\d+)v(\d+)(?:\.(\d+))?/.exec(version) ?? [];
  return 1e9 * Number(major) + 1e6 * Number(minor) + Number(commits);
};
