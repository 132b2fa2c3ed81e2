// Failing and restoring links, nodes, and the parts that features name.
import type { Path } from "../document/issues.js";
import { didYouMean } from "../document/near-miss.js";
import type { Network } from "./network.js";
import type { Link, NetworkNode } from "./nodes.js";
import { perNetwork } from "./state.js";

/** Fails or restores something. */
export type Switch = (up: boolean) => void;

/** What has failed, so that restoring a node leaves a failed link of its down, and the other way around. */
class Failures {
  private readonly nodes = new Set<NetworkNode>();
  private readonly dark = new Set<Link>();
  private readonly wires = new Set<Link["wires"][number]>();

  constructor(private readonly network: Network) {}

  ofLink(link: Link, from: NetworkNode | undefined): Switch {
    return (up) => {
      for (const [index, wire] of link.wires.entries()) {
        if (from === undefined || from === link.ends[index].node) this.wires[up ? "delete" : "add"](wire);
      }
      this.apply(link);
    };
  }

  ofNode(node: NetworkNode): Switch {
    return (up) => {
      this.nodes[up ? "delete" : "add"](node);
      for (const { link } of node.interfaces) if (link !== undefined) this.apply(link);
    };
  }

  /** A link that is dark stays down, whatever has been restored. */
  ofLight(link: Link): Switch {
    return (lit) => {
      this.dark[lit ? "delete" : "add"](link);
      this.apply(link);
    };
  }

  private apply(link: Link): void {
    const usable = !this.dark.has(link) && link.ends.every(({ node }) => !this.nodes.has(node));
    for (const [index, wire] of link.wires.entries()) {
      this.network.setLinkUp(link, usable && !this.wires.has(wire), link.ends[index].node);
    }
  }
}

const failuresOf = perNetwork((network) => new Failures(network));

const findersOf = perNetwork((): ((name: string) => Switch | undefined)[] => []);

/** Lets more than links and nodes be failed and restored. `find` gives the switch for a name, if it knows the name. */
export function offerSwitches(network: Network, find: (name: string) => Switch | undefined): void {
  findersOf(network).push(find);
}

/** Takes down a link that exists only while a circuit or lightpath does. The switch lights it, and darkens it again. */
export function darken(network: Network, link: Link): Switch {
  const light = failuresOf(network).ofLight(link);
  light(false);
  return light;
}

/** What fails or restores the link, node or part of a star with this name. `from` picks one direction of a link. */
export function switchFor(network: Network, name: string, path: Path, from?: string): Switch {
  const failures = failuresOf(network);
  const link = network.links.get(name);
  const sender = link?.ends.find((end) => end.node.name === from)?.node;
  if (from !== undefined && sender === undefined) {
    throw network.origin.error(
      path,
      `\`from\` needs a link and one of its ends, and ${from} is no end of a link ${name}`,
    );
  }
  if (link !== undefined) return failures.ofLink(link, sender);
  const node = network.nodes.get(name);
  // A node that is also the edge of a star fails in both places.
  const parts = [node && failures.ofNode(node), ...findersOf(network).map((find) => find(name))].flatMap(
    (part) => part ?? [],
  );
  if (parts.length > 0)
    return (up) => {
      for (const part of parts) part(up);
    };
  const fix = didYouMean(name, [...network.links.keys(), ...network.nodes.keys()]);
  throw network.origin.error(path, `there is no link, node or part of a star "${name}"; ${fix}`);
}
