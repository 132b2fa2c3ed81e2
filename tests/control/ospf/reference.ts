// Routes by Floyd-Warshall from a list of links, sharing no code with the SPF under test.

/**
 * `links` are `{ name, ends: [a, b], cost }` with nodes numbered from 0.
 * The result gives, for a node and a destination, the cost and the names of the links that start a shortest path.
 */
export function referenceRoutes(count, links) {
  const distance = Array.from({ length: count }, (_, node) =>
    new Float64Array(count).fill(Infinity).fill(0, node, node + 1),
  );
  const exits = distance.map(() => []);
  for (const { name, ends, cost } of links) {
    for (const [from, to] of [ends, ends.toReversed()]) {
      distance[from][to] = Math.min(distance[from][to], cost);
      exits[from].push({ name, to, cost });
    }
  }
  for (const [via, onward] of distance.entries()) {
    for (const row of distance) {
      const first = row[via];
      if (first === Infinity) continue;
      for (let to = 0; to < count; to++) if (first + onward[to] < row[to]) row[to] = first + onward[to];
    }
  }
  return (from, to) => {
    const cost = distance[from][to];
    if (cost === Infinity) return undefined;
    const shortest = exits[from].filter((exit) => exit.cost + distance[exit.to][to] === cost);
    return { cost, links: shortest.map((exit) => exit.name).sort() };
  };
}
