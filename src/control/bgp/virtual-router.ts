// The BGP sessions that go with a lightpath: one on each of its spans, with a virtual router at each cross-connection.
import type { PeerConfig, SpeakerConfig } from "./config.js";
import type { BgpHost } from "./connection.js";
import { Speaker } from "./speaker.js";

/** By guideline 4.1, both sides of a virtual router are its peers. Returns what ends the session. */
export function peerOver(speaker: Speaker, leg: PeerConfig): () => void {
  const peer = speaker.addPeer({ ...leg, relation: "peer" });
  peer.session.start();
  return () => speaker.removePeer(peer, "lightpath down");
}

/**
 * A speaker with its own AS and routes, and no session with its node's. Light passes straight through, so it leaves
 * next hops and AS paths alone; but it joins two peers, so every route through it gains a step.
 */
export function spawnVirtualRouter(
  host: BgpHost,
  config: Pick<SpeakerConfig, "as" | "id" | "timers">,
  legs: readonly PeerConfig[],
): () => void {
  const speaker = new Speaker(host, { ...config, anonymous: true, routeServer: true, backupRouting: true });
  const stops = legs.map((leg) => peerOver(speaker, leg));
  host.count("virtual-routers");
  return () => {
    for (const stop of stops) stop();
  };
}
