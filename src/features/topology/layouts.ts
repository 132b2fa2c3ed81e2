// The shapes of data-center networks. Hosts are numbered rack by rack.

/** A link's lower end, and its upper one. */
export type Ends = [lower: string, upper: string];

export interface Layout {
  routers: string[];
  /** The same routers, from the top. */
  tiers: string[][];
  hosts: string[];
  /** Between routers. */
  fabric: Ends[];
  /** From each host to its rack's router. */
  access: Ends[];
}

export interface LeafSpine {
  leaves: number;
  spines: number;
  /** Of each leaf. */
  hosts: number;
}

/** How large a layout will be, and the links of a rack's router. */
export interface Extent {
  nodes: number;
  links: number;
  down: number;
  up: number;
}

const numbered = (prefix: string, count: number): string[] =>
  Array.from({ length: count }, (_, index) => `${prefix}${index}`);

export const linkName = (ends: Ends): string => ends.join("-");

function hostsUnder(racks: string[], each: number): Pick<Layout, "hosts" | "access"> {
  const hosts = numbered("h", racks.length * each);
  return { hosts, access: hosts.map((host, index) => [host, racks[Math.floor(index / each)]]) };
}

export function fatTreeExtent(k: number): Extent {
  return { nodes: (k ** 3 + 5 * k ** 2) / 4, links: (3 * k ** 3) / 4, down: k / 2, up: k / 2 };
}

/** The tree of Al-Fares, Loukissas and Vahdat (2008), of routers with `k` ports. */
export function fatTreeLayout(k: number): Layout {
  const half = k / 2;
  const [cores, middles, racks] = [
    numbered("core", half * half),
    numbered("middle", k * half),
    numbered("rack", k * half),
  ];
  const fabric = racks.flatMap((rack, index) => {
    const place = index % half;
    return Array.from({ length: half }, (_, up): Ends[] => [
      [rack, middles[index - place + up]],
      [middles[index], cores[place * half + up]],
    ]).flat();
  });
  const routers = [...cores, ...racks.flatMap((rack, index) => [rack, middles[index]])];
  return { routers, tiers: [cores, middles, racks], fabric, ...hostsUnder(racks, half) };
}

export function leafSpineExtent({ leaves, spines, hosts }: LeafSpine): Extent {
  return { nodes: leaves * (hosts + 1) + spines, links: leaves * (hosts + spines), down: hosts, up: spines };
}

export function leafSpineLayout(shape: LeafSpine): Layout {
  const [leaves, spines] = [numbered("leaf", shape.leaves), numbered("spine", shape.spines)];
  const fabric = leaves.flatMap((leaf) => spines.map((spine): Ends => [leaf, spine]));
  return { routers: [...spines, ...leaves], tiers: [spines, leaves], fabric, ...hostsUnder(leaves, shape.hosts) };
}
