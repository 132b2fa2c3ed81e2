// Reliable byte streams, as a protocol sees them: emulated TCP, real TCP or a pipe in memory.
import type { Address } from "../wire/address.js";
import type { Clock, Timer } from "./clock.js";
import { after } from "./host.js";

export interface StreamListener {
  data(bytes: Uint8Array): void;
  /** The far end closed, or the stream broke. */
  closed(): void;
}

export interface Stream {
  readonly localAddress: Address;
  /** True while the far end has yet to acknowledge something, where that is known. */
  readonly unacknowledged?: boolean;
  /** Set by whoever takes the stream, before it returns to the caller that handed it over. */
  listener?: StreamListener;
  send(bytes: Uint8Array): void;
  /** Delivers what was sent, then closes. The listener hears nothing more. */
  close(): void;
}

/** The way to one peer. An end that cannot `connect` is passive. No callback runs before its call has returned. */
export interface Transport {
  /** `done` gets undefined if the attempt fails. */
  connect?(done: (stream: Stream | undefined) => void): Timer;
  listen?(accept: (stream: Stream) => void): Timer;
}

class PipeEnd implements Stream {
  listener?: StreamListener;
  far?: PipeEnd;

  constructor(
    readonly localAddress: Address,
    private readonly later: (action: () => void) => void,
  ) {}

  send(bytes: Uint8Array): void {
    this.later(() => this.far?.listener?.data(bytes));
  }

  close(): void {
    this.listener = undefined;
    this.later(() => this.far?.listener?.closed());
  }
}

/** Joins two ends in memory, `delay` nanoseconds apart. The first connects and the second listens. */
export function pipe(clock: Clock, addresses: readonly [Address, Address], delay = 0): [Transport, Transport] {
  const later = (action: () => void): Timer => after(clock, delay, action);
  let accept: ((stream: Stream) => void) | undefined;
  const connect: Transport["connect"] = (done) =>
    later(() => {
      if (accept === undefined) return done(undefined);
      const [near, far] = addresses.map((address) => new PipeEnd(address, later));
      [near.far, far.far] = [far, near];
      done(near);
      accept(far);
    });
  const listen: Transport["listen"] = (listener) => {
    accept = listener;
    return {
      cancel() {
        accept = undefined;
      },
    };
  };
  return [{ connect }, { listen }];
}
