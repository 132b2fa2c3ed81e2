// How time passes in a trial: as fast as it can be computed, or with the wall clock while a real device takes part.
import { EngineError } from "../../errors.js";
import type { LiveRun } from "../../features/live/run.js";
import { formatTime } from "../../formats/units.js";
import type { Network } from "../../network/network.js";
import { sum } from "../../sum.js";
import { LONGEST_WARM_UP, type Sender } from "./streams.js";

export interface Timebase {
  /** How long to try for until frames get through. */
  longestWarmUp: number;
  runTo(time: number): Promise<unknown>;
  /** Gets ready for a trial with this mean time between frames, and returns when it starts. */
  begin(senders: Sender[], gap: number): Promise<number>;
  /** Waits until `inFlight` is 0. A real device gets at least `patience` to return a frame. */
  drain(inFlight: () => number, patience: number): Promise<void>;
  /** A count that grows whenever the tester itself may have lost a frame. */
  ownLosses(): number;
  /** Why frames may not get through, and what to do. */
  advice(): string;
}

const FIRST_DRAIN = 100e3;
/** Enough for the largest queue on the slowest link. */
const LONGEST_DRAIN = 1e15;

export function virtualTime({ driver }: Network): Timebase {
  return {
    longestWarmUp: LONGEST_WARM_UP,
    runTo: (time) => driver.runTo(time),
    begin: async () => driver.now,
    async drain(inFlight) {
      for (let wait = FIRST_DRAIN; inFlight() > 0; wait *= 2) {
        if (wait > LONGEST_DRAIN)
          throw new EngineError(`${inFlight()} frames are still in the network after ${formatTime(wait)}`);
        await driver.runTo(driver.now + wait);
      }
    },
    ownLosses: () => 0,
    advice: () => "check with `slotplane run`",
  };
}

/** Time for the hosts' announcements to reach the device's tables, and between two looks at a drain. */
const PAUSE = 5e6;
/** A tester that has been held up sends at most this much at once, and skips the rest. */
const CATCH_UP = { ns: 200e3, frames: 32 };
const ALONE_WARM_UP = 3e9;
/** Long enough for OSPF or BGP to come up with a real router. */
const ROUTED_WARM_UP = 30e9;

export function wallTime(network: Network, live: LiveRun): Timebase {
  const { clock, crossings, poller } = live;
  const pause = (): Promise<void> => live.runTo(clock.now() + PAUSE);
  const onlyTester = [...network.nodes.values()].every(({ type }) => type === "host");
  const queued = (): number =>
    onlyTester ? sum([...network.flows.values()].map((meter) => meter.counts().dropped["queue-full"] ?? 0)) : 0;
  return {
    longestWarmUp: onlyTester ? ALONE_WARM_UP : ROUTED_WARM_UP,
    runTo: (time) => live.runTo(time),
    async begin(senders, gap) {
      crossings?.teach();
      await pause();
      poller.even = {
        sources: senders.map(({ source }) => source),
        slack: Math.max(CATCH_UP.ns, CATCH_UP.frames * gap),
      };
      return clock.now();
    },
    async drain(inFlight, patience) {
      do {
        await pause();
        crossings?.ledgers.depart(clock.now(), Math.max(patience, crossings.ledgers.likelyWaitNs));
      } while (inFlight() > 0);
    },
    ownLosses: () =>
      queued() + sum(Object.values(live.result().ports).map(({ overrun, crowded = 0 }) => overrun + crowded)),
    advice() {
      const causes = [...live.troubles(), ...(crossings?.silences() ?? [])];
      const general =
        "check that the device forwards between the ports, and its MTU; a router needs its addresses on the ports, as --gateways gives them";
      return causes.length > 0 ? causes.join("; ") : general;
    },
  };
}
