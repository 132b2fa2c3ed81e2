// The matching with the most queued requests, exactly, by the Hungarian method: one shortest augmenting path for each
// input, with prices that keep every reduced cost at zero or more. Only free ports with a request take part.
import { allocateOrTrap } from "../../core/heap";
import { randomBelow } from "../../core/random";
import { addressOf, Span } from "../../core/span";
import { Bits, has, NONE, newSpan } from "../bits";
import { connect, demandOf, requestersOf, Scheduler } from "./scheduler";

const FAR: i32 = 0x7fffffff;

/** A row stands for an input and a column for an output. Columns past `outputCount` stand for staying unmatched. */
@unmanaged
class Assignment {
  asking: Bits;
  inputs: Span<u32>;
  outputs: Span<u32>;
  inputCount: u32;
  outputCount: u32;
  columns: u32;
  rowPrice: Span<i32>;
  columnPrice: Span<i32>;
  /** The row that holds each column, or NONE. */
  owner: Span<u32>;
  distance: Span<i32>;
  /** The column before each on its shortest path, or NONE for the first. */
  before: Span<u32>;
  settled: Span<bool>;
}

export function maxWeightStart(scheduler: Scheduler): void {
  const state = changetype<Assignment>(allocateOrTrap(offsetof<Assignment>()));
  const ports = scheduler.ports;
  state.asking = newSpan<u64>(scheduler.words);
  state.inputs = newSpan<u32>(ports);
  state.outputs = newSpan<u32>(ports);
  state.rowPrice = newSpan<i32>(ports);
  state.columnPrice = newSpan<i32>(ports);
  state.owner = newSpan<u32>(ports);
  state.distance = newSpan<i32>(ports);
  state.before = newSpan<u32>(ports);
  state.settled = newSpan<bool>(ports);
  scheduler.state = addressOf(state);
}

/** Lists the ports from random starts, so that ties favor none of them. */
function listPorts(scheduler: Scheduler, state: Assignment): void {
  const ports = scheduler.ports;
  state.inputCount = 0;
  state.outputCount = 0;
  memory.fill(addressOf(state.asking), 0, scheduler.words << 3);
  for (let step: u32 = 0, start = randomBelow(scheduler.random, ports); step < ports; step++) {
    const output = (start + step) % ports;
    if (!has(scheduler.freeOutputs, output)) continue;
    let any: u64 = 0;
    for (let word: u32 = 0; word < scheduler.words; word++) {
      const bits = requestersOf(scheduler, output)[word] & scheduler.freeInputs[word];
      state.asking[word] = state.asking[word] | bits;
      any |= bits;
    }
    if (any !== 0) state.outputs[state.outputCount++] = output;
  }
  for (let step: u32 = 0, start = randomBelow(scheduler.random, ports); step < ports; step++) {
    const input = (start + step) % ports;
    if (has(state.asking, input)) state.inputs[state.inputCount++] = input;
  }
  state.columns = max(state.inputCount, state.outputCount);
}

/** @inline */
function weight(scheduler: Scheduler, state: Assignment, row: u32, column: u32): i32 {
  return column < state.outputCount ? <i32>demandOf(scheduler, state.inputs[row], state.outputs[column]) : 0;
}

/** Shortens paths through `row`, which was reached by column `from`, and returns the nearest unsettled column. */
function relax(scheduler: Scheduler, state: Assignment, row: u32, from: u32): u32 {
  const base = (from === NONE ? 0 : state.distance[from]) + state.rowPrice[row];
  let nearest = NONE;
  let least = FAR;
  for (let column: u32 = 0; column < state.columns; column++) {
    if (state.settled[column]) continue;
    const through = base + state.columnPrice[column] - weight(scheduler, state, row, column);
    if (through < state.distance[column]) {
      state.distance[column] = through;
      state.before[column] = from;
    }
    const distance = state.distance[column];
    if (distance < least || (distance === least && state.owner[column] === NONE)) {
      least = distance;
      nearest = column;
    }
  }
  return nearest;
}

function assign(scheduler: Scheduler, state: Assignment, row: u32): void {
  for (let column: u32 = 0; column < state.columns; column++) {
    state.distance[column] = FAR;
    state.settled[column] = false;
  }
  state.rowPrice[row] = 0;
  let end = relax(scheduler, state, row, NONE);
  while (state.owner[end] !== NONE) {
    state.settled[end] = true;
    end = relax(scheduler, state, state.owner[end], end);
  }
  state.rowPrice[row] = -state.distance[end];
  for (let column: u32 = 0; column < state.columns; column++) {
    if (!state.settled[column]) continue;
    const slack = state.distance[end] - state.distance[column];
    state.columnPrice[column] = state.columnPrice[column] + slack;
    state.rowPrice[state.owner[column]] = state.rowPrice[state.owner[column]] - slack;
  }
  for (; state.before[end] !== NONE; end = state.before[end]) state.owner[end] = state.owner[state.before[end]];
  state.owner[end] = row;
}

export function matchMaxWeight(scheduler: Scheduler): void {
  const state = changetype<Assignment>(scheduler.state);
  listPorts(scheduler, state);
  for (let column: u32 = 0; column < state.columns; column++) {
    state.owner[column] = NONE;
    state.columnPrice[column] = 0;
  }
  for (let row: u32 = 0; row < state.inputCount; row++) assign(scheduler, state, row);
  for (let column: u32 = 0; column < state.outputCount; column++) {
    const row = state.owner[column];
    if (row === NONE || weight(scheduler, state, row, column) === 0) continue;
    connect(scheduler, state.inputs[row], state.outputs[column]);
  }
}
