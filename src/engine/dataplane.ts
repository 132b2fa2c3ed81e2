import { availableParallelism } from "node:os";
import { EngineError, LimitError } from "../errors.js";
import { hashText } from "../random.js";
import { Commands } from "./commands.js";
import { FlowMeter } from "./flows.js";
import {
  BUFFER_STRIDE,
  CONTROL_FLOW,
  Flow,
  Gate,
  OUT_OF_MEMORY_FLAG,
  Partition,
  Random,
  type Ring,
  type Worker,
  World,
} from "./layout/core.js";
import { PACKET_TYPES } from "./layout/forward.js";
import { Port } from "./layout/link.js";
import { type Advance, CLOSED } from "./layout/run.js";
import type { Wire } from "./link.js";
import { Memory } from "./memory.js";
import type { EngineNode } from "./node.js";
import { checkCpus, pinThread } from "./pinning.js";
import { Arrangement } from "./plan/arrangement.js";
import type { Coupling } from "./plan/partition.js";
import { makePlan } from "./plan/plan.js";
import { areAlike, type Load, Survey } from "./plan/survey.js";
import { createPools } from "./pool.js";
import { OutletReader } from "./ring.js";
import { Slab } from "./slab.js";
import { Threads } from "./threads.js";
import { createWorker } from "./worker.js";

export const MAX_WORKERS = 64;
export const MAX_FLOWS = 0xffff;
/** About 10 ms. A woken thread often lands on its waker's core, and the system parts them only if both stay busy. */
const SPINS = 15_000_000;
/** In nanoseconds. Rounds grow from this until they have an effort of so much, or so much for each node and link. */
const FIRST_ROUND = 1000;
const ROUND_EFFORT = { least: 1e6, each: 300 };
/** The load is first measured at this effort, and then at ever longer intervals, up to `most` times the first. */
const SURVEYS = { least: 100_000, each: 30, growth: 8, most: 1024 };
/** Threads take most of a tenth of a second to start. */
const THREADS_PAY = { packets: 1.5e6, effort: 4e6 };

export interface DataplaneOptions {
  /** The calling thread is the first. */
  workers: number;
  seed: number;
  /** The most flows that will be added. */
  flows: number;
  /** The shell sees a punt at the next multiple of this, in nanoseconds. */
  controlTick: number;
}

type RecordVisitor = (kind: number, at: number) => void;

/** One emulated network's fast path: its memory, its workers and its clock. Add nodes, `start`, then `advance`. */
export class Dataplane {
  readonly memory = Memory.create();
  readonly ports = new Slab(this.memory, Port);
  readonly world: World;
  readonly workers: Worker[];
  readonly commands: Commands;
  /** By `Node.id`. */
  readonly nodes: EngineNode[] = [];
  readonly wires: Wire[] = [];
  /** How nodes affect each other, apart from by wires. */
  readonly couplings: Coupling<EngineNode>[] = [];
  /** Counts the protocols' own packets. */
  readonly controlFlow: FlowMeter;
  started = false;
  private readonly outlets: OutletReader[] = [];
  private readonly injectRings: number[] = [];
  private readonly partitions: Partition[] = [];
  private readonly afterPartition: (() => void)[] = [];
  private readonly survey = new Survey(this);
  private load: Load | undefined;
  private arrangement: Arrangement | undefined;
  private outdated = false;
  private nextSurvey = 0;
  private flowCount = 0;
  private starting: Promise<void> | undefined;
  private threads: Threads | undefined;
  private unpin: (() => void) | undefined;

  constructor(readonly options: DataplaneOptions) {
    const { memory } = this;
    const flowCapacity = Math.min(options.flows, MAX_FLOWS) + 1;
    this.commands = new Commands(memory, () => this.synchronize());
    this.world = memory.create(World, {
      longestRound: FIRST_ROUND,
      unfinished: memory.create(Gate).at,
      controlTick: options.controlTick,
      spins: options.workers <= availableParallelism() ? SPINS : 0,
      workerCount: options.workers,
      flows: memory.allocate(flowCapacity * Flow.bytes),
      flowCapacity,
      commands: this.commands.commandRing.at,
    });
    this.workers = createPools(memory, options.workers, BUFFER_STRIDE).map((pool, index) =>
      createWorker(memory, this.world, index, pool),
    );
    this.world.workers = memory.list(this.workers.map((worker) => worker.at));
    this.workers[0].partition = this.partitionAt(0).at;
    this.addInjectRing(this.commands.injectRing);
    this.controlFlow = this.addFlow({ inspected: true });
  }

  /** Nanoseconds. Everything before this time has happened. */
  get now(): number {
    return this.world.now;
  }

  /** For EngineNode's constructor. */
  register(node: EngineNode): void {
    if (this.started) throw new EngineError(`${node.name} cannot be added to a network that has started`);
    node.record.id = this.nodes.push(node) - 1;
  }

  /** Call it after changing what the plan rests on: a link's delay, or a capture. */
  replan(): void {
    this.outdated = true;
  }

  /** Runs `action` once every node has its partition. */
  whenPartitioned(action: () => void): void {
    if (this.started) action();
    else this.afterPartition.push(action);
  }

  addFlow(fields: Partial<Flow> = {}): FlowMeter {
    if (this.flowCount === this.world.flowCapacity) throw new LimitError(`more than ${this.flowCount - 1} flows`);
    const id = CONTROL_FLOW + this.flowCount++;
    Object.assign(this.flow(id), { streams: 1 }, fields);
    return new FlowMeter(this.memory, this.workers, id);
  }

  flow(id: number): Flow {
    return this.memory.record(Flow, this.world.flows, id);
  }

  /** Adds a ring of FrameRecords, which is emptied at the start of each advance. */
  addInjectRing(ring: Ring): void {
    this.world.injectRingCount = this.injectRings.push(ring.at);
    this.world.injectRings = this.memory.list(this.injectRings);
  }

  /** The address of a new Random. Its numbers depend only on the seed and the name. */
  randomStream(name: string): number {
    const { at } = this.memory.create(Random);
    this.memory.wasm.randomSeed(at, this.options.seed, hashText(name));
    return at;
  }

  /** Shares the nodes out among the workers. No node may be added afterward. */
  start(): void {
    this.synchronize();
    this.world.roundEffort = Math.max(ROUND_EFFORT.least, ROUND_EFFORT.each * this.size);
    this.nextSurvey = this.firstSurvey;
    this.arrange();
    this.started = true;
    for (const action of this.afterPartition.splice(0)) action();
  }

  /** Whether the generators alone will send enough before `end` to repay the time that threads take to start. */
  isHeavy(end: number): boolean {
    const sources = this.nodes.flatMap((node) => node.sources);
    return sources.reduce((sum, source) => sum + source.packetsBefore(end), 0) >= THREADS_PAY.packets;
  }

  /**
   * Gives every worker but the first a thread. Until then, the calling thread does their work too, and `advance` calls
   * this once the run has turned out to be heavy.
   */
  startThreads(cpus?: readonly number[]): Promise<void> {
    this.starting ??= this.createThreads(cpus);
    return this.starting;
  }

  /** Has the fast path carry out the commands and take the frames sent so far. */
  synchronize(): void {
    this.commands.publish();
    this.guarded(this.memory.wasm.synchronize);
  }

  /** When the fast path next has work. */
  nextEventAt(): number {
    this.synchronize();
    return this.guarded(this.memory.wasm.nextEvent);
  }

  /** Moves the clock toward `until` for a short while. After `Waiting`, touch nothing and call again. */
  advance(until: number): Advance {
    if (this.threads?.failure !== undefined) throw this.explain(this.threads.failure, "a worker died");
    if (!this.world.roundOpen) {
      if (this.world.effort >= this.nextSurvey) this.measure();
      if (this.outdated) this.arrange();
      // If they cannot start, the run is only slower.
      if (this.world.sharing && this.world.effort >= THREADS_PAY.effort)
        this.starting ??= this.createThreads().catch(() => {});
      this.world.until = until;
      this.commands.publish();
    }
    return this.guarded(this.memory.wasm.advance);
  }

  /** Visits the punts, captured frames and trace records that have come since the last call. */
  collect(visit: RecordVisitor): void {
    if (this.workers.every((worker) => worker.backlog === 0)) return;
    for (const worker of this.workers) worker.backlog = 0;
    for (const outlet of this.outlets) outlet.drain(visit);
  }

  /** Walks every queue, for the meters' `inFlight`. */
  countInFlight(): void {
    this.synchronize();
    this.guarded(this.memory.wasm.countAllInFlight);
  }

  /** Users' packets by PacketType. */
  typeCounts(): number[] {
    const tables = this.workers.map((worker) => new BigUint64Array(this.memory.buffer, worker.types, PACKET_TYPES));
    return Array.from(tables[0], (_, type) => tables.reduce((sum, table) => sum + Number(table[type]), 0));
  }

  async close(): Promise<void> {
    for (const worker of this.workers) {
      const gate = (worker.at + Gate.offsets.value) / 4;
      Atomics.store(this.memory.words, gate, CLOSED);
      Atomics.notify(this.memory.words, gate);
    }
    await this.starting?.catch(() => {});
    this.unpin?.();
    await this.threads?.stop();
    this.threads = undefined;
  }

  private async createThreads(cpus?: readonly number[]): Promise<void> {
    if (cpus !== undefined) checkCpus(cpus, this.workers.length);
    const others = this.workers.slice(1).map((worker) => worker.at);
    // A user's scheduler has its state on this thread.
    if (others.length > 0 && this.memory.modules.size === 0)
      this.threads = await Threads.start(this.memory, "serve", others, cpus?.slice(1));
    if (cpus !== undefined) this.unpin = pinThread(cpus[0]);
  }

  private guarded<T>(step: (world: number) => T): T {
    try {
      return step(this.world.at);
    } catch (error) {
      throw error instanceof WebAssembly.RuntimeError ? this.explain(error, "the fast path failed") : error;
    }
  }

  private explain(cause: Error, what: string): Error {
    if (Atomics.load(this.memory.words, OUT_OF_MEMORY_FLAG / 4) !== 0) return this.memory.fullError();
    return new EngineError(`${what}: ${cause.message}`, { cause });
  }

  private get size(): number {
    return this.nodes.length + this.wires.length;
  }

  private get firstSurvey(): number {
    return SURVEYS.least + SURVEYS.each * this.size;
  }

  private measure(): void {
    const { effort } = this.world;
    const load = this.survey.take();
    this.nextSurvey = Math.min(SURVEYS.growth * effort, effort + SURVEYS.most * this.firstSurvey);
    if (this.load !== undefined && areAlike(load, this.load)) return;
    this.load = load;
    this.outdated = true;
  }

  private arrange(): void {
    this.synchronize();
    this.outdated = false;
    this.guarded(() => {
      this.arrangement?.remove();
      this.arrangement = new Arrangement(this, makePlan(this, this.load), (index) => this.partitionAt(index));
    });
  }

  /** Partitions outlive plans, since the shell may not have read their rings yet. */
  private partitionAt(index: number): Partition {
    if (index === this.partitions.length) {
      const [punts, events] = [new OutletReader(this.memory), new OutletReader(this.memory)];
      this.outlets.push(punts, events);
      this.partitions.push(this.memory.create(Partition, { index, punts: punts.outlet.at, events: events.outlet.at }));
    }
    return this.partitions[index];
  }
}
