// The interface to all schedulers: `schedulerStart` once, `request` for each slot wanted, and `match` for each slot and
// wavelength. To add a scheduler, give it a kind and a case in the two switches below.
import { allocateOrTrap } from "../../core/heap";
import { addressOf, isSet, nth } from "../../core/span";
import { exclude, includeAll, newSpan, wordsFor } from "../bits";
import { destinationOf } from "../pair";
import { fifoStart, matchFifo, matchOutputQueued, outputQueuedStart } from "./baselines";
import { colorAt, pairFrom } from "./calendar";
import { frameStart } from "./frame";
import { iterativeStart, matchIslip, matchPim } from "./iterative";
import { matchMaxWeight, maxWeightStart } from "./max-weight";
import { matchModule, moduleStart } from "./module";
import { matchRotor, rotorStart } from "./rotor";
import { connect, demandOf, Match, reservationsAt, Scheduler, SchedulerKind } from "./scheduler";
import { standingPair } from "./standing";

export function schedulerStart(scheduler: Scheduler): void {
  const ports = scheduler.ports;
  scheduler.words = wordsFor(ports);
  scheduler.demand = newSpan<u32>(ports * ports);
  scheduler.requesters = newSpan<u64>(ports * scheduler.words);
  scheduler.freeInputs = newSpan<u64>(scheduler.words);
  scheduler.freeOutputs = newSpan<u64>(scheduler.words);
  scheduler.matches = changetype<Match>(allocateOrTrap(ports * offsetof<Match>()));
  switch (scheduler.kind) {
    case SchedulerKind.Islip:
    case SchedulerKind.Pim:
      iterativeStart(scheduler);
      break;
    case SchedulerKind.MaxWeight:
      maxWeightStart(scheduler);
      break;
    case SchedulerKind.Fifo:
      fifoStart(scheduler);
      break;
    case SchedulerKind.OutputQueued:
      outputQueuedStart(scheduler);
      break;
    case SchedulerKind.Rotor:
      rotorStart(scheduler);
      break;
    case SchedulerKind.Module:
      moduleStart(scheduler);
      break;
    case SchedulerKind.Frame:
      frameStart(scheduler);
      break;
  }
}

/** Frees every port that no reservation holds, and forgets the last matches. @inline */
export function openPorts(scheduler: Scheduler, slot: i64, wavelength: u32): void {
  scheduler.matchCount = 0;
  includeAll(scheduler.freeInputs, scheduler.ports);
  includeAll(scheduler.freeOutputs, scheduler.ports);
  const reserved = reservationsAt(scheduler, slot);
  if (!isSet(reserved)) return;
  const color = colorAt(reserved, slot, wavelength);
  for (let input: u32 = 0; input < scheduler.ports; input++) {
    const pair = pairFrom(reserved, color, input);
    if (pair === 0) continue;
    exclude(scheduler.freeInputs, input);
    exclude(scheduler.freeOutputs, destinationOf(pair) / scheduler.edgesPerPort);
  }
}

function matchStanding(scheduler: Scheduler, slot: i64, wavelength: u32): void {
  for (let input: u32 = 0; input < scheduler.ports; input++) {
    const pair = standingPair(scheduler, slot, wavelength, input);
    const output = destinationOf(pair) / scheduler.edgesPerPort;
    if (pair !== 0 && demandOf(scheduler, input, output) !== 0) connect(scheduler, input, output);
  }
}

/** Takes the matched requests off the demand. */
function settle(scheduler: Scheduler): void {
  const demand = scheduler.demand;
  const requesters = scheduler.requesters;
  const ports = scheduler.ports;
  const words = scheduler.words;
  for (let each = scheduler.matches, end = nth(each, scheduler.matchCount); each !== end; each = nth(each, 1)) {
    const input = each.input;
    const output = each.output;
    const left = demand[input * ports + output] - 1;
    demand[input * ports + output] = left;
    const word = output * words + (input >> 6);
    requesters[word] = requesters[word] ^ ((<u64>(left === 0)) << (<u64>input));
  }
  scheduler.pending -= scheduler.matchCount;
}

/** Serves requests among the open ports, and lists them in `scheduler.matches`. */
export function match(scheduler: Scheduler, slot: i64, wavelength: u32): void {
  switch (scheduler.kind) {
    case SchedulerKind.Islip:
      matchIslip(scheduler, wavelength);
      break;
    case SchedulerKind.Pim:
      matchPim(scheduler);
      break;
    case SchedulerKind.MaxWeight:
      matchMaxWeight(scheduler);
      break;
    case SchedulerKind.Fifo:
      matchFifo(scheduler);
      break;
    case SchedulerKind.OutputQueued:
      matchOutputQueued(scheduler, slot, wavelength);
      break;
    case SchedulerKind.Rotor:
      matchRotor(scheduler, slot, wavelength);
      break;
    case SchedulerKind.Module:
      matchModule(scheduler, slot);
      break;
    default:
      matchStanding(scheduler, slot, wavelength);
  }
  settle(scheduler);
}

/** Drops every request. */
export function forgetRequests(scheduler: Scheduler): void {
  const ports = scheduler.ports;
  scheduler.pending = 0;
  memory.fill(addressOf(scheduler.demand), 0, ports * ports * 4);
  memory.fill(addressOf(scheduler.requesters), 0, ports * scheduler.words * 8);
  for (let input: u32 = 0; isSet(scheduler.arrivals) && input < ports; input++) {
    nth(scheduler.arrivals, input).popped = nth(scheduler.arrivals, input).pushed;
  }
}
