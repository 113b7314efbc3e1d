/** Calls a function of the application's that gives true, or a promise of it. `done` may never be called. */
export const ask = (question: () => unknown, done: (error: unknown, answer?: unknown) => void): void => {
  try {
    const answer = question();
    Promise.resolve(answer).then((value) => done(undefined, value), done);
  } catch (error) {
    done(error);
  }
};
