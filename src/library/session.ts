// An Engine's network, and the rules for when a program may touch it.

import { didYouMean } from "../document/near-miss.js";
import { EngineError, InputError } from "../errors.js";
import { portNodes } from "../features/live/port-nodes.js";
import type { Network } from "../network/network.js";
import { PortBuffers } from "./port.js";

const PICOSECOND = 0.001;

export class Session {
  /** Where the last advance ended. The network's own clock may be a picosecond on. */
  private reached = 0;
  private network: Network | undefined;
  private readonly ports = new Map<string, PortBuffers>();
  private advancing: Promise<unknown> | undefined;
  private inHandler = false;
  /** What the program's handlers have thrown during this advance. */
  private readonly thrown: unknown[] = [];
  /** Why the engine cannot go on. */
  private failure: unknown;

  constructor(network: Network) {
    this.network = network;
  }

  get now(): number {
    return this.inHandler && this.network !== undefined ? this.network.clock.now() : this.reached;
  }

  /** The network, unless it is closed or other threads may be at work on it. */
  use(): Network {
    if (this.network === undefined) throw new EngineError("the engine is closed");
    if (this.failure !== undefined) throw new EngineError("the engine has failed; close it", { cause: this.failure });
    if (this.advancing !== undefined && !this.inHandler) {
      throw new EngineError("the engine is advancing; await advance() first, or make this call from a handler");
    }
    return this.network;
  }

  port(name: string): PortBuffers {
    const network = this.use();
    let buffers = this.ports.get(name);
    if (buffers === undefined) {
      const nodes = portNodes(network);
      const node = nodes.find((each) => each.name === name);
      const known = nodes.map((each) => each.name);
      if (node === undefined) throw new InputError(`port: there is no port "${name}"; ${didYouMean(name, known)}`);
      buffers = new PortBuffers(network, node);
      this.ports.set(name, buffers);
    }
    return buffers;
  }

  /** Runs a handler of the program's. An error from it waits until the network is in a state to be left. */
  call(handler: () => void): void {
    this.inHandler = true;
    try {
      handler();
    } catch (error) {
      this.thrown.push(error);
    } finally {
      this.inHandler = false;
    }
  }

  async advance(to: number): Promise<number> {
    const network = this.use();
    if (this.inHandler) throw new EngineError("advance cannot be called from a handler");
    // The work starts after `advancing` is set, so that handlers and other callers see it.
    this.advancing = Promise.resolve().then(() => this.runTo(network, to));
    try {
      await this.advancing;
    } catch (error) {
      this.failure = error;
      throw error;
    } finally {
      this.advancing = undefined;
    }
    this.reached = Math.min(to, network.driver.now);
    if (this.thrown.length > 0) throw this.thrown.splice(0)[0];
    return this.reached;
  }

  /** Stops an advance that is under way. Returns the bytes of memory that were in use. */
  async close(): Promise<number> {
    const { network } = this;
    this.network = undefined;
    await Promise.allSettled([this.advancing]);
    this.ports.clear();
    this.failure = undefined;
    await network?.close();
    return network?.plane.memory.wasm.heapBytesInUse() ?? 0;
  }

  /** Goes in steps that no port's ring can overflow in, and stops when one is half full. */
  private async runTo({ driver }: Network, to: number): Promise<void> {
    const goesOn = (): boolean => this.network !== undefined && this.thrown.length === 0;
    // The fast path does what is due before a time, and a caller expects what is due at it too.
    const justAfter = Math.max(to + PICOSECOND, to * (1 + 4 * Number.EPSILON));
    while (goesOn()) {
      const next = driver.nextEventAt();
      if (driver.now >= justAfter || (driver.now >= to && next > to)) return;
      let headroom = Number.POSITIVE_INFINITY;
      for (const port of this.ports.values()) headroom = Math.min(headroom, port.headroomNs());
      if (headroom === 0) return;
      await driver.runTo(driver.now >= to ? justAfter : Math.min(to, Math.max(next, driver.now) + headroom), goesOn);
    }
  }
}
