// The conformance suite for FIBs. Simple cases come first, since their failures are the easiest to read.
import { pick } from "../../formats/rules/generate.js";
import type { Random } from "../../random.js";
import { range } from "../../range.js";
import { formatPrefix } from "../../wire/address.js";
import { type Case, inEveryOrder, removalOf, shuffled, widthsUpTo } from "../targets/dialect.js";
import type { Limits } from "../targets/limits.js";
import { Space } from "../targets/space.js";

const SCATTERED_HOSTS = 1100;
const RANDOM = { sequences: 3, routes: 40, updates: 250 };
const NESTS = {
  4: [
    [0, 7, 9],
    [8, 16, 24],
    [15, 17, 25],
    [23, 24, 25],
    [24, 31, 32],
  ],
  6: [
    [0, 15, 17],
    [16, 32, 48],
    [23, 24, 25],
    [63, 64, 65],
    [64, 127, 128],
  ],
};

interface Route {
  add: string;
  probes: string[];
}

function routeIn(space: Space, value: bigint, length: number, hop: number): Route {
  return {
    add: `add ${formatPrefix(space.prefix(value, length))} ${hop}`,
    probes: space.edges(value, length).map((edge) => `lookup ${space.text(edge)}`),
  };
}

const addsOf = (routes: Route[]): string[] => routes.map(({ add }) => add);
const probesOf = (routes: Route[]): string[] => [...new Set(routes.flatMap(({ probes }) => probes))];
const together = (routes: Route[]): string[] => [...addsOf(routes), ...probesOf(routes)];
const removing = ({ add, probes }: Route): string[] => [removalOf(add), ...probes];
const alone = (route: Route): string[] => [route.add, ...route.probes, ...removing(route)];
const thenRemoved = (routes: Route[]): string[] => [...together(routes), ...routes.flatMap(removing)];

function* casesIn(space: Space, largest: number, random: Random): Generator<[string, string[]]> {
  const { bits, typical } = space;
  const route = (value: bigint, length: number, hop = length): Route =>
    routeIn(space, value, length, 1 + (hop % largest));
  const lengths = range(bits + 1);
  const chain = (value: bigint): Route[] => lengths.map((length) => route(value, length));
  yield ["the empty table", route(typical, 1).probes];
  yield ["every prefix length", lengths.slice(1).flatMap((length) => alone(route(typical, length)))];
  yield ["the default route", [...together([route(typical, 0), route(typical, 8)]), ...removing(route(typical, 0))]];
  yield ["nested routes, the shortest first", thenRemoved(chain(typical))];
  yield ["nested routes, the longest first", thenRemoved(chain(typical).reverse())];
  yield ["the ends of the address space", thenRemoved([...chain(0n), ...chain(space.last).slice(1)])];
  const replacing = (length: number): string[] => {
    const [first, inner] = [route(typical, length), route(typical, Math.min(length + 3, bits))];
    const again = [first, route(typical, length, length + 7), first];
    return [
      ...together([first, inner]),
      ...again.flatMap(({ add }) => [add, ...probesOf([first, inner])]),
      ...removing(first),
    ];
  };
  yield ["replaced next hops", lengths.filter((length) => length % 4 === 0).flatMap(replacing)];
  const beside = lengths.slice(1).map((length) => route(space.sibling(typical, length), length, length + 100));
  yield ["stride boundaries", thenRemoved(shuffled([...beside, ...chain(typical)], random))];
  const wide = widthsUpTo(largest).flatMap((hop, index) => {
    const value = typical ^ (BigInt(index) << BigInt(bits - 16));
    return [routeIn(space, value, 20, hop), routeIn(space, space.sibling(value, 20), bits, hop)];
  });
  yield ["wide next hops", together(wide)];
  const nests = NESTS[space.version].map((nest) => nest.map((length) => route(typical, length)));
  // Tables that merge equal neighbors go wrong where two routes have one next hop.
  for (const length of [20, 24, bits - 2]) {
    const halves = [typical, space.sibling(typical, length + 1)].map((value, half) => route(value, length + 1, half));
    nests.push([route(typical, length, 0), ...halves]);
  }
  yield ["nested routes in every order", nests.flatMap((nest) => inEveryOrder(addsOf(nest), probesOf(nest)))];
  const dense = range(256).map((host) => typical ^ BigInt(host));
  const hosts = new Set([...dense, ...range(SCATTERED_HOSTS).map(() => space.draw(random, 8))]);
  yield ["many host routes", together([...hosts].map((host, index) => route(host, bits, index)))];
  for (let sequence = 1; sequence <= RANDOM.sequences; sequence++) {
    const places = range(RANDOM.routes).map(() => {
      const length = pick(random, lengths.slice(8));
      return [space.draw(random, Math.max(length - pick(random, [0, 1, 3, 9]), 4)), length] as const;
    });
    const draw = (): Route => route(...pick(random, places), pick(random, range(5)));
    const held = new Set<string>();
    const steps = range(RANDOM.updates).flatMap(() => {
      const next = draw();
      if (random() < 0.6 && held.delete(removalOf(next.add))) return [...removing(next), ...draw().probes];
      held.add(removalOf(next.add));
      return [next.add, ...next.probes, ...draw().probes];
    });
    yield [`random sequence ${sequence}`, steps];
  }
}

export function* fibCases({ versions, largest }: Limits, random: Random): Generator<Case> {
  const spaces = versions.map((version) => new Space(version));
  for (const space of spaces) {
    for (const [name, steps] of casesIn(space, largest, random)) yield { name: `IPv${space.version}, ${name}`, steps };
  }
  if (spaces.length < 2) return;
  // The same leading bits, and the same bits at the end, in each version.
  const [ipv4, ipv6] = spaces;
  const hop = Math.min(2, largest);
  const twins = [0, 8, 32].map((length) => routeIn(ipv4, ipv4.typical, length, 1));
  twins.push(routeIn(ipv6, ipv4.typical << 96n, 8, hop), routeIn(ipv6, ipv4.typical, 128, hop));
  yield { name: "both IP versions in one table", steps: thenRemoved(twins) };
}

export function scatteredRoutes(count: number, { versions, largest }: Limits, random: Random): string[] {
  const routes = range(count).map((index) => {
    const space = new Space(versions[Math.floor((index * versions.length) / count)]);
    return routeIn(space, space.draw(random, 4), space.bits, 1 + (index % largest)).add;
  });
  return [...new Map(routes.map((add) => [removalOf(add), add])).values()];
}
