import { join } from "node:path";
import { expect, test } from "vitest";
import { root, scratchFolder, slow } from "../support/environment.js";
import { openLab, runLive, until } from "../support/namespaces.js";

const file = scratchFolder();

/** Starts BIRD with static routes and one BGP session. `ask` runs a command of birdc. */
async function startBird(namespace, name, { id, session, ipv4, ipv6 = [], channel = "" }) {
  const routes = (prefixes) => prefixes.map((prefix) => `route ${prefix} blackhole;`).join("\n");
  const mark = "export filter { bgp_community.add((65000,7)); bgp_med = 42; accept; };";
  const config = `
    log stderr all;
    router id ${id};
    protocol device {}
    protocol static own4 { ipv4; ${routes(ipv4)} }
    protocol static own6 { ipv6; ${routes(ipv6)} }
    protocol bgp slotplane {
      ${session}
      connect delay time 1; connect retry time 1; error wait time 1, 1;
      ipv4 { import all; ${mark} ${channel && `next hop address ${id};`} };
      ${channel && `ipv6 { import all; ${mark} ${channel} };`}
    }`;
  const socket = file(`${name}.ctl`);
  await namespace.start("bird", "-d", "-c", file(`${name}.conf`, config), "-s", socket).printed(/Started/);
  const ask = (command) => namespace.sh(`birdc -s ${socket} ${command} || true`);
  const route = (prefix) => ask(`show route ${prefix} protocol slotplane all`);
  const learns = (prefix, wanted = true) =>
    until(`${name} and ${prefix}`, () => route(prefix).includes("BGP.as_path") === wanted);
  return { ask, route, learns };
}

const client = (address, as, port = 2179) =>
  `local ${address} port ${port} as ${as}; neighbor 127.0.0.1 port 1179 as 64500; multihop; strict bind;`;

test("two BIRDs exchange routes through the route server, with a withdrawal and a reset", slow, async (context) => {
  const namespace = await openLab(context, "bird", "birdc").namespace();
  const { finish } = await runLive(namespace, join(root, "examples/live/route-server.yaml"));
  const start = (name, id, session, ipv4, ipv6) =>
    startBird(namespace, name, {
      id,
      session,
      ipv4: [ipv4],
      ipv6: [ipv6],
      channel: `next hop address 2001:db8::${id.at(-1)};`,
    });
  const left = await start("left", "192.0.2.2", client("127.0.0.2", 64501), "198.51.100.0/24", "2001:db8:a::/48");
  const right = await start("right", "192.0.2.3", client("127.0.0.3", 4200000123), "203.0.113.0/24", "2001:db8:b::/48");
  const stranger = await start("stranger", "192.0.2.4", client("127.0.0.4", 64501), "10.66.0.0/16", "2001:db8:c::/48");

  for (const prefix of ["203.0.113.0/24", "2001:db8:b::/48"]) await left.learns(prefix);
  for (const prefix of ["198.51.100.0/24", "2001:db8:a::/48"]) await right.learns(prefix);
  for (const line of ["as_path: 4200000123\n", "next_hop: 192.0.2.3\n", "med: 42\n", "community: (65000,7)\n"]) {
    expect(left.route("203.0.113.0/24")).toContain(line);
  }
  expect(right.route("2001:db8:a::/48")).toContain("next_hop: 2001:db8::2\n");

  left.ask("disable own4");
  await right.learns("198.51.100.0/24", false);
  expect(right.route("2001:db8:a::/48")).toContain("as_path: 64501\n");

  left.ask("disable slotplane");
  await right.learns("2001:db8:a::/48", false);
  left.ask("enable slotplane");
  await right.learns("2001:db8:a::/48");
  await left.learns("203.0.113.0/24");

  expect(stranger.ask("show protocols slotplane")).not.toContain("Established");
  const { bgp, control } = await finish();
  expect(bgp.routers.server.sessions).toEqual([
    { peer: "left", as: 64501, state: "established", prefixes: 1, lastError: "received administrative-shutdown" },
    { peer: "right", as: 4200000123, state: "established", prefixes: 2 },
  ]);
  expect(control.messages.bgp["discarded.connection"]).toBeGreaterThan(0);
  await until("the shutdown to reach BIRD", () =>
    right.ask("show protocols slotplane").includes("Administrative shutdown"),
  );
});

const manyPrefixes = (first) =>
  Array.from({ length: 5000 }, (_, index) => `${first}.${index >> 8}.${index & 255}.0/24`);

async function expectTablesToCross(namespace, session, router, rest = {}) {
  const bird = await startBird(namespace, `bird${session.length}`, {
    id: "192.0.2.2",
    session,
    ipv4: manyPrefixes(20),
  });
  const bgp = { originateFile: file("table.txt", manyPrefixes(30).join("\n")), originateConnected: false, ...router };
  const scenario = { version: 1, ...rest, nodes: { r: { type: "router", as: 64500, bgp }, ...rest.nodes } };
  const { finish } = await runLive(namespace, file("scenario.json", JSON.stringify(scenario)));
  await until("the table to reach BIRD", () => /^5000 of/m.test(bird.ask("show route protocol slotplane count")), 60);
  const queuesAreEmpty = () => !/^([1-9]|0 +[1-9])/m.test(namespace.sh("ss -Htn state established"));
  await until("BIRD to send its table", () => bird.ask("show protocols all slotplane").includes("5000 exported"));
  await until("BIRD's table to arrive", queuesAreEmpty);
  const { sessions } = (await finish()).bgp.routers.r;
  expect(sessions).toMatchObject([{ state: "established", prefixes: 5000 }]);
}

test("a speaker connects out to BIRD, and tables cross both ways", slow, async (context) => {
  const namespace = await openLab(context, "bird", "birdc", "ss").namespace();
  const session = "local 127.0.0.2 port 2179 as 64501; neighbor 127.0.0.1 as 64500; multihop; passive;";
  await expectTablesToCross(namespace, session, {
    peers: { bird: { address: "127.0.0.2", port: 2179, as: 64501, socket: true } },
  });
});

test("our own TCP carries tables to and from Linux, over a live port with loss", slow, async (context) => {
  const namespace = await openLab(context, "bird", "birdc", "ss").namespace();
  namespace.connect("eth0", namespace, "outer");
  namespace.sh("ip addr add 10.1.0.2/24 dev eth0; echo 1 > /proc/sys/net/ipv4/conf/all/arp_ignore");
  const rest = {
    nodes: { outer: { type: "port", interface: "outer", address: "10.1.0.2/24" } },
    links: { wire: { between: ["outer", "r"], mtu: 1500, loss: 0.02 } },
  };
  const session = "local 10.1.0.2 as 64501; neighbor 10.1.0.1 as 64500;";
  await expectTablesToCross(namespace, session, { peers: { bird: { address: "10.1.0.2", as: 64501 } } }, rest);
});
