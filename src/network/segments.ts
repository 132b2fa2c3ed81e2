// Finds which hosts and routers reach each other without a router between them.
import type { Network } from "./network.js";
import { farEnd, type Interface, type NetworkNode } from "./nodes.js";
import { perNetwork } from "./state.js";

const NATIVE_VLAN = 1;

export class DisjointSets<T> {
  private readonly parents = new Map<T, T>();

  rootOf(member: T): T {
    let root = member;
    for (let parent = this.parents.get(root); parent !== undefined; parent = this.parents.get(root)) root = parent;
    for (let next = member; next !== root; ) {
      const parent = this.parents.get(next) as T;
      this.parents.set(next, root);
      next = parent;
    }
    return root;
  }

  /** False if they were in one set already. */
  join(a: T, b: T): boolean {
    const [rootA, rootB] = [this.rootOf(a), this.rootOf(b)];
    if (rootA !== rootB) this.parents.set(rootB, rootA);
    return rootA !== rootB;
  }
}

const joinedOf = perNetwork((): Interface[][] => []);

/** Says that these interfaces reach each other without a router or a link. Call it while features build. */
export function joinInterfaces(network: Network, members: Interface[]): void {
  joinedOf(network).push(members);
}

function isLearning(node: NetworkNode | undefined): boolean {
  return node?.type === "bridge" && node.spec.learning;
}

/** A PBB-TE bridge has an address only toward another, for the protocols. */
function hasAddress(at: Interface): boolean {
  const far = farEnd(at)?.node;
  return at.node.type !== "bridge" || (!isLearning(at.node) && far?.type === "bridge" && !isLearning(far));
}

/** Each learning bridge's LAN, named by one of its bridges. */
function findLans({ links, origin }: Network): DisjointSets<NetworkNode> {
  const lans = new DisjointSets<NetworkNode>();
  for (const { name, ends, spec } of links.values()) {
    const learning = ends.filter(({ node }) => isLearning(node));
    if (spec.vlan !== undefined && learning.length === 0) {
      throw origin.error(["links", name, "vlan"], "needs a learning bridge at one end");
    }
    for (const { port } of learning) port.vlan = spec.vlan ?? 0;
    if (learning.length === 2 && !lans.join(ends[0].node, ends[1].node)) {
      throw origin.error(
        ["links", name],
        "closes a loop of learning bridges, which run no spanning tree; remove a link",
      );
    }
  }
  return lans;
}

/** Fills in `segment` on every interface that has addresses, and returns the segments. */
export function findSegments(network: Network): Interface[][] {
  const lans = findLans(network);
  const sets = new DisjointSets<Interface | string>();
  for (const { ends, spec } of network.links.values()) {
    sets.join(ends[0], ends[1]);
    const bridge = ends.find(({ node }) => isLearning(node));
    if (bridge === undefined) continue;
    sets.join(`${spec.vlan ?? NATIVE_VLAN} ${lans.rootOf(bridge.node).name}`, bridge);
    for (const { node, port } of ends) if (node.type !== "bridge") node.engine.filterMac(port);
  }
  for (const members of joinedOf(network)) for (const member of members) sets.join(members[0], member);
  const segments = new Map<Interface | string, Interface[]>();
  for (const at of [...network.nodes.values()].flatMap((node) => node.interfaces).filter(hasAddress)) {
    at.segment = segments.get(sets.rootOf(at)) ?? [];
    at.segment.push(at);
    segments.set(sets.rootOf(at), at.segment);
  }
  return [...segments.values()];
}
