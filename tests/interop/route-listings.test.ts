// Random routes go into the kernel, FRR and BIRD. What each then lists must lead where `ip route get` says.
import { expect, test } from "vitest";
import { readRoutes } from "../../src/formats/routes.js";
import { seededRandom } from "../../src/random.js";
import { formatAddress, formatPrefix, networkOf, parseAddress, prefixContains } from "../../src/wire/address.js";
import { scratchFolder, slow } from "../support/environment.js";
import { FRR_DAEMONS, startFrr } from "../support/frr.js";
import { openLab, until } from "../support/namespaces.js";

const file = scratchFolder();
const LINKS = [0, 1, 2];
const gateway = (version, link, host) => (version === 4 ? `192.0.${link}.${host}` : `fd00:${link + 1}::${host}`);

async function routerIn(context, ...tools) {
  const namespace = await openLab(context, ...tools).namespace();
  for (const link of LINKS) {
    namespace.sh(`ip link add e${link} up type veth peer name p${link}; ip link set p${link} up; ip link show e${link}
      ip addr add ${gateway(4, link, 250)}/24 dev e${link}; ip addr add ${gateway(6, link, 250)}/64 dev e${link} nodad`);
  }
  return namespace;
}

/** Nested prefixes in 10.0.0.0/12 and 2001:db8::/44, many of them several times, and addresses among them. */
function draw(seed) {
  const random = seededRandom(seed, "listings");
  const below = (bound) => Math.floor(random() * bound);
  const address = (version) =>
    parseAddress(
      version === 4
        ? `10.${below(16)}.${below(4) * 64}.${below(2)}`
        : `2001:db8:${below(16).toString(16)}:${"048c"[below(4)]}000::${below(2)}`,
    );
  const lengths = { 4: [13, 14, 16, 16, 17, 18, 32], 6: [45, 46, 48, 48, 49, 50, 128] };
  const routes = Array.from({ length: 160 }, (_, index) => {
    const version = index % 2 === 0 ? 4 : 6;
    const prefix = formatPrefix(networkOf({ address: address(version), length: lengths[version][below(7)] }));
    const via = (link = below(3)) => gateway(version, link, 1 + below(99));
    return { version, prefix, via, kind: below(10), rank: 1 + below(3) };
  });
  const keys = [4, 6].flatMap((version) => Array.from({ length: 100 }, () => formatAddress(address(version))));
  return { routes, keys: [...new Set(keys), "203.0.113.1", "2001:db9::1"] };
}

/** For each key: the live gateways of the route that the kernel takes, "-" for a link, or "drop". */
function kernelAnswers(namespace, keys) {
  const lines = namespace.sh(keys.map((key) => `ip -j route get fibmatch ${key} 2>/dev/null || echo null`).join("\n"));
  return lines
    .trim()
    .split("\n")
    .map((line) => {
      const route = JSON.parse(line)?.[0];
      const live = (route?.nexthops ?? [route]).filter((hop) => !hop?.flags.includes("dead"));
      return route === undefined ? ["drop"] : live.map((hop) => hop.gateway ?? hop.via?.host ?? "-");
    });
}

async function expectAgreement(namespace, keys, listings) {
  const expected = kernelAnswers(namespace, keys);
  expect(new Set(expected.flat()).size).toBeGreaterThan(20);
  expect(expected.flat()).toContain("drop");
  for (const [name, text] of Object.entries(listings)) {
    const routes = await readRoutes(file("listing", text), { warn() {} });
    const all = Array.from({ length: routes.size }, (_, index) => ({ index, ...routes.prefix(index) }));
    for (const [at, key] of keys.entries()) {
      const [best] = all
        .filter((prefix) => prefixContains(prefix, parseAddress(key)))
        .sort((a, b) => b.length - a.length);
      const hop =
        best === undefined || routes.drops(best.index) ? "drop" : routes.nextHops.format(routes.hopIds[best.index]);
      expect(expected[at], `${name}: ${key}`).toContain(hop);
    }
  }
}

function loadKernel(namespace, routes, kinds) {
  const lines = routes.map(({ version, prefix, via, kind, rank }) => {
    const [type, rest] = kinds[kind]?.({ version, via }) ?? ["", `via ${via()}`];
    return `ip route append ${type} ${prefix} metric ${rank} ${rest} 2>/dev/null || true`;
  });
  namespace.sh(`ip route add default via 192.0.0.7 metric 9; ip route add default via 192.0.0.8 metric 8
    ip -6 route add default nexthop via fd00:1::7 nexthop via fd00:2::7\n${lines.join("\n")}`);
}

const SIMPLE = [() => ["blackhole", ""], () => ["unreachable", ""], () => ["prohibit", ""], () => ["", "dev e1"]];

test.for([1, 2])("ip route in all its forms, seed %i", slow, async (seed, context) => {
  const namespace = await routerIn(context);
  const { routes, keys } = draw(seed);
  namespace.sh(`for ip in 4 6; do echo 1 > /proc/sys/net/ipv$ip/conf/e2/ignore_routes_with_linkdown; done
    ip nexthop add id 1 via 192.0.0.101 dev e0; ip nexthop add id 2 via 192.0.1.102 dev e1; ip nexthop add id 3 group 2/1`);
  loadKernel(namespace, routes, [
    ...SIMPLE,
    ({ version }) => (version === 4 ? ["", "nhid 3"] : ["throw", ""]),
    ({ via }) => ["", `nexthop via ${via(2)} nexthop via ${via(0)} weight 2`],
    ({ version, via }) => ["", version === 4 ? `tos 0x10 via ${via()}` : `table 7 via ${via()}`],
  ]);
  namespace.sh("ip link set p2 down");
  await until("the link to be down", () =>
    namespace.sh("ip link show e2; ip route; ip -6 route").match(/^10\..*dead[\s\S]*^2001.*dead/m),
  );
  const forms = ["", "-o", "-d", "-o -d", "-j", "-j -p -d", "-color=always"];
  const listings = forms.map((flags) => [flags, namespace.sh(`ip ${flags} route; ip -6 ${flags} route`)]);
  await expectAgreement(namespace, keys, {
    ...Object.fromEntries(listings),
    all: namespace.sh("ip route show table all"),
  });
});

test("route -n and netstat -rn", slow, async (context) => {
  const namespace = await routerIn(context, "route", "netstat");
  const { routes, keys } = draw(3);
  loadKernel(namespace, routes, SIMPLE);
  const commands = ["route -n; route -6n", "netstat -rn; netstat -6rn", "route -n -ee; route -6n"];
  await expectAgreement(namespace, keys, Object.fromEntries(commands.map((each) => [each, namespace.sh(each)])));
});

/** Waits until the kernel holds a route to each prefix, and its table has stopped changing. */
async function settled(namespace, routes) {
  let last = "";
  await until("the routes", () => {
    const [before, now] = [last, namespace.sh("ip route; ip -6 route")];
    last = now;
    return now === before && routes.every(({ prefix }) => now.includes(`${prefix.replace(/\/(32|128)$/, "")} `));
  });
}

test("show ip route of FRR", slow, async (context) => {
  const namespace = await routerIn(context, `${FRR_DAEMONS}/staticd`, "vtysh");
  const { routes, keys } = draw(4);
  const ask = await startFrr(namespace, file, { staticd: "" });
  // The first three kinds have a distance of their own, since FRR does not mix them with gateways.
  const lines = routes.flatMap(({ version, prefix, via, kind, rank }) => {
    const far = version === 4 ? "198.18.0.1" : "fd09::1";
    const targets = [["blackhole"], ["reject"], ["e1"], [via(), via()], [far]][kind] ?? [via()];
    return targets.map(
      (target) => `${version === 4 ? "ip" : "ipv6"} route ${prefix} ${target} ${10 * rank + Math.min(kind, 3)}`,
    );
  });
  ask("staticd", "configure", "ip route 198.18.0.0/16 192.0.1.200", "ipv6 route fd09::/16 fd00:2::200", ...lines);
  await settled(namespace, routes);
  const [text, json] = ["", " json"].map((form) => ask("zebra", `show ip route${form}`, `show ipv6 route${form}`));
  expect(text).toMatch(/\(recursive\)/);
  await expectAgreement(namespace, keys, { text, json, "without the legend": text.slice(text.search(/^[A-Z]>/m)) });
});

test("show route of BIRD", slow, async (context) => {
  const namespace = await routerIn(context, "bird", "birdc");
  const { routes, keys } = draw(5);
  const protocols = [4, 6].flatMap((ip) => [
    `protocol kernel { ipv${ip} { export all; }; }`,
    ...[1, 2, 3].map((preference) => {
      const own = routes
        .filter(({ version, rank }) => version === ip && rank === preference)
        .map(({ prefix, via, kind }) => [
          prefix,
          ["blackhole", "unreachable", "prohibit", 'via "e1"', `via ${via()} via ${via()}`][kind] ?? `via ${via()}`,
        ]);
      return `protocol static { ipv${ip} { preference ${100 + preference}; }; ${[...new Map(own)].map((route) => `route ${route.join(" ")};`).join("\n")} }`;
    }),
  ]);
  const config = file("bird.conf", `log stderr all; router id 1.1.1.1; protocol device {}\n${protocols.join("\n")}`);
  await namespace.start("bird", "-d", "-c", config, "-s", file("bird.ctl")).printed(/Started/);
  await settled(namespace, routes);
  const commands = ["show route", "show route all", "show route primary stats"];
  await expectAgreement(
    namespace,
    keys,
    Object.fromEntries(commands.map((each) => [each, namespace.sh(`birdc -s ${file("bird.ctl")} ${each}`)])),
  );
});
