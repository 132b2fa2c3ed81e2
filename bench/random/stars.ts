// Stars: of numbered edges, and of routers with links and hosts behind them.
import { times } from "./dice.js";
import { bps, type Draft, type Keys, ns } from "./draft.js";
import { routeFile } from "./router-features.js";
import { loadRouters, useOspf } from "./routers.js";
import { generatorKeys, replayKeys } from "./traffic.js";

const SCHEDULERS = ["islip", "islip", "pim", "max-weight", "tdm", "frame", "rotor", "rotor", "fifo", "output-queued"];
const MODES = ["tdm", "circuit", "burst"];
/** The most slots of all ports, cores and wavelengths in a run, which keeps it short. */
const MOST_PORT_SLOTS = 200_000;

interface Star {
  name: string;
  edges: string[];
  /** Of one edge. */
  capacity: number;
  /** The load that fills the cores' ports. */
  fullLoad: number;
  /** How long traffic should run. */
  span: number;
  takesReservations: boolean;
}

function scheduleFile(draft: Draft, ports: number): string {
  const { dice } = draft;
  const line = (shift: number): string =>
    times(ports, (port) => (dice.chance(0.1) ? "-" : (port + shift + 1) % ports)).join(" ");
  return draft.addFile("schedule.txt", `${times(ports - 1, line).join("\n")}\n`);
}

function reachKeys(draft: Draft, edges: number, cores: number, slot: number): Keys {
  const { dice } = draft;
  const delay = (): string => ns(dice.integer(0, 8 * slot));
  return dice.pick([
    { delay: ns(slot * dice.pick([0, 0.1, 1, 5])) },
    { delay: ns(slot * dice.pick([0.75, 2])) },
    { distance: { min: "10m", max: `${slot}m` } },
    { delay: times(edges, () => (dice.chance(0.3) ? times(cores, delay) : delay())) },
  ]);
}

function addStar(draft: Draft, name: string, members: number | string[]): Star {
  const { dice, oddity } = draft;
  const edges = typeof members === "number" ? times(members, String) : members;
  const large = edges.length > 32;
  const type = dice.pick(large ? ["aapn"] : ["aapn", "aapn", "aapn", "aapn", "aapn", "petaweb", "petaweb", "ethernet"]);
  const [cores, wavelengths] = [dice.pick([1, 2, 2, 3]), large ? 1 : dice.pick([1, 1, 1, 2, 4])];
  const shared = type !== "ethernet" && edges.length > 3 && dice.chance(large ? 0.5 : 0.2);
  const ports = shared ? Math.ceil(edges.length / dice.pick(large ? [4, 16] : [2, 3])) : edges.length;
  const [rate, slot] = [dice.pick([1e9, 10e9, 10e9]), dice.pick([1300, 2000, 10_000, 10_000])];
  const listed = !shared && !large && dice.chance(0.08);
  const choices = SCHEDULERS.filter((each) => !large || each !== "max-weight");
  const scheduler = listed ? scheduleFile(draft, ports) : dice.pick(choices);
  const modes = type === "petaweb" ? times(cores, () => dice.pick(MODES)) : undefined;
  draft.stars[name] = {
    type,
    edges: members,
    cores: modes ?? cores,
    ...(shared && { ports }),
    wavelengths,
    rate: bps(rate),
    slot: ns(slot),
    scheduler,
    frameSlots: dice.pick([8, 20, 100]),
    ...reachKeys(draft, edges.length, cores, slot),
    ...dice.maybe(0.3, { guard: ns(dice.pick([0, 100, 500])) }),
    ...dice.maybe(0.5, { wait: ns(slot * dice.pick([0, 0.5, 3])) }),
    ...dice.maybe(0.3, { iterations: dice.integer(1, 3) }),
    ...dice.maybe(0.2, { classes: dice.pick([1, 2, 8]) }),
    ...dice.maybe(0.4, { voq: dice.pick(["4kB", "30kB", "100kB"]) }),
    ...dice.maybe(0.15, { buffer: dice.pick(["100kB", "300kB"]) }),
    ...dice.maybe(oddity, { mtu: 1280 }),
    ...dice.maybe(oddity, { clockOffset: { min: "-2us", max: "2us" }, ranging: dice.pick([false, "100us"]) }),
    ...dice.maybe(oddity, { clockDrift: { min: "-2000ppm", max: "2000ppm" } }),
    ...dice.maybe(0.08, { log: { start: ns(draft.start + 20 * slot), slots: 5 } }),
  };
  const [core, edge] = [`${name}.core${dice.integer(0, cores - 1)}`, `edge${dice.integer(0, edges.length - 1)}`];
  draft.starParts.push(core, core, `${name}.${edge}`, `${core}.${edge}`);
  if (type !== "ethernet") draft.starParts.push(`${name}.wavelength0`, `${core}.wavelength${wavelengths - 1}`);
  const capacity = rate * wavelengths * cores;
  const slots = Math.min(2000, MOST_PORT_SLOTS / (edges.length * wavelengths * cores));
  return {
    name,
    edges,
    capacity,
    fullLoad: ports / edges.length,
    span: Math.ceil(Math.max(50 * slot, Math.min(slots * slot, draft.spanFor(capacity * ports)))),
    takesReservations: type === "aapn" && scheduler !== "output-queued" && !shared && !listed,
  };
}

function addWorkload(draft: Draft, { name: star, edges, fullLoad }: Star): void {
  const { dice } = draft;
  if (dice.chance(0.5)) {
    const flowSizes = draft.addFile("sizes.txt", "100 0\n3000 0.6\n40000 0.95\n300000 1\n");
    draft.addTraffic({ star, flowSizes, load: 0.3 * fullLoad, start: ns(draft.start) });
    return;
  }
  const line = (): string => `${dice.some(edges, 2).join(" ")} ${dice.integer(64, 200_000)} ${ns(draft.moment())}\n`;
  draft.addTraffic({ star, flowList: draft.addFile("flows.txt", times(30, line).join("")) });
}

/** Traffic that enters at the edges, a reservation, and a core that is added later. */
function loadStar(draft: Draft, star: Star): void {
  const { dice } = draft;
  const { name, edges, capacity, fullLoad } = star;
  const spec = draft.stars[name];
  const numbered = typeof spec.edges === "number";
  const patterns = [
    "uniform",
    "uniform",
    "permutation",
    "hotspot",
    "incast",
    ...(edges.length > 2 ? ["diagonal"] : []),
  ];
  // A star that is at its shortest span carries less, to offer no more packets than the others.
  const thinning = Math.min(1, (2 * draft.spanFor(capacity * edges.length * fullLoad)) / draft.span);
  const load = (): number => fullLoad * thinning * dice.pick([0.05, 0.4, 0.7, 1.1]);
  for (const pattern of dice.some(patterns, dice.pick(numbered ? [1, 1, 2] : [0, 0, 1]))) {
    draft.addTraffic({ star: name, pattern, load: load(), ...generatorKeys(draft) });
  }
  if (numbered && dice.chance(0.1)) {
    spec.routes = routeFile(draft, edges.length);
    draft.addTraffic({ star: name, pattern: "routed", load: load(), ...generatorKeys(draft) });
  }
  if (numbered && dice.chance(0.1)) {
    draft.addTraffic({ star: name, edge: 0, ...replayKeys(draft, ["240.1.0.9", "240.2.0.9", "20.1.7.1"]) });
  }
  if (dice.chance(0.15)) addWorkload(draft, star);
  if (star.takesReservations && dice.chance(0.25)) {
    const [from, to] = dice.some(edges, 2);
    const rate = bps(capacity / 100);
    const traffic = draft.addTraffic({ star: name, from, to, rate, frame: 200, start: ns(draft.start) });
    spec.reservations = { held: { from, to, rate, traffic } };
  }
  if (spec.type !== "ethernet" && dice.chance(0.1)) {
    draft.events.push({ at: ns(draft.moment()), addCore: name, delay: ns(dice.integer(0, 20_000)) });
  }
}

export function numberedStars(draft: Draft): void {
  const { dice } = draft;
  const size = (): number => (dice.chance(0.07) ? dice.integer(257, 300) : dice.pick([2, 3, 5, 8, 8, 16, 33, 64, 70]));
  const stars = times(dice.pick([1, 1, 1, 1, 2]), (index) => addStar(draft, `star${index}`, size()));
  draft.span = Math.min(...stars.map(({ span }) => span));
  for (const star of stars) loadStar(draft, star);
}

export function starOfRouters(draft: Draft): void {
  const { dice } = draft;
  if (dice.chance(0.15)) useOspf(draft);
  const edges = draft.add("e", dice.integer(2, 7), { type: "router" });
  const star = addStar(draft, "star", edges);
  draft.span = Math.max(star.span, Math.min(draft.span, 4 * star.span));
  draft.scaleFor(edges.length);
  for (const edge of edges) {
    const [inner] = dice.chance(0.4) ? draft.add("r", 1, { type: "router" }) : [edge];
    if (inner !== edge) draft.link(edge, inner);
    times(dice.pick([1, 1, 2]), () => draft.addHost(inner));
  }
  if (dice.chance(0.3)) draft.link(edges[0], edges[1], { cost: dice.integer(1, 3) });
  loadRouters(draft);
  loadStar(draft, star);
}
