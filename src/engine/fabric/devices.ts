// Lays out a star's records in memory.
import type { Dataplane } from "../dataplane.js";
import {
  Channel,
  CONTROL_FLOW,
  Inbox,
  MESSAGE_BYTES,
  NodeKind,
  Node as NodeRecord,
  Packet,
  Sorter,
} from "../layout/core.js";
import {
  Access,
  Core,
  Edge,
  FabricDevice,
  Fiber,
  Fifo,
  LEAST_CHUNK_ORDER,
  MOST_CHUNK_ORDER,
  NONE,
  QUEUE_BYTES,
  Reassembler,
  type Scheduler,
  SchedulerKind,
  Send,
  Star,
  Stencil,
  Voq,
  Workshop,
} from "../layout/fabric.js";
import type { Memory } from "../memory.js";
import { EngineNode } from "../node.js";
import { createPools } from "../pool.js";
import {
  accessOf,
  circuitPayload,
  edgesPerPort,
  leadOf,
  longestLead,
  queueLimits,
  type StarDesign,
  signalingTime,
  slotPayload,
} from "./design.js";
import { createScheduler } from "./scheduler.js";

/** The heat map has at most this many rows and columns. */
export const HEAT_MAP_SIZE = 32;
const NEVER = Number.POSITIVE_INFINITY;
/** The slots that the output-queued baseline holds for one output and wavelength. */
const CORE_BUFFER_SLOTS = 1024;
/** The log has room for this many bursts in the time of a slot. */
const BURSTS_PER_SLOT = 16;
/** A core's work, beside that of one edge, for each of its edges. */
const CORE_WEIGHT = 0.05;
/** The most memory that a star's VOQs take for a packet each, if the least chunks allow. */
const FIRST_CHUNKS_BYTES = 2 ** 22;

const bitSet = (memory: Memory, members: number): number => memory.allocate(8 * Math.ceil(members / 64));

/** Long chunks are quicker to read, but every pair of edges with a packet queued holds one. */
function leastOrderFor(edges: number): number {
  const order = Math.floor(Math.log2(FIRST_CHUNKS_BYTES / edges ** 2));
  return Math.min(Math.max(order, LEAST_CHUNK_ORDER), MOST_CHUNK_ORDER);
}

function createWorkshops(memory: Memory, workers: number, leastOrder: number): number[] {
  const pools = Array.from({ length: MOST_CHUNK_ORDER + 1 }, (_, order) =>
    order < leastOrder ? [] : createPools(memory, workers, 2 ** order),
  );
  const create = (worker: number): Workshop =>
    memory.create(Workshop, {
      chunks: memory.list(pools.map((each) => each[worker] ?? 0)),
      sorter: memory.create(Sorter).at,
      send: memory.create(Send).at,
      segment: memory.allocate(MESSAGE_BYTES),
      packet: memory.create(Packet).at,
    });
  return Array.from({ length: workers }, (_, worker) => create(worker).at);
}

/** Spreads the eight priorities evenly over the classes. */
function classMap(classes: number): number {
  let map = 0;
  for (let priority = 0; priority < 8; priority++) map |= ((priority * classes) >> 3) << (4 * priority);
  return map >>> 0;
}

export function createStar({ memory, workers, world }: Dataplane, design: StarDesign): Star {
  const { slot, guard, wait, wavelengths, edges, cores, log } = design;
  const accesses = cores.map((mode) => accessOf(design, mode));
  const frame = design.frameSlots * slot;
  const signaling = signalingTime(design);
  const logCapacity =
    log.slots * wavelengths * cores.reduce((sum, mode) => sum + (mode === "burst" ? BURSTS_PER_SLOT : 1), 0);
  const leastOrder = leastOrderFor(edges.length);
  const flowClasses = memory.array(Uint8Array, world.flowCapacity);
  flowClasses[CONTROL_FLOW] = design.classes;
  return memory.create(Star, {
    ...{ slot, guard, wait, wavelengths, frame, signaling, ...queueLimits(design) },
    markAbove: design.ecn ?? NONE,
    burstOffset: 2 * signaling + guard,
    byteTime: 8e12 / design.rate,
    logFrom: log.start,
    logUntil: log.start + log.slots * slot,
    logCapacity,
    edgeCount: edges.length,
    coreCount: cores.length,
    edgesPerPort: edgesPerPort(edges.length, design.ports),
    payload: slotPayload(design),
    circuitPayload: circuitPayload(design),
    classMap: classMap(design.classes),
    lowestPriorities: Math.ceil(8 / design.classes),
    topClass: design.classes,
    flowClasses: flowClasses.byteOffset,
    asks: accesses.includes(Access.Granted) || accesses.includes(Access.Burst),
    plans: accesses.includes(Access.Planned),
    // A backlog is reported again in every frame until the first plan for it acts. Asking faster would oscillate.
    drainFrames: 2 * (Math.ceil(longestLead(design) / frame) + 1),
    peakShift: Math.max(0, Math.ceil(Math.log2(edges.length / HEAT_MAP_SIZE))),
    entries: memory.allocate(4 * edges.length),
    exits: memory.allocate(4 * edges.length),
    voqs: memory.allocate(edges.length ** 2 * Voq.bytes),
    upperQueues: memory.allocate(edges.length ** 2 * design.classes * QUEUE_BYTES),
    logs: memory.allocate(edges.length * logCapacity * Send.bytes),
    stencils: memory.allocate(edges.length * Stencil.bytes),
    leastOrder,
    workshops: memory.list(createWorkshops(memory, workers.length, leastOrder)),
  });
}

function deviceFields({ memory, record }: EngineNode, star: Star, kind: FabricDevice, index: number): Partial<Core> {
  const inbox = memory.create(Inbox, { owner: record.at, due: NEVER }).at;
  return { kind, index, star: star.at, due: NEVER, inbox };
}

function coreScheduler(plane: Dataplane, design: StarDesign, star: Star, core: number): Scheduler {
  const { memory } = plane;
  const { edgesPerPort: group, wavelengths } = star;
  const mode = design.cores[core];
  const turnaround = memory.array(Uint32Array, Math.ceil(design.edges.length / group));
  for (const [edge, { delays }] of design.edges.entries()) {
    const port = Math.floor(edge / group);
    turnaround[port] = Math.max(turnaround[port], Math.ceil((2 * delays[core]) / design.slot) + 1);
  }
  // A burst core has no schedule, and uses only its scheduler's sizes.
  const policy = { tdm: design.policy, circuit: { kind: SchedulerKind.Frame }, burst: { kind: SchedulerKind.Tdm } }[
    mode
  ];
  return createScheduler(memory, policy, {
    ports: turnaround.length,
    edgesPerPort: group,
    wavelengths,
    iterations: design.iterations,
    frameSlots: design.frameSlots,
    circuits: mode === "circuit",
    loopback: group > 1,
    firstLane: core * wavelengths,
    lanes: design.cores.length * wavelengths,
    turnaround: turnaround.byteOffset,
    maxHold: policy.kind === SchedulerKind.OutputQueued ? CORE_BUFFER_SLOTS : Math.max(...turnaround),
    // An edge may read a plan until its frame ends, and the core may be up to a round trip ahead of the edge.
    planCount: Math.ceil((2 * leadOf(design, core)) / star.frame) + 2,
    random: plane.randomStream(`star ${design.name} core ${core}`),
  });
}

export function createCore(plane: Dataplane, design: StarDesign, star: Star, index: number): [EngineNode, Core] {
  const { memory } = plane;
  const node = new EngineNode(plane, `${design.name}.core${index}`, NodeRecord, NodeKind.Plain);
  const scheduler = coreScheduler(plane, design, star, index);
  const delays = BigInt64Array.from(design.edges, (edge) => BigInt(Math.round(edge.delays[index] * 1000)));
  const stored = memory.array(BigInt64Array, delays.length);
  stored.set(delays);
  const core = memory.create(Core, {
    ...deviceFields(node, star, FabricDevice.Core, index),
    lead: leadOf(design, index),
    access: accessOf(design, design.cores[index]),
    scheduler: scheduler.at,
    delays: stored.byteOffset,
    waiting: star.edgesPerPort === 1 ? 0 : memory.allocate(scheduler.ports ** 2 * Fifo.bytes),
    recalled: memory.create(Fifo).at,
    lit: bitSet(memory, star.wavelengths),
    takenUntil: memory.allocate(8 * 2 * scheduler.ports * star.wavelengths),
  });
  node.weight = CORE_WEIGHT * design.edges.length;
  node.addDrain(core);
  return [node, core];
}

function createFibers(memory: Memory, design: StarDesign, cores: readonly Core[], edge: number): number {
  const fibers = memory.allocate(cores.length * Fiber.bytes);
  for (const [index, { access, inbox, scheduler, delays, lead }] of cores.entries()) {
    const bursts = access === Access.Burst;
    Object.assign(memory.record(Fiber, fibers, index), {
      ...{ access, inbox, scheduler, delays },
      delay: design.edges[edge].delays[index],
      window: design.wavelengths * (Math.ceil(lead / design.slot) + 2),
      standing: access === Access.Fixed || access === Access.Planned,
      bursts: bursts ? memory.create(Fifo).at : 0,
      freeAt: bursts ? memory.allocate(8 * design.wavelengths) : 0,
    } satisfies Partial<Fiber>);
  }
  return fibers;
}

/** Reports leave just in time for the next plan of the first core that makes plans. */
function reportPhase(design: StarDesign, star: Star, cores: readonly Core[], edge: number): number {
  const planner = cores.find(({ access }) => access === Access.Planned);
  if (planner === undefined) return 0;
  const early = planner.lead + design.edges[edge].delays[planner.index] + star.signaling;
  return Math.ceil(early / star.frame) * star.frame - early;
}

export function createEdge(
  node: EngineNode,
  design: StarDesign,
  star: Star,
  cores: readonly Core[],
  index: number,
): Edge {
  const { memory } = node;
  const { edgeCount } = star;
  const { clockOffset, clockDrift } = design.edges[index];
  const edge = memory.create(Edge, {
    ...deviceFields(node, star, FabricDevice.Edge, index),
    ...{ timerDue: NEVER, tickDue: NEVER, reportDue: NEVER, burstDue: NEVER, clockOffset, clockDrift },
    channel: memory.create(Channel).at,
    reportPhase: reportPhase(design, star, cores, index),
    fibers: createFibers(memory, design, cores, index),
    voqs: star.voqs + index * edgeCount * Voq.bytes,
    upperQueues: star.upperQueues + index * edgeCount * star.topClass * QUEUE_BYTES,
    timers: memory.create(Fifo).at,
    active: bitSet(memory, edgeCount),
    ticks: cores.some(({ access }) => access === Access.Fixed || access === Access.Planned),
    log: star.logs + index * star.logCapacity * Send.bytes,
    peaks: memory.allocate(4 * HEAT_MAP_SIZE),
  });
  memory.view.setUint32(star.entries + 4 * index, edge.inbox, true);
  node.addDrain(edge);
  return edge;
}

export function createReassembler(node: EngineNode, star: Star, index: number, port: number): Reassembler {
  const fields = deviceFields(node, star, FabricDevice.Reassembler, index);
  const exit = node.memory.create(Reassembler, { ...fields, port, channel: node.addInput().at });
  node.memory.view.setUint32(star.exits + 4 * index, exit.inbox, true);
  node.addFeeder(exit);
  return exit;
}
