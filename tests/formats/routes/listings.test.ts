import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { root, scratchFolder, slotplane, slow } from "../../support/environment.js";
import { tableOf } from "./table.js";

const file = scratchFolder();
const sample = (name) => `${root}/tests/formats/cases/${name}`;
const read = (content) => tableOf(file("routes", content));
const table = (text) => Object.fromEntries(text.split(/,\s+/).map((route) => route.split(" ")));

const CASES = [
  ["ip-blackhole.txt", "0.0.0.0/0 192.0.2.21, 10.3.0.0/16 drop"],
  ["ip-multipath.txt", "10.1.0.0/16 192.0.2.1"],
  ["ip-multipath-o.txt", "10.1.0.0/16 192.0.2.1"],
  ["ip-equal-metric.txt", "0.0.0.0/0 192.0.2.21"],
  ["route-n.txt", "0.0.0.0/0 192.0.2.1, 10.0.0.0/8 192.0.2.9, 192.0.2.0/24 -"],
  ["net-mask.txt", "10.0.0.0/8 -, 172.16.0.0/12 -"],
  ["length-under-prefix.csv", "10.0.0.0/8 192.0.2.1, 172.16.0.0/12 192.0.2.2"],
  ["address-range.csv", "192.0.2.0/32 192.0.2.255", /:1: .*if it is a range/],
  ["add-path-unmarked.mrt", "10.1.0.0/24 192.0.2.1", /ADD-PATH/],
  ["spaced-headings.csv", "10.0.0.0/8 192.0.2.1"],
  ["pfx2as.txt", "192.0.2.0/24 64500, 198.51.100.0/24 64501, 2001:db8::/32 64502"],
  ["frr.txt", "0.0.0.0/0 192.0.2.1, 10.1.0.0/16 192.0.2.5"],
  ["cisco.txt", "0.0.0.0/0 192.0.2.1, 10.1.1.0/24 192.0.2.5, 10.1.2.0/24 192.0.2.6"],
  ["bird2.txt", "10.1.0.0/16 192.0.2.5"],
  ["ip-ranges.json", "192.0.2.0/24 -, 2001:db8::/32 -"],
  [
    "ip-route.json",
    `10.1.0.0/16 192.0.2.1, 10.2.0.0/16 192.0.2.3, 10.3.0.0/16 drop, 10.4.0.0/16 drop, 10.5.0.0/16 drop,
    10.7.0.0/16 192.0.2.70, 10.8.0.0/16 192.0.2.11, 10.9.0.0/16 198.51.100.1, 10.10.0.0/16 192.0.2.1,
    10.11.0.0/16 192.0.2.21, 192.0.2.0/24 -, 198.51.100.0/24 -`,
    /entry 7: left out.*TOS/,
  ],
];

test.each(CASES)("%s, also as Windows saves it", async (name, routes, warning?) => {
  const expected = { table: table(routes), warnings: warning ? [expect.stringMatching(warning)] : [] };
  expect(await tableOf(sample(name))).toEqual(expected);
  if (name.endsWith(".mrt")) return;
  const text = readFileSync(sample(name), "utf8").replaceAll("\n", "\r\n");
  expect(await read(Buffer.from(`\ufeff${text}`, "utf16le"))).toEqual(expected);
});

test.each([
  ["metrics in a table", "Metric,Prefix,Gateway\n5,10.0.0.0/8,1\n2,10.0.0.0/8,2\n2,10.0.0.0/8,3", "10.0.0.0/8 2"],
  ["a mask headed subnet", "IP;Subnet;GW\n10.0.0.0;255.0.0.0;1", "10.0.0.0/8 1"],
  ["a length headed CIDR", "cidr,network\n/8,10.0.0.0", "10.0.0.0/8 -"],
  ["numbers of a spreadsheet", 'net,prefix,asn,metric\n10.0.0.0,8E+00,"64,500",2.0', "10.0.0.0/8 64500"],
  ["a wildcard mask", "10.0.0.0 0.0.255.255 7\n0.0.0.0 0.0.0.0 8", "10.0.0.0/16 7, 0.0.0.0/0 8"],
  ["a length and a gateway", "10.0.0.0,8,192.0.2.1\n11.0.0.0 /8", "10.0.0.0/8 192.0.2.1, 11.0.0.0/8 -"],
  ["host routes with numbers", "10.0.0.1 8\n10.0.0.2 24\n10.0.0.4 30", "10.0.0.1/32 8, 10.0.0.2/32 24, 10.0.0.4/32 30"],
  ["words for next hops", "prefix,via\n10.0.0.0/8,Null0\n11.0.0.0/8,On-link", "10.0.0.0/8 drop, 11.0.0.0/8 -"],
  ["a session in a terminal", "me@box:~$ ip route\ndefault via 192.0.2.1 dev dead\nme@box:~$", "0.0.0.0/0 192.0.2.1"],
  ["a tunnel", "default encap ip6 id 1 src ::1 dst ::2 tos 0 via 192.0.2.1 dev e0", "0.0.0.0/0 192.0.2.1"],
  ["preferences", "default via fe80::1 dev a pref low\ndefault via fe80::2 dev a pref high", "::/0 fe80::2"],
  [
    "Google's ranges",
    '{"prefixes":[{"ipv4Prefix":"8.0.0.0/9"},{"ipv6Prefix":"2600::/28"}]}',
    "8.0.0.0/9 -, 2600::/28 -",
  ],
  ["Microsoft's ranges", '{"values":[{"properties":{"addressPrefixes":["4.0.0.0/9"]}}]}', "4.0.0.0/9 -"],
  ["BIRD 1", "10.0.0.0/8   via 192.0.2.1 on e0 [a 12:00] (10)\n  dev e1 [b 12:00] * (240)", "10.0.0.0/8 -"],
  [
    "Cisco IOS",
    `R1#show ip route
Codes: L - local, C - connected
       E1 - OSPF external type 1, + - replicated route
Gateway of last resort is not set

O*E2  0.0.0.0/0 [110/1] via 192.0.2.1, 00:00:09, Gi0/0
      10.0.0.0/8 is variably subnetted, 3 subnets, 2 masks
C        10.1.0.0/24 is directly connected, Gi0/0
O IA     10.2.0.0/24 [110/2] via 192.0.2.2, 1d02h, Gi0/0
                     [110/2] via 192.0.2.3, 1d02h, Gi0/1
D EX     10.100.100.128/25
           [170/2] via 192.0.2.4, 1w0d, Gi0/0
      172.16.0.0/30 is subnetted, 1 subnets
i L2     172.16.0.4 [115/20] via 192.0.2.5, Gi0/0
B     192.168.0.0/16 [200/0], 00:00:10, Null0
R1#show ipv6 route
IPv6 Routing Table - default - 2 entries
OE2 2001:DB8:1::/48 [110/20]
     via FE80::2, Gi0/0
C   2001:DB8::/64 [0/0]
     via Gi0/0, directly connected
R1#`,
    `0.0.0.0/0 192.0.2.1, 10.1.0.0/24 -, 10.2.0.0/24 192.0.2.2, 10.100.100.128/25 192.0.2.4, 172.16.0.4/30 192.0.2.5,
    192.168.0.0/16 drop, 2001:db8:1::/48 fe80::2, 2001:db8::/64 -`,
  ],
])("%s", async (_, content, routes) => {
  expect(await read(content)).toEqual({ table: table(routes), warnings: [] });
});

test.each([
  ["192.0.2.0\t24\t1_2,3\n", "192.0.2.0/24 1", /:1: of several origins/],
  [
    "VRF default:\nS>* 1.0.0.0/8 [1/0] via 1.1.1.1, e0\nVRF red:\nS>* 2.0.0.0/8 [1/0] via 1.1.1.1, e0",
    "1.0.0.0/8 1.1.1.1",
    /:4: .*"red"/,
  ],
  ["Routes of May 2024\n10.0.0.0/8\n", "10.0.0.0/8 -", /:1: .*taken for a title/],
  ["1.0.0.0\t\t64500\n2.0.0.0\t8\t1\n", "1.0.0.0/32 64500, 2.0.0.0/8 1", /:1: read as a host route.*line 2/],
  ["1.0.0.0/8 nhid 4\n", "1.0.0.0/8 -", /:1: next hop 4 is not spelled out/],
])("%j gets a warning", async (content, routes, warning) => {
  expect(await read(content)).toEqual({ table: table(routes), warnings: [expect.stringMatching(warning)] });
});

test.each([
  ["10.0.0.0 8\n172.16.0.0 12\n", /:1: the numbers could be lengths or next hops/],
  ["net,size,via\n10.0.0.0,8,1\n", /:2: the column "size" seems to hold masks or lengths/],
  ["net,gateway\n10.0.0.0,255.0.0.0\n", /:2: the column "gateway" seems to hold masks/],
  ["net,mask\n10.0.0.0,255.0.0.0\n11.0.0.0,\n", /:3: the length is blank/],
  ["prefix,length\n10.0.0.0/8,16\n", /:2: .* does not go with the length/],
  ["10.0.0.0 255.0.255.0\n", /:1: .* has a bad length/],
  ["Destination Gateway Genmask Flags\ndefault _gateway 0.0.0.0 UG\n", /:2: .*list the routes with -n/],
  ["Gateway of last resort is not set\nO   10.1.1.0 [110/2] via 192.0.2.5\n", /:2: 10.1.1.0 has no length/],
  ["VRF blue:\nS>* 1.0.0.0/8 [1/0] via 1.1.1.1\nVRF default:\nS>* 2.0.0.0/8 [1/0] via 1.1.1.1", /:4: .*one at a time/],
  ["inet.0: 2 destinations\n10.0.0.0/8 *[Static/5] 00:01\n", /:1: .*Routes are read from .*FRR.*BIRD/],
  ['{"hello": 1}', /lists no routes. Routes are read from/],
  ['[{"dst":"1.0.0.0/8"},\n{"dst":', /:2: the JSON is damaged or cut short/],
  ['[{"dst":"1.0.0.0/8","metric":"low"}]', /entry 1: metric is wrong/],
])("%j is refused", async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});

test.each([[[]], [["--json"]]])(
  "what fib dump %j prints is the same table, blackholes and all",
  slow,
  async (flags) => {
    const { stdout } = slotplane(["fib", "dump", "--routes", sample("ip-route.json"), ...flags]);
    expect((await read(stdout)).table).toEqual((await tableOf(sample("ip-route.json"))).table);
  },
);
