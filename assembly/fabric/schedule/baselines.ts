// The two baselines. In both, an input offers only its oldest request.
import { randomBelow } from "../../core/random";
import { addressOf, nth, Span } from "../../core/span";
import { has, newSpan } from "../bits";
import { fifoLength, fifoPeek, fifoPop, newFifos } from "../fifo";
import { connect, Scheduler, serve } from "./scheduler";

export function fifoStart(scheduler: Scheduler): void {
  scheduler.arrivals = newFifos(scheduler.ports);
  scheduler.state = addressOf(newSpan<u32>(scheduler.ports));
}

/** Each output takes one of its contenders at random, and the losers block their queues. */
export function matchFifo(scheduler: Scheduler): void {
  const order = changetype<Span<u32>>(scheduler.state);
  let count: u32 = 0;
  for (let input: u32 = 0; input < scheduler.ports; input++) {
    if (fifoLength(nth(scheduler.arrivals, input)) === 0 || !has(scheduler.freeInputs, input)) continue;
    const place = randomBelow(scheduler.random, count + 1);
    order[count++] = order[place];
    order[place] = input;
  }
  for (let place: u32 = 0; place < count; place++) {
    const queue = nth(scheduler.arrivals, order[place]);
    if (has(scheduler.freeOutputs, <u32>fifoPeek(queue))) connect(scheduler, order[place], <u32>fifoPop(queue));
  }
}

export function outputQueuedStart(scheduler: Scheduler): void {
  scheduler.arrivals = newFifos(scheduler.ports);
  scheduler.state = addressOf(newSpan<i64>(scheduler.wavelengths * scheduler.ports));
}

/** Every input sends at once, and the core holds each slot until its output is free. */
export function matchOutputQueued(scheduler: Scheduler, slot: i64, wavelength: u32): void {
  const freeFrom = changetype<Span<i64>>(scheduler.state);
  const ports = scheduler.ports;
  for (let step: u32 = 0, start = randomBelow(scheduler.random, ports); step < ports; step++) {
    const input = (start + step) % ports;
    const queue = nth(scheduler.arrivals, input);
    if (fifoLength(queue) === 0) continue;
    const output = <u32>fifoPeek(queue);
    const leaves = max(slot, freeFrom[wavelength * ports + output]);
    if (leaves - slot > <i64>scheduler.maxHold) continue;
    fifoPop(queue);
    freeFrom[wavelength * ports + output] = leaves + 1;
    serve(scheduler, input, output, output, <u32>(leaves - slot));
  }
}
