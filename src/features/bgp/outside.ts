// Peers that are no routers of the scenario: real ones, behind a live port or over this machine's own TCP.
import type { BgpRouter, Endpoint, NeighborConfig } from "../../control/bgp/router.js";
import type { Session } from "../../control/bgp/session.js";
import type { Peer } from "../../control/bgp/speaker.js";
import { InputError } from "../../errors.js";
import { ipv4AddressOf } from "../../network/control/host.js";
import type { Network } from "../../network/network.js";
import type { RouterNode } from "../../network/nodes.js";
import { nextHopAt } from "../../network/routes/neighbors.js";
import { formatAddress, networkOf, type Prefix, sameAddress } from "../../wire/address.js";
import { followWallClock, type LiveRun, liveRunOf } from "../live/run.js";
import { type BgpPlan, settingsOf } from "./plan.js";
import { rulesFor } from "./rules.js";
import type { PeerSettings } from "./schema.js";
import { Sockets } from "./sockets.js";

/** Why the peer cannot be set up, if it cannot. */
function objectionTo(node: RouterNode, { speaker }: BgpRouter, peer: PeerSettings): string | undefined {
  const twin = speaker.peers.find(({ config }) => sameAddress(config.address, peer.address));
  if (twin !== undefined)
    return `${formatAddress(peer.address)} is already the address of ${twin.config.name}; remove one`;
  if (!peer.socket && typeof peer.address !== "number")
    return "emulated sessions run over IPv4; give an IPv4 address, or socket: true";
  if (peer.socket && peer.passive && settingsOf(node).listen === undefined) {
    return `is passive, but ${node.name} does not listen; add a key such as listen: 1179 beside \`peers\``;
  }
  return undefined;
}

function emulatedEndpoint(
  node: RouterNode,
  router: BgpRouter,
  remote: number,
  { passive, port }: PeerSettings,
): Endpoint {
  const near = nextHopAt(node, remote)?.via;
  const local = near === undefined ? node.id : ipv4AddressOf(near);
  return { local, remote, port, via: near && router.host.interfaces[near.index], role: passive ? "passive" : "both" };
}

function ipv6AddressToward(node: RouterNode, neighbor: number): Uint8Array | undefined {
  const own = nextHopAt(node, neighbor)?.via.addresses.map(({ address }) => address);
  return own?.find((address) => typeof address !== "number");
}

/** A neighbor has no use for our route to the subnet that it is on. */
function sharedSubnets(node: RouterNode, neighbor: number): (prefix: Prefix) => boolean {
  const subnets = nextHopAt(node, neighbor)?.via.addresses.map(networkOf) ?? [];
  return ({ address, length }) => subnets.some((own) => own.length === length && sameAddress(own.address, address));
}

/** A peer that got no Cease would hold its session, and refuse the next run's, until its hold time had passed. */
async function cease(live: LiveRun, sessions: Session[]): Promise<void> {
  const streams = sessions.flatMap(({ established }) => established?.stream ?? []);
  if (streams.length === 0) return;
  live.enter(() => {
    for (const session of sessions) session.stop();
  });
  await live.linger(
    () => sessions.every(({ state }) => state === "idle") && !streams.some((each) => each.unacknowledged),
  );
}

/** What a user would ask about a real peer at the end of a run. */
function troubleWith({ config, session, live }: Peer): string | undefined {
  const { lastError, claimedAs = config.as } = session;
  if (live !== undefined) {
    if (!live.source.external || live.heardRoutes) return undefined;
    return "sent no routes. FRR and BIRD neither send nor take any until the session has a policy: in FRR, give it route maps or `no bgp ebgp-requires-policy`";
  }
  if (claimedAs !== config.as)
    return `is in AS ${claimedAs}, and the scenario says ${config.as}; set its \`as\` to ${claimedAs}`;
  if (lastError === "received bad-peer-as") return "expects another AS than ours; correct its neighbor statement";
  if (session.awaited) {
    const fix = `see that ${formatAddress(config.address)} runs BGP, with our address as a neighbor and no password`;
    return `never came up (${lastError ?? "no connection"}); ${fix}`;
  }
  return undefined;
}

/** Peers in `sessions` are told of the shutdown when the run ends. */
async function openSockets(
  network: Network,
  node: RouterNode,
  router: BgpRouter,
  sessions: Session[],
): Promise<Sockets> {
  const live = followWallClock(network);
  const sockets = new Sockets(
    (action) => live.enter(action),
    () => router.bgpHost.count("discarded.connection"),
  );
  network.onClose(() => {
    for (const session of sessions) session.stop();
    return sockets.close();
  });
  const { listen } = settingsOf(node);
  if (listen === undefined) return sockets;
  await sockets.listen(listen).catch((error) => {
    throw error instanceof InputError
      ? network.origin.error(["nodes", node.name, "bgp", "listen"], error.message)
      : error;
  });
  return sockets;
}

async function addPeersOf(network: Network, node: RouterNode, router: BgpRouter): Promise<void> {
  const { peers = new Map<string, PeerSettings>(), listen } = settingsOf(node);
  const overSockets = [...peers.values()].some(({ socket }) => socket);
  if (listen !== undefined && !overSockets) {
    throw network.origin.error(
      ["nodes", node.name, "bgp", "listen"],
      "would accept nobody; add a peer with socket: true",
    );
  }
  const sessions: Session[] = [];
  const behindPorts: Session[] = [];
  const sockets = overSockets ? await openSockets(network, node, router, sessions) : undefined;
  for (const [name, peer] of peers) {
    const objection = objectionTo(node, router, peer);
    if (objection !== undefined) throw network.origin.error(["nodes", node.name, "bgp", "peers", name], objection);
    const { address, socket, port, passive, ...settings } = peer;
    const config: NeighborConfig = {
      ...settings,
      name,
      outside: true,
      ...rulesFor(node, name, peer.as !== router.host.as),
    };
    if (socket && sockets !== undefined) {
      const { session } = router.speaker.addPeer({
        ...config,
        address,
        transport: sockets.transport(address, port, passive),
      });
      sessions.push(session);
      // Nothing connects until the whole scenario has proved sound.
      network.clock.at(0, () => session.start());
    } else if (typeof address === "number") {
      const ipv6NextHop = config.ipv6NextHop ?? ipv6AddressToward(node, address);
      const endpoint = emulatedEndpoint(node, router, address, peer);
      const withholds = sharedSubnets(node, address);
      behindPorts.push(router.addNeighbor({ ...config, ipv6NextHop, withholds }, endpoint).session);
    }
  }
  const live = liveRunOf(network);
  if (live === undefined) return;
  if (behindPorts.length > 0) network.onClose(() => cease(live, behindPorts));
  live.onEnd(() => {
    for (const peer of router.speaker.peers) {
      const trouble = peer.config.outside ? troubleWith(peer) : undefined;
      if (trouble !== undefined) network.warn(`${node.name}'s BGP peer ${peer.config.name} ${trouble}`);
    }
  });
}

export async function addOutsidePeers({ network, routers }: BgpPlan): Promise<void> {
  for (const [node, router] of routers) await addPeersOf(network, node, router);
}
