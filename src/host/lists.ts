/** A text for each of the first `most` items, and one that counts the rest. */
export const firstOf = <Item>(items: Item[], most: number, show: (item: Item) => string): string[] => [
  ...items.slice(0, most).map(show),
  ...(items.length > most ? [`and ${items.length - most} more`] : []),
];
