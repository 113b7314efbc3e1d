/** The nodes from which edges lead back to themselves. It is Tarjan's search, which looks at each edge once. */
export const findInCircles = <Node>(nodes: Node[], edgesOf: (node: Node) => Iterable<Node>): Set<Node> => {
  const inCircles = new Set<Node>();
  /** The nodes that may yet turn out to share a circle with an earlier one. */
  const open: Node[] = [];
  /** For each node that has been seen, the first place in `open` that it leads to. */
  const earliest = new Map<Node, number>();

  const visit = (node: Node): void => {
    const place = open.push(node) - 1;
    earliest.set(node, place);
    for (const next of edgesOf(node)) {
      if (next === node) inCircles.add(node);
      if (!earliest.has(next)) visit(next);
      earliest.set(node, Math.min(earliest.get(node)!, earliest.get(next)!));
    }
    if (earliest.get(node)! < place) return;
    const group = open.splice(place);
    for (const member of group) {
      earliest.set(member, Infinity);
      if (group.length > 1) inCircles.add(member);
    }
  };

  for (const node of nodes) if (!earliest.has(node)) visit(node);
  return inCircles;
};
