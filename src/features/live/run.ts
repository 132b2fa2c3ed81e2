// A run that follows the wall clock.
import { setTimeout as sleep } from "node:timers/promises";
import type { LivePort } from "../../engine/live/port.js";
import { WallClock } from "../../engine/live/wall-clock.js";
import { SlotplaneError } from "../../errors.js";
import { formatTime } from "../../formats/units.js";
import { type Switch, switchFor } from "../../network/failures.js";
import type { Network } from "../../network/network.js";
import type { Crossings } from "./crossings.js";
import { AWAKE_NS, Poller } from "./poller.js";
import type { LiveResult } from "./result.js";
import type { PortSpec } from "./schema.js";

/** A run that falls further behind than this says so. */
const TOLERANCE_NS = 10e6;
/** Long enough for one retransmission. */
const LINGER = { step: 10e6, longest: 1.2e9 };
const PEER_WAIT_MS = 10_000;

interface BoundPort {
  name: string;
  port: LivePort;
  /** What the emulated link was last told. */
  up: boolean;
  setUp: Switch;
  /** Whether another program must connect to it. */
  hasPeer: boolean;
}

export class LiveRun {
  readonly clock: WallClock;
  readonly poller: Poller;
  /** Set if the scenario has both live ports and generators. */
  crossings: Crossings | undefined;
  /** Ends a run that has no duration. */
  isDone = (): boolean => false;
  private readonly ports: BoundPort[] = [];
  private readonly endListeners: (() => unknown)[] = [];
  private warned = false;
  private hasFastPort = false;

  constructor(private readonly network: Network) {
    this.clock = new WallClock(network.plane.memory, TOLERANCE_NS);
    this.poller = new Poller(network, this.clock);
  }

  addPort(name: string, port: LivePort, { memif, xdp }: PortSpec): void {
    this.network.onClose(() => port.close());
    this.clock.ports.push(port);
    this.hasFastPort ||= memif !== undefined || xdp;
    const setUp = switchFor(this.network, name, ["nodes", name]);
    this.ports.push({ name, port, up: true, setUp, hasPeer: memif !== undefined });
  }

  /** For a callback from outside, such as a socket's: runs `action` in the shell, at the present time. */
  enter(action: () => void): void {
    this.network.clock.at(this.clock.now(), action);
    this.clock.wake();
  }

  /** Called when `run` ends, before there is a result. */
  onEnd(listener: () => unknown): void {
    this.endListeners.push(listener);
  }

  /** After the result: goes on until `isDone`, or for a short while, so that the protocols can say goodbye. */
  async linger(isDone: () => boolean): Promise<void> {
    const { driver } = this.network;
    driver.listeners.clear();
    const end = this.clock.now() + LINGER.longest;
    try {
      while (driver.now < end && !isDone()) await this.runTo(this.clock.now() + LINGER.step);
    } catch (error) {
      // An engine that has failed has said so already.
      if (!(error instanceof SlotplaneError)) throw error;
    }
  }

  /** False if it was stopped before its duration. A run that has none is complete however it ends. */
  async run(signal?: AbortSignal, onProgress?: (fraction: number) => void): Promise<boolean> {
    const { driver, scenario } = this.network;
    const end = scenario.duration ?? Number.POSITIVE_INFINITY;
    await this.start(signal);
    await this.runTo(end, () => {
      this.warnIfLate(this.clock.lag.maxNs);
      onProgress?.(driver.now / end);
      return signal?.aborted !== true && !this.isDone();
    });
    this.crossings?.ledgers.settle(this.clock.now());
    this.warnOfPorts();
    for (const listener of this.endListeners) await listener();
    return scenario.duration === undefined || driver.now >= end;
  }

  /** Starts the clock, once the memif peers have connected or have been waited for in vain. */
  async start(signal?: AbortSignal): Promise<void> {
    const deadline = performance.now() + PEER_WAIT_MS;
    const awaitsPeer = (): boolean => this.ports.some(({ hasPeer, port }) => hasPeer && port.trouble !== undefined);
    while (awaitsPeer() && performance.now() < deadline && !signal?.aborted) await sleep(10);
    this.clock.start();
  }

  /** Follows the wall clock up to a time. `check` is called now and then, and stops it by returning false. */
  async runTo(end: number, check: () => boolean = () => true): Promise<void> {
    const { clock, network } = this;
    const { driver } = network;
    // A tester, or a fast port, is better served by one busy thread than by several that wake each other.
    const polls = this.hasFastPort || this.crossings !== undefined;
    const nextDue = (): number => Math.min(driver.nextEventAt(), end);
    const goesOn = (): boolean => {
      this.crossings?.ledgers.depart(clock.now());
      clock.flush();
      return check();
    };
    if (!polls) {
      while (goesOn() && driver.now < end) {
        const to = await clock.pace(nextDue);
        this.followInterfaces();
        await driver.runTo(Math.min(to, end), goesOn);
      }
      return;
    }
    while (driver.busy || (check() && driver.now < end)) {
      this.followInterfaces();
      if (this.poller.work(end, this.crossings)) {
        if (driver.now < end || driver.busy) await driver.wait();
      } else {
        clock.flush();
        await clock.pace(nextDue, AWAKE_NS);
      }
    }
  }

  /** For each port that is down, a clause that says why. */
  troubles(): string[] {
    return this.ports.flatMap(({ name, port: { trouble } }) =>
      trouble === undefined ? [] : `port ${name} is down: ${trouble}`,
    );
  }

  /** A port's link is down while its interface is. */
  private followInterfaces(): void {
    for (const bound of this.ports) {
      const { trouble } = bound.port;
      const up = trouble === undefined;
      if (up === bound.up) continue;
      bound.up = up;
      this.network.warn(`the interface of port ${bound.name} is ${up ? "up again" : `down: ${trouble}`}`);
      this.network.clock.at(this.clock.now(), () => bound.setUp(up));
    }
  }

  private warnIfLate(maxNs: number): void {
    if (this.warned || maxNs <= TOLERANCE_NS) return;
    this.warned = true;
    this.network.warn(
      `the run fell ${formatTime(maxNs)} behind the wall clock, so real hosts see delays that are too long`,
    );
  }

  /** What only the ports' own threads have seen. */
  private warnOfPorts(): void {
    const { maxLagNs, ports } = this.result();
    this.warnIfLate(maxLagNs);
    for (const [name, { overrun }] of Object.entries(ports)) {
      if (overrun > 0)
        this.network.warn(`port ${name} lost ${overrun} frames that came faster than this machine took them`);
    }
  }

  result(): LiveResult {
    const { maxNs, lateNs } = this.clock.lag;
    const result: LiveResult = { maxLagNs: maxNs, lateNs, toleranceNs: TOLERANCE_NS, ports: {} };
    for (const { name, port } of this.ports) {
      const { maxLateNs, ...counters } = port.counters();
      result.maxLagNs = Math.max(result.maxLagNs, maxLateNs);
      result.ports[name] = { up: port.trouble === undefined, ...counters };
    }
    return result;
  }
}

const runs = new WeakMap<Network, LiveRun>();

/** Makes the network's run follow the wall clock. Call it while features build or start. */
export function followWallClock(network: Network): LiveRun {
  const run = runs.get(network) ?? new LiveRun(network);
  runs.set(network, run);
  return run;
}

/** What must run the network, if it follows the wall clock. */
export const liveRunOf = (network: Network): LiveRun | undefined => runs.get(network);
