// The textbook cell switch, on the star's schedulers.
import { createChoice } from "../engine/choice.js";
import { createRandom, createScheduler, DEFAULT_FRAME_SLOTS } from "../engine/fabric/scheduler.js";
import { CellSource, CellSwitch, type Scheduler, SchedulerKind } from "../engine/layout/fabric.js";
import { Memory } from "../engine/memory.js";
import type { Warn } from "../errors.js";
import { isModule, loadPolicy, modulePolicy } from "../features/star/policy.js";
import { loadPattern, type Pattern, sumOf } from "../features/workloads/patterns.js";
import { backlogTimes, isGrowing } from "../network/saturation.js";

export interface SwitchOptions {
  ports: number;
  scheduler: string;
  iterations: number;
  pattern: string;
  load: number;
  slots: number;
  /** Slots that run before the measured ones; a tenth as many by default. */
  warmup?: number;
  frame?: number;
  seed: number;
}

export interface SwitchResult extends Required<Omit<SwitchOptions, "frame">> {
  /** Cells per port per slot. */
  offered: number;
  throughput: number;
  meanWaitSlots: number;
  /** Cells that still wait at the end. */
  backlog: number;
  /** That was still growing. */
  saturated: boolean;
  host: { wallSeconds: number; slotsPerSecond: number };
}

/** Calls are kept short, since V8 swaps in optimized code only between them. */
const CALL_MS = 2;
const UNBOUNDED = 2 ** 32 - 1;

function createSources(memory: Memory, pattern: Pattern, { ports, load }: SwitchOptions): number {
  const sources = memory.allocate(ports * CellSource.bytes);
  const choices = new Map<string, number>();
  for (let input = 0; input < ports; input++) {
    const row = pattern(input);
    if (sumOf(row) === 0) continue;
    // Equal rows share a table, which then stays in the cache.
    const key = Buffer.from(row.buffer).toString("latin1");
    const outputs = choices.get(key) ?? createChoice(memory, row).at;
    choices.set(key, outputs);
    Object.assign(memory.record(CellSource, sources, input), { outputs, chance: load * sumOf(row) * 2 ** 32 });
  }
  return sources;
}

async function loadScheduler(memory: Memory, options: SwitchOptions, warn: Warn): Promise<Scheduler> {
  const { ports, scheduler, iterations, seed, frame = DEFAULT_FRAME_SLOTS } = options;
  const names = Array.from({ length: ports }, (_, port) => String(port));
  const policy = await (isModule(scheduler)
    ? modulePolicy(scheduler, scheduler)
    : loadPolicy(scheduler, scheduler, { names, edgesPerPort: 1 }, warn));
  return createScheduler(memory, policy, {
    ports,
    iterations,
    frameSlots: frame,
    loopback: true,
    random: createRandom(memory, seed, "scheduler"),
    maxHold: policy.kind === SchedulerKind.OutputQueued ? UNBOUNDED : 1,
    // A relay passes a cell on in the next slot at the earliest.
    turnaround: memory.array(Uint32Array, ports).fill(1).byteOffset,
  });
}

function runSlots(memory: Memory, cells: CellSwitch, end: number, progress: (fraction: number) => void): void {
  for (let batch = 1; cells.slot < end; progress(cells.slot / cells.end)) {
    const started = performance.now();
    memory.wasm.cellSwitchRun(cells.at, Math.min(batch, end - cells.slot));
    if (performance.now() - started < CALL_MS) batch *= 2;
  }
}

export async function runSwitch(
  options: SwitchOptions,
  warn: Warn,
  progress: (fraction: number) => void = () => {},
): Promise<SwitchResult> {
  const { ports, scheduler: name, iterations, pattern, load, slots, seed, warmup = Math.floor(slots / 10) } = options;
  const memory = Memory.create();
  const scheduler = await loadScheduler(memory, options, warn);
  const rows = await loadPattern(pattern, pattern, { size: ports, loopback: true, seed }, warn);
  const cells = memory.create(CellSwitch, {
    scheduler: scheduler.at,
    sources: createSources(memory, rows, options),
    random: createRandom(memory, seed, "arrivals"),
    lit: memory.array(Uint8Array, 8).fill(1, 0, 1).byteOffset,
    start: warmup,
    end: warmup + slots,
  });
  const started = performance.now();
  const backlogs = backlogTimes(warmup, cells.end).map((slot) => {
    runSlots(memory, cells, slot, progress);
    return { arrived: cells.arrived, waiting: scheduler.pending };
  });
  runSlots(memory, cells, cells.end, progress);
  const wallSeconds = (performance.now() - started) / 1000;
  return {
    ...{ ports, scheduler: name, iterations, pattern, load, slots, warmup, seed },
    offered: cells.arrived / (ports * slots),
    throughput: cells.departed / (ports * slots),
    // Little's law.
    meanWaitSlots: cells.arrived === 0 ? 0 : cells.waited / cells.arrived,
    backlog: scheduler.pending,
    saturated: isGrowing(backlogs),
    host: { wallSeconds, slotsPerSecond: cells.end / wallSeconds },
  };
}
