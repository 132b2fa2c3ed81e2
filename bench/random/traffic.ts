// Generators and replays.
import { times } from "./dice.js";
import { bps, type Draft, type Keys, ns } from "./draft.js";

/** The keys that generators on hosts and on stars share. */
export function generatorKeys(draft: Draft): Keys {
  const { dice, oddity, start, span, lockstep, frame } = draft;
  const ports = {
    flows: dice.pick([1, 1, 7, 256, 5000]),
    ...dice.maybe(0.2, { protocol: "tcp" }),
    ...dice.maybe(oddity, { port: dice.pick([22, 53, 161, 179, 646]) }),
  };
  const headers = {
    ...(dice.chance(oddity / 2) ? { protocol: dice.pick(["icmp", 47]) } : ports),
    ...dice.maybe(0.3, { dscp: dice.pick([8, 26, 46, 56]) }),
    ...dice.maybe(oddity, { ttl: dice.integer(0, 4) }),
    ...dice.maybe(oddity, { vlan: dice.pick([10, 20, [100, 10]]) }),
    ...dice.maybe(oddity / 2, { pcp: dice.integer(0, 7) }),
  };
  const period = {
    start: ns(start + (lockstep ? 0 : dice.integer(0, Math.floor(span / dice.pick([4, 100]))))),
    ...dice.maybe(0.15, { stop: ns(start + dice.integer(Math.ceil(span / 2), span)) }),
    ...dice.maybe(0.1, { count: dice.pick([1, 100, 257, 1000]) }),
  };
  if (lockstep) return { frame, arrivals: "constant", ...headers, ...period };
  const spell = (): string => ns(Math.max(100, Math.floor(span / dice.pick([10, 50, 300]))));
  const arrivals = dice.pick(["constant", "poisson", "poisson", "bursty"]);
  return {
    frame: dice.chance(0.8) ? frame : dice.pick([128, 1518, 9000, "imix"]),
    arrivals,
    ...(arrivals === "bursty" && { burst: spell(), silence: spell() }),
    ...headers,
    ...period,
  };
}

/** A host's address of one IP version, or of either if it has both. */
export function addressOf(draft: Draft, host: string, family?: 0 | 1): string {
  const addresses = draft.nodes[host].address as string[];
  return (family === undefined ? draft.dice.pick(addresses) : addresses[family]).split("/")[0];
}

export function addFlow(draft: Draft, from: string, to: string, keys: Keys = {}): string {
  const { dice } = draft;
  const load = dice.pick(draft.lockstep ? [0.5, 1] : [0.02, 0.3, 0.6, 0.9, 1.3]);
  const pace = dice.chance(0.5) && draft.nodes[from].type === "host" ? { load } : { rate: bps(load * draft.rate) };
  return draft.addTraffic({ from, to, ...pace, ...generatorKeys(draft), ...keys });
}

/** A permutation, an incast or random pairs, and then further sources on some of the same hosts. */
export function addFlowsAmong(draft: Draft, hosts: string[]): void {
  const { dice } = draft;
  const order = dice.some(hosts, hosts.length);
  const pattern = dice.pick(["permutation", "permutation", "incast", "pairs"]);
  const other = (host: string): string => dice.pick(hosts.filter((each) => each !== host));
  for (const [index, from] of order.entries()) {
    const next = order[(index + 1) % order.length];
    const to = pattern === "pairs" ? other(from) : pattern === "incast" && index > 0 ? order[0] : next;
    addFlow(draft, from, addressOf(draft, to));
  }
  for (const from of times(dice.pick([0, 0, 1, 4]), () => dice.pick(order.slice(0, 2)))) {
    addFlow(draft, from, addressOf(draft, other(from)));
  }
}

function udpFrame(length: number, destination: string, sourcePort: number): Buffer {
  const frame = Buffer.alloc(length, sourcePort);
  // Ethernet, then IPv4 up to its source address.
  frame.write(["020000000001", "020000000002", "0800", "4500000000000000", "40110000", "c0000201"].join(""), "hex");
  frame.writeUInt16BE(length - 14, 16);
  frame.set(destination.split(".").map(Number), 30);
  frame.writeUInt16BE(sourcePort, 34);
  frame.writeUInt16BE(9, 36);
  frame.writeUInt16BE(length - 34, 38);
  const sum = times(10, (word) => frame.readUInt16BE(14 + 2 * word)).reduce((total, word) => total + word);
  frame.writeUInt16BE(0xffff - (sum % 0xffff), 24);
  return frame;
}

/** The keys of a replay of UDP to these IPv4 addresses. A few frames have a byte of their headers changed. */
export function replayKeys(draft: Draft, destinations: string[]): Keys {
  const { dice, span } = draft;
  const count = dice.pick([20, 600]);
  let time = 0;
  const records = times(count, () => {
    const frame = udpFrame(dice.pick([60, 200, 1400]), dice.pick(destinations), dice.integer(1024, 1040));
    if (dice.chance(0.1)) frame[dice.integer(12, 33)] = dice.integer(0, 255);
    time += dice.pick([0, 1, 2]) * Math.floor(span / count);
    const header = Uint32Array.of(Math.floor(time / 1e9), time % 1e9, frame.length, frame.length);
    return Buffer.concat([new Uint8Array(header.buffer), frame]);
  });
  const nanosecondPcap = Buffer.from("4d3cb2a1020004000000000000000000ffff000001000000", "hex");
  return {
    replay: draft.addFile("replay.pcap", Buffer.concat([nanosecondPcap, ...records])),
    start: ns(draft.start),
    ...dice.maybe(0.4, { rate: bps(draft.rate / 2) }),
    ...dice.maybe(0.3, { repairChecksums: true }),
  };
}
