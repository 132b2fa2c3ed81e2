// Turns a star's keys into a design, and refuses what cannot work.
import type { Path } from "../../document/issues.js";
import { inPlace } from "../../document/origin.js";
import {
  accessOf,
  type CoreMode,
  type EdgeDesign,
  edgesPerPort,
  longestLead,
  type StarDesign,
  slotPayload,
} from "../../engine/fabric/design.js";
import { Access, SchedulerKind } from "../../engine/layout/fabric.js";
import { InputError } from "../../errors.js";
import { formatSize, formatTime } from "../../formats/units.js";
import type { Network } from "../../network/network.js";
import { seededRandom } from "../../random.js";
import { loadPolicy, modulePolicy } from "./policy.js";
import { type CoreAddition, MAX_CORES, type Reach, type StarSpec, starKeys } from "./schema.js";
import { misfitOf, type PerEdge, valueFor } from "./values.js";

const DEFAULT_DELAY = 50e3;
const LONGEST_DELAY = 1e9;
const GUARDS_PER_SLOT = 10;
const WAIT_SLOTS = 10;
const PAYLOAD_BYTES = { least: 16, most: 2 ** 24 };
const MOST_SLOTS_IN_FLIGHT = 2 ** 20;
const MOST_TABLE_BYTES = 2 ** 30;
/** The slots of the schedule that a result shows by default. */
export const SHOWN_SLOTS = 16;

const inWholePicoseconds = (time: number): number => Math.round(time * 1000) / 1000;

/** The cores that events add to a star, in order, each with its place in the scenario. */
export function coreAdditions(network: Network, star: string): (CoreAddition & { path: Path })[] {
  return starKeys
    .ofScenario(network)
    .events.flatMap((event, index) =>
      "addCore" in event && event.addCore === star ? [{ ...event, path: ["events", index] }] : [],
    )
    .sort((a, b) => a.at - b.at);
}

function valuesOf<T>(
  network: Network,
  setting: PerEdge<T>,
  names: string[],
  path: Path,
  draw = "",
): (T | number | undefined)[] {
  const misfit = misfitOf(setting, names);
  if (misfit !== undefined) throw network.origin.error(path, misfit);
  const random = seededRandom(network.scenario.seed, `${path.join(".")} ${draw}`);
  return names.map((name, edge) => valueFor(setting, edge, name, random));
}

/** By core, then by edge. Undefined if the keys give none. */
export function delaysOf(
  network: Network,
  { delay, distance }: Reach,
  names: string[],
  cores: number,
  base: Path,
): number[][] | undefined {
  const setting = delay ?? distance;
  const path = [...base, delay === undefined ? "distance" : "delay"];
  if (setting === undefined) return undefined;
  if (delay !== undefined && distance !== undefined)
    throw network.origin.error(path, "give either `delay` or `distance`");
  return Array.from({ length: cores }, (_, core) =>
    valuesOf(network, setting, names, path, String(core)).map((value = DEFAULT_DELAY, edge) => {
      if (Array.isArray(value) && value.length !== cores) {
        throw network.origin.error(
          path,
          `edge ${names[edge]} has ${value.length} entries; give one for each of the ${cores} cores`,
        );
      }
      const one = Array.isArray(value) ? value[core] : value;
      if (one > LONGEST_DELAY) throw network.origin.error(path, "must be at most 1s, or 200000km");
      return inWholePicoseconds(one);
    }),
  );
}

export const usualDelays = (names: string[], cores: number): number[][] =>
  Array(cores).fill(names.map(() => DEFAULT_DELAY));

function edgesOf(network: Network, name: string, spec: StarSpec, names: string[], cores: number): EdgeDesign[] {
  const path = ["stars", name];
  const delays = delaysOf(network, spec, names, cores, path) ?? usualDelays(names, cores);
  for (const added of coreAdditions(network, name))
    delays.push((delaysOf(network, added, names, 1, added.path) ?? delays)[0]);
  const offsets = valuesOf(network, spec.clockOffset, names, [...path, "clockOffset"]);
  const drifts = valuesOf(network, spec.clockDrift, names, [...path, "clockDrift"]);
  return names.map((edgeName, edge) => ({
    name: edgeName,
    delays: delays.map((byEdge) => byEdge[edge]),
    clockOffset: offsets[edge] ?? 0,
    clockDrift: drifts[edge] ?? 0,
  }));
}

function modesOf(
  network: Network,
  name: string,
  { type, cores }: StarSpec,
): { cores: CoreMode[]; initialCores: number } {
  const initial = typeof cores === "number" ? Array<CoreMode>(cores).fill("tdm") : cores;
  const all = [...initial, ...coreAdditions(network, name).map(({ mode }) => mode)];
  const path = ["stars", name, "cores"];
  if (all.length > MAX_CORES)
    throw network.origin.error(path, `with those that events add, there are more than ${MAX_CORES}`);
  if (type !== "petaweb" && all.some((mode) => mode !== "tdm")) {
    throw network.origin.error(path, "circuit and burst cores need `type: petaweb`");
  }
  return { cores: all, initialCores: initial.length };
}

const marksPriorities = (network: Network): boolean =>
  [...starKeys.ofScenario(network).traffic.values()].some(
    (each) => ("dscp" in each && each.dscp > 0) || ("pcp" in each && each.pcp),
  );

/** About what the schedulers' calendars and bookings take. */
function tableBytes(design: StarDesign): number {
  const { frameSlots, wavelengths, ports, slot, policy } = design;
  const inFlight = longestLead(design) / slot;
  const slots = design.cores.map((mode) => {
    const plans = accessOf(design, mode) === Access.Planned ? (2 * inFlight) / frameSlots + 3 : 0;
    const bookings = policy.kind === SchedulerKind.Rotor ? inFlight + 2 * ports : 0;
    return mode === "circuit"
      ? plans
      : (plans + 1) * frameSlots + bookings + (policy.schedule?.length ?? 0) / wavelengths;
  });
  return 8 * wavelengths * Math.min(ports, design.edges.length) * slots.reduce((sum, each) => sum + each);
}

function check({ origin }: Network, design: StarDesign): void {
  const { slot, guard } = design;
  const refuse = (key: string, cause: string): never => {
    throw origin.error(["stars", design.name, key], cause);
  };
  if (guard >= slot) {
    refuse(
      "guard",
      `a guard of ${formatTime(guard)} leaves nothing of a slot of ${formatTime(slot)}; make it shorter than the slot`,
    );
  }
  const payload = slotPayload(design);
  if (payload < PAYLOAD_BYTES.least || payload > PAYLOAD_BYTES.most) {
    const range = `${formatSize(PAYLOAD_BYTES.least)} to ${formatSize(PAYLOAD_BYTES.most)}`;
    refuse("slot", `at this rate a slot holds ${formatSize(payload)}; choose a length that holds ${range}`);
  }
  if (longestLead(design) / slot > MOST_SLOTS_IN_FLIGHT) {
    refuse("slot", `a round trip lasts more than ${MOST_SLOTS_IN_FLIGHT} slots; use longer slots or shorter fibers`);
  }
  if (tableBytes(design) > MOST_TABLE_BYTES) {
    refuse(
      "frameSlots",
      `the cores' schedules would take ${formatSize(tableBytes(design))}, and the limit is 1 GiB; use fewer slots, wavelengths or ports`,
    );
  }
}

async function allowedModule({ options, origin, warn }: Network, name: string): Promise<StarDesign["policy"]> {
  if (!options.allowCode) {
    throw new InputError(
      `${name} is code; if you trust it, give --allow-code, as a queue's worker must too (allowCode in the library)`,
    );
  }
  if (options.workers > 1) warn(`the scheduler ${name} keeps its state on one thread, so further workers add no speed`);
  return modulePolicy(name, origin.resolve(name));
}

export async function designOf(network: Network, name: string, spec: StarSpec, names: string[]): Promise<StarDesign> {
  const { origin, scenario, warn } = network;
  const { ports = names.length, wavelengths, rate, iterations, frameSlots, voq, buffer, ecn, scheduler } = spec;
  const { classes = marksPriorities(network) ? 8 : 1 } = spec;
  const slot = inWholePicoseconds(spec.slot);
  const modes = modesOf(network, name, spec);
  const sharing = { names, edgesPerPort: edgesPerPort(names.length, ports) };
  const design: StarDesign = {
    ...{ name, ports, wavelengths, rate, slot, iterations, frameSlots, classes, voq, buffer, ecn, ...modes },
    edges: edgesOf(network, name, spec, names, modes.initialCores),
    guard: inWholePicoseconds(spec.guard ?? slot / GUARDS_PER_SLOT),
    wait: spec.wait ?? WAIT_SLOTS * slot,
    policy: await inPlace(
      origin,
      ["stars", name, "scheduler"],
      typeof scheduler === "string"
        ? loadPolicy(scheduler, origin.resolve(scheduler), sharing, warn)
        : allowedModule(network, scheduler.module),
    ),
    log: spec.log ?? { start: Math.floor((scenario.duration ?? 0) / 2 / slot) * slot, slots: SHOWN_SLOTS },
  };
  check(network, design);
  return design;
}
