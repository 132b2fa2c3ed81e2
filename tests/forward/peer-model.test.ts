import { describe, expect, test } from "vitest";
import { repairIpv4Checksum } from "../../src/wire/ip.js";
import { scratchFolder } from "../support/environment.js";
import { hex, ipFrame, ports, writeCapture } from "../support/frames.js";
import { run } from "../support/scenarios.js";

const file = scratchFolder();
const DESTINATIONS = { P: ["10.9.0.1", "2001:db8:9::1"], T: ["172.16.0.1", "2001:db8:7::1"] };
const RSVP_PATH = "1001 0000 4000 0014";

const KINDS = {
  data: [{}, { protocol: 6, payload: ports(40_000, 443) }, { protocol: 47 }, { payload: ports(40_000, 179) }],
  routing: [
    { protocol: 89 },
    { protocol: 6, payload: ports(179, 40_000) },
    { protocol: 6, payload: ports(40_000, 179) },
  ],
  signaling: [
    { protocol: 46, payload: hex(`${RSVP_PATH} 000c 0301 0000 0000 0000 0000`) },
    { payload: ports(646, 646) },
  ],
  adjacency: [{ protocol: 46, payload: hex(`${RSVP_PATH} 0004 0501 000c c101 0000 0001 0000 0001`) }],
  management: [
    ...[21, 22, 23, 3083].map((port) => ({ protocol: 6, payload: ports(40_000, port) })),
    { payload: ports(161, 40_000) },
  ],
  ping: [{ protocol: 1 }, { protocol: 58 }],
};

// The FIB at an interior P node, a border P node and a T node.
const TABLE = [
  ["data", "P", "P", "P", "illegal"],
  ["data", "T", "illegal", "illegal", "illegal"],
  ["routing", "P", "G", "G", "G"],
  ["routing", "T", "G", "G", "G"],
  ["signaling", "P", "P", "P", "illegal"],
  ["adjacency", "P", "P", "T", "T"],
  ["signaling", "T", "illegal", "T", "T"],
  ["adjacency", "T", "illegal", "T", "T"],
  ["management", "P", "P", "P", "G"],
  ["management", "T", "G", "G", "G"],
  ["ping", "P", "G", "G", "G"],
  ["ping", "T", "G", "G", "G"],
];

/** Each FIB of the router sends everything to a host of that FIB's name. Returns how many frames went where. */
async function classify(role, frames, more = {}) {
  const hosts = ["source", "G", "P", "T"];
  const fibs = Object.fromEntries(hosts.slice(1).map((fib) => [fib, { default: fib, "::/0": fib }]));
  const kind = (host) => (host === "T" && role !== "interior" ? "ipcc" : "packet");
  const result = await run({
    routing: "static",
    domains: { T: ["172.16.0.0/16", "2001:db8:7::/48"] },
    nodes: {
      r: { type: "router", domain: role === "tdm" ? "T" : "P", fibs },
      ...Object.fromEntries(hosts.map((host) => [host, { type: "host" }])),
    },
    links: Object.fromEntries(hosts.map((host) => [host, { between: ["r", host], kind: kind(host) }])),
    traffic: { test: { from: "source", replay: writeCapture(file("in.pcapng"), frames) } },
    ...more,
  });
  const counts = hosts.slice(1).map((fib) => [fib, result.links[fib][0].packets]);
  const all = [...counts, ["illegal", result.packets.dropped["illegal-class"] ?? 0]];
  return { result, went: Object.fromEntries(all.filter(([, count]) => count > 0)) };
}

describe.each(["interior", "border", "tdm"].map((role, column) => [role, column]))(
  "at a node of role %s",
  (role, column) => {
    test.each(TABLE)("%s to %s", async (kind, domain, ...fibs) => {
      const frames = DESTINATIONS[domain].flatMap((address) => KINDS[kind].map((fields) => ipFrame(address, fields)));
      const { went, result } = await classify(role, frames);
      expect(went).toEqual({ [fibs[column]]: frames.length });
      expect(result.types[kind === "adjacency" ? "signaling" : kind]).toBe(frames.length);
    });
  },
);

test("a later fragment goes by its protocol, whatever lies where ports would be", async () => {
  const telnet = { protocol: 6, payload: ports(23, 23) };
  const v4 = ipFrame("10.9.0.1", telnet);
  v4[14 + 7] = 2;
  repairIpv4Checksum(v4.subarray(14));
  const fragment = (offset) => ({
    protocol: 44,
    payload: Uint8Array.of(6, 0, 0, offset, 0, 0, 0, 1, ...telnet.payload),
  });
  const { result } = await classify("interior", [
    v4,
    ipFrame("2001:db8:9::1", fragment(16)),
    ipFrame("2001:db8:9::1", fragment(1)),
  ]);
  expect(result.types).toMatchObject({ data: 2, management: 1 });
});

test("ports are found behind tags, IPv4 options and IPv6 extension headers", async () => {
  const ssh = ports(40_000, 22);
  const tags = [0x88a8, 0x8100].map((tpid) => ({ tpid, priority: 0, vid: 5 }));
  const { result } = await classify("interior", [
    ipFrame("10.9.0.1", { protocol: 6, payload: ssh, tags, options: hex("01010100") }),
    ipFrame("2001:db8:9::1", {
      protocol: 0,
      payload: Uint8Array.of(...hex("3c00 0104 0000 0000 0600 0104 0000 0000"), ...ssh),
    }),
  ]);
  expect(result.types.management).toBe(2);
});

test("a scenario can change the table of types", async () => {
  const frames = [
    ipFrame("10.9.0.1", { payload: ports(1, 830) }),
    ipFrame("10.9.0.1", { protocol: 6, payload: ports(1, 23) }),
  ];
  const { went } = await classify("tdm", frames, { types: { management: { udp: [830] } } });
  expect(went).toEqual({ G: 1, illegal: 1 });
});
