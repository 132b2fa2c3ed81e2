import { availableParallelism } from "node:os";
import { EngineError, LimitError } from "../errors.js";
import { hashText } from "../random.js";
import { Commands } from "./commands.js";
import { setTime } from "./fields.js";
import { FlowMeter } from "./flows.js";
import {
  BUFFER_STRIDE,
  CONTROL_FLOW,
  Flow,
  FlowCounters,
  Mailbox,
  OUT_OF_MEMORY_FLAG,
  PACKET_BYTES,
  Random,
  type Ring,
  VECTOR_SIZE,
  VectorState,
  Worker,
  World,
} from "./layout/core.js";
import { PACKET_TYPES } from "./layout/forward.js";
import { type Advance, Turn } from "./layout/run.js";
import { Memory } from "./memory.js";
import type { EngineNode } from "./node.js";
import { type Coupling, partition } from "./partition.js";
import { checkCpus, pinThread } from "./pinning.js";
import { createPools } from "./pool.js";
import { OutletReader } from "./ring.js";
import { Threads } from "./threads.js";

export const MAX_WORKERS = 64;
export const MAX_FLOWS = 0xffff;
/** About a third of a millisecond, which is longer than a thread takes to wake. */
const SPINS = 400_000;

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
  readonly world: World;
  readonly workers: Worker[];
  readonly commands: Commands;
  /** By `Node.id`. */
  readonly nodes: EngineNode[] = [];
  /** Counts the protocols' own packets. */
  readonly controlFlow: FlowMeter;
  started = false;
  private readonly outlets: OutletReader[] = [];
  private readonly injectRings: number[] = [];
  private readonly couplings: Coupling<EngineNode>[] = [];
  private readonly afterPartition: (() => void)[] = [];
  private flowCount = 0;
  private threads: Threads | undefined;
  private unpin: (() => void) | undefined;

  constructor(private readonly options: DataplaneOptions) {
    const { memory } = this;
    const flowCapacity = Math.min(options.flows, MAX_FLOWS) + 1;
    this.commands = new Commands(memory, () => this.synchronize());
    this.world = memory.create(World, {
      lookahead: 3600e9,
      controlTick: options.controlTick,
      spins: options.workers <= availableParallelism() ? SPINS : 0,
      workerCount: options.workers,
      flows: memory.allocate(flowCapacity * Flow.bytes),
      flowCapacity,
      commands: this.commands.commandRing.at,
    });
    this.workers = createPools(memory, options.workers, BUFFER_STRIDE).map((pool, index) =>
      this.createWorker(index, pool),
    );
    this.world.workers = memory.list(this.workers.map((worker) => worker.at));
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
    node.record.worker = this.workers[0].at;
  }

  /** Says that these nodes send to each other, with at least this delay. Each receiver's own `lookahead` is set apart. */
  couple(parts: readonly EngineNode[], lookahead: number): void {
    if (!this.started) this.couplings.push({ parts, lookahead });
    else if (parts.some((node) => node.record.worker !== parts[0].record.worker)) {
      this.world.lookahead = Math.min(this.world.lookahead, lookahead);
    }
  }

  /** Runs `action` once every node has its worker. */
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
    const members = this.workers.map((): number[] => []);
    for (const [{ record }, index] of partition(this.nodes, this.couplings, this.workers.length)) {
      record.worker = this.workers[index].at;
      record.place = members[index].push(record.at) - 1;
      record.due = Number.POSITIVE_INFINITY;
    }
    for (const [index, worker] of this.workers.entries()) {
      worker.agenda = this.memory.list(members[index]);
      worker.dues = this.memory.allocate(8 * members[index].length);
      for (const place of members[index].keys())
        setTime(this.memory.view, worker.dues + 8 * place, Number.POSITIVE_INFINITY);
      worker.nodeCount = members[index].length;
    }
    this.started = true;
    for (const { parts, lookahead } of this.couplings.splice(0)) this.couple(parts, lookahead);
    for (const action of this.afterPartition.splice(0)) action();
    for (const node of this.nodes) node.reschedule();
  }

  /** Gives every worker but the first a thread. Until then, the calling thread does their work too. */
  async startThreads(cpus?: readonly number[]): Promise<void> {
    if (cpus !== undefined) checkCpus(cpus, this.workers.length);
    const others = this.workers.slice(1).map((worker) => worker.at);
    if (others.length > 0) this.threads = await Threads.start(this.memory, "serve", others, cpus?.slice(1));
    if (cpus !== undefined) this.unpin = pinThread(cpus[0]);
  }

  /** Has the fast path carry out the commands and take the frames sent so far. Returns when it next has work. */
  synchronize(): number {
    this.commands.publish();
    this.guarded(this.memory.wasm.synchronize);
    return this.world.nextEvent;
  }

  /** Moves the clock toward `until` for a short while. After `Waiting`, touch nothing and call again. */
  advance(until: number): Advance {
    if (this.threads?.failure !== undefined) throw this.explain(this.threads.failure, "a worker died");
    if (!this.world.windowOpen) {
      this.world.until = until;
      this.commands.publish();
    }
    return this.guarded(this.memory.wasm.advance);
  }

  /** Visits the punts, captured frames and trace records that have come since the last call. */
  collect(visit: RecordVisitor): void {
    for (const [index, worker] of this.workers.entries()) {
      if (worker.backlog === 0) continue;
      worker.backlog = 0;
      this.outlets[2 * index].drain(visit);
      this.outlets[2 * index + 1].drain(visit);
    }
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
      const turn = (worker.at + Worker.offsets.turn) / 4;
      Atomics.store(this.memory.words, turn, Turn.Closed);
      Atomics.notify(this.memory.words, turn);
    }
    this.unpin?.();
    await this.threads?.stop();
    this.threads = undefined;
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

  private createWorker(index: number, buffers: number): Worker {
    const { memory } = this;
    // One spare element lets a stage write a slot before it knows whether it needs it.
    const vectorOf = (bytes: number): number => memory.allocate((VECTOR_SIZE + 1) * bytes);
    const vector = memory.create(VectorState, {
      kinds: vectorOf(1),
      networks: vectorOf(4),
      keys: vectorOf(4),
      hops: vectorOf(4),
      choices: vectorOf(1),
      members: vectorOf(1),
      memberKeys: vectorOf(4),
      memberHops: vectorOf(4),
      fallbackHops: vectorOf(4),
      wideKeys: vectorOf(8),
    });
    const [punts, events] = [new OutletReader(memory), new OutletReader(memory)];
    this.outlets.push(punts, events);
    return memory.create(Worker, {
      world: this.world.at,
      index,
      buffers,
      counters: memory.allocate(this.world.flowCapacity * FlowCounters.bytes),
      outboxes: memory.allocate(2 * this.options.workers * Mailbox.bytes),
      earliestMail: Number.POSITIVE_INFINITY,
      punts: punts.outlet.at,
      events: events.outlet.at,
      merged: vectorOf(PACKET_BYTES),
      vector: vector.at,
      types: memory.allocate(8 * PACKET_TYPES),
    });
  }
}
