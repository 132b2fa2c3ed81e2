// Running the ns-3 harnesses.
import { compilePeer, type Peer, startPeer } from "./programs.js";

export const NS3_LIBRARIES = ["ns3-internet", "ns3-point-to-point", "ns3-traffic-control"];
/** The default is first. */
const EVENT_QUEUES = ["Map", "Heap", "PriorityQueue"];

export interface Ns3 extends Pick<Peer, "stop"> {
  /** The event queue in use. */
  queue: string;
  /** Runs a further turn. */
  secondsPerDelivered(): Promise<number>;
}

/** Starts a harness and fills its links. A turn lasts `microseconds` of virtual time. A tuned one takes its fastest event queue. */
export async function startNs3(source: string, args: string[], microseconds: number, tuned = true): Promise<Ns3> {
  const peer = startPeer(compilePeer(source, NS3_LIBRARIES, ["-std=c++17"]), args);
  const turn = async (queue: string, share = 1): Promise<number> => {
    const { delivered, seconds } = await peer.ask<{ delivered: number; seconds: number }>(
      `${Math.ceil(share * microseconds)} ${queue}`,
    );
    if (delivered === 0) throw new Error(`${source} delivered nothing`);
    return seconds / delivered;
  };
  try {
    await turn(EVENT_QUEUES[0]);
    const trials = [{ queue: EVENT_QUEUES[0], seconds: Number.POSITIVE_INFINITY }];
    for (const queue of tuned ? [...EVENT_QUEUES, ...EVENT_QUEUES] : [])
      trials.push({ queue, seconds: await turn(queue, 0.5) });
    const [{ queue }] = trials.sort((a, b) => a.seconds - b.seconds);
    return { queue, secondsPerDelivered: () => turn(queue), stop: peer.stop };
  } catch (error) {
    await peer.stop();
    throw error;
  }
}
