// Looking up `Math` and its member takes a board as long as the call does, so it is done once.
export const min = Math.min;
export const max = Math.max;
