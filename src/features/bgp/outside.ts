// Peers that are no routers of the scenario: real ones, behind a live port or over this machine's own TCP.
import type { BgpRouter, Endpoint, NeighborConfig } from "../../control/bgp/router.js";
import type { Session } from "../../control/bgp/session.js";
import { InputError } from "../../errors.js";
import { ipv4AddressOf } from "../../network/control/host.js";
import type { Network } from "../../network/network.js";
import type { RouterNode } from "../../network/nodes.js";
import { nextHopAt } from "../../network/routes/neighbors.js";
import { formatAddress, sameAddress } from "../../wire/address.js";
import { followWallClock } from "../live/run.js";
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
      router.addNeighbor({ ...config, ipv6NextHop }, emulatedEndpoint(node, router, address, peer));
    }
  }
}

export async function addOutsidePeers({ network, routers }: BgpPlan): Promise<void> {
  for (const [node, router] of routers) await addPeersOf(network, node, router);
}
