// A fiber as a lightpath route arbiter sees it: its free wavelengths, and the session on its supervisory channel.
import { isDeepStrictEqual } from "node:util";
import { type LightpathMessage, lightpathMessage, lightpathUpdate } from "../../wire/bgp/lightpath.js";
import type { BgpRouter, Endpoint } from "./router.js";
import { Session } from "./session.js";

export type Reach = Extract<LightpathMessage, { type: "reach" }>;

export interface FiberConfig {
  /** Of the node at the far end. */
  name: string;
  as: number;
  endpoint: Endpoint;
  wavelengths: readonly number[];
}

export interface FiberEvents {
  message(fiber: Fiber, message: LightpathMessage): void;
  up(): void;
  down(fiber: Fiber): void;
}

export class Fiber {
  readonly free: Set<number>;
  /** This fiber's part of the lightpath RIB, by router ID. */
  readonly heard = new Map<number, Reach>();
  private told = new Map<number, Reach>();
  private readonly session: Session;

  constructor(
    private readonly router: BgpRouter,
    readonly config: FiberConfig,
    events: FiberEvents,
  ) {
    const { as, id, timers } = router.speaker.config;
    const transport = router.transport(config.endpoint);
    this.free = new Set(config.wavelengths);
    this.session = new Session(
      router.bgpHost,
      { ...timers, localAs: as, localId: id, peerAs: config.as, transport },
      {
        up: () => events.up(),
        down: () => {
          this.heard.clear();
          this.told.clear();
          events.down(this);
        },
        message: (update) => {
          const message = update.type === "update" ? lightpathMessage(update) : undefined;
          if (message !== undefined) events.message(this, message);
        },
      },
    );
    router.run(this.session, config.endpoint);
  }

  /** The wavelengths that are free on this fiber and, as last heard, beyond it. */
  reachOf(target: number): Reach | undefined {
    const heard = this.heard.get(target);
    const wavelengths = heard?.wavelengths.filter((wavelength) => this.free.has(wavelength)) ?? [];
    return heard && wavelengths.length > 0 ? { ...heard, wavelengths } : undefined;
  }

  send(message: LightpathMessage): void {
    this.session.established?.send(lightpathUpdate(message, this.router.host.as, this.config.endpoint.local));
  }

  /** Sends what differs from what the far end was last told. */
  advertise(reaches: readonly Reach[]): void {
    if (this.session.established === undefined) return;
    const current = new Map(reaches.map((reach) => [reach.address, reach]));
    for (const address of this.told.keys()) if (!current.has(address)) this.send({ type: "withdraw", address });
    for (const reach of reaches) if (!isDeepStrictEqual(reach, this.told.get(reach.address))) this.send(reach);
    this.told = current;
  }
}
