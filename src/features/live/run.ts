// A run that follows the wall clock.
import type { LivePort } from "../../engine/live/port.js";
import { WallClock } from "../../engine/live/wall-clock.js";
import { formatTime } from "../../formats/units.js";
import { type Switch, switchFor } from "../../network/failures.js";
import type { Network } from "../../network/network.js";
import type { LiveResult } from "./result.js";

/** A run that falls further behind than this says so. */
const TOLERANCE_NS = 10e6;

interface BoundPort {
  name: string;
  port: LivePort;
  /** What the emulated link was last told. */
  up: boolean;
  setUp: Switch;
}

export class LiveRun {
  readonly clock: WallClock;
  private readonly ports: BoundPort[] = [];
  private warned = false;

  constructor(private readonly network: Network) {
    this.clock = new WallClock(network.plane.memory, TOLERANCE_NS);
  }

  addPort(name: string, port: LivePort): void {
    this.network.onClose(() => port.close());
    this.clock.ports.push(port);
    this.ports.push({ name, port, up: true, setUp: switchFor(this.network, name, ["nodes", name]) });
  }

  /** For a callback from outside, such as a socket's: runs `action` in the shell, at the present time. */
  enter(action: () => void): void {
    this.network.clock.at(this.clock.now(), action);
    this.clock.wake();
  }

  /** False if it was stopped before its duration. A run that has none ends only so, and is then complete. */
  async run(signal?: AbortSignal, onProgress?: (fraction: number) => void): Promise<boolean> {
    const { driver, scenario } = this.network;
    const end = scenario.duration ?? Number.POSITIVE_INFINITY;
    const nextDue = (): number => Math.min(driver.nextEventAt(), end);
    const goesOn = (): boolean => {
      this.clock.flush();
      this.warnIfLate(this.clock.lag.maxNs);
      onProgress?.(driver.now / end);
      return signal?.aborted !== true;
    };
    this.clock.start();
    while (goesOn() && driver.now < end) {
      const to = await this.clock.pace(nextDue);
      this.followInterfaces();
      await driver.runTo(Math.min(to, end), goesOn);
    }
    this.warnOfPorts();
    return scenario.duration === undefined || driver.now >= end;
  }

  /** A port's link is down while its interface is. */
  private followInterfaces(): void {
    for (const bound of this.ports) {
      const { up } = bound.port;
      if (up === bound.up) continue;
      bound.up = up;
      this.network.warn(`the interface of port ${bound.name} is ${up ? "up again" : "down"}`);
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
      result.ports[name] = { up: port.up, ...counters };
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
