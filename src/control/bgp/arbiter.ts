// OBGP's lightpath route arbiter. Phase one spreads which wavelengths reach whom; phase two sets lightpaths up.
import { prefixContains } from "../../wire/address.js";
import type { LightpathMessage } from "../../wire/bgp/lightpath.js";
import { after, type ControlInterface, SECOND } from "../host.js";
import { jittered } from "./connection.js";
import { Fiber, type FiberConfig, type Reach } from "./fiber.js";
import type { BgpRouter, NeighborConfig } from "./router.js";
import { peerOverLightpath, spawnVirtualRouter } from "./virtual-router.js";

const RETRY_INTERVAL = SECOND;

type Setup = Extract<LightpathMessage, { type: "setup" }>;

/** This router's end of a lightpath. */
export interface LightpathEnd {
  port: ControlInterface;
  policy?: Partial<NeighborConfig>;
  /** Only at the end that asks for the lightpath. `light` gets the wavelength, or undefined when it goes dark. */
  head?: { target: number; light(wavelength: number | undefined): void };
}

export interface ArbiterConfig {
  fibers: readonly FiberConfig[];
  ends: readonly LightpathEnd[];
  /** Set if the router controls an optical cross-connect: the private AS of its virtual routers. */
  virtualAs?: number;
}

/** A lightpath at this node, from the moment that its wavelength is reserved. */
interface Circuit {
  wavelength: number;
  upstream?: { fiber: Fiber; farAs: number };
  downstream?: Fiber;
  end?: LightpathEnd;
  /** Set once the lightpath is confirmed. */
  stop?: () => void;
}

export class Arbiter {
  private readonly fibers: Fiber[];
  /** By the head's address on the lightpath. */
  private readonly circuits = new Map<number, Circuit>();
  private readonly resting = new Set<LightpathEnd>();

  constructor(
    private readonly router: BgpRouter,
    private readonly config: ArbiterConfig,
  ) {
    const events = {
      message: (fiber: Fiber, message: LightpathMessage) => this.receive(fiber, message),
      up: () => this.review(),
      down: (fiber: Fiber) => {
        for (const address of this.circuits.keys()) this.tearDown(address, fiber);
        this.review();
      },
    };
    this.fibers = config.fibers.map((fiber) => new Fiber(router, fiber, events));
  }

  private receive(fiber: Fiber, message: LightpathMessage): void {
    const { address } = message;
    if (message.type === "setup") {
      if (!this.admit(fiber, message)) fiber.send({ type: "withdraw", address });
    } else if (message.type === "confirm") this.confirm(fiber, address, message.speakerAs);
    else if (message.type === "reach" && !message.passed.includes(this.router.host.routerId))
      fiber.heard.set(address, message);
    else if (!fiber.heard.delete(address)) this.tearDown(address, fiber);
    this.review();
  }

  /** Asks for the lightpaths that are still dark, and brings the neighbors' lightpath RIBs up to date. */
  private review(): void {
    for (const end of this.config.ends) this.request(end);
    for (const fiber of this.fibers) fiber.advertise(this.reachesFor(fiber));
  }

  private reachesFor(fiber: Fiber): Reach[] {
    const { routerId } = this.router.host;
    const own: Reach = { type: "reach", address: routerId, wavelengths: [...fiber.config.wavelengths], passed: [] };
    const targets = this.config.virtualAs === undefined ? [] : this.fibers.flatMap(({ heard }) => [...heard.keys()]);
    const beyond = [...new Set(targets)].flatMap((target) => {
      const usable = (wavelength: number): boolean => fiber.free.has(wavelength);
      return this.route(target, usable, fiber)?.reach ?? [];
    });
    const reaches = this.config.ends.length > 0 ? [own, ...beyond] : beyond;
    return reaches.map((reach) => ({ ...reach, passed: [routerId, ...reach.passed] }));
  }

  /** The fiber that reaches the target past the fewest arbiters, on a wavelength that is `usable`. */
  private route(
    target: number,
    usable: (wavelength: number) => boolean,
    except?: Fiber,
  ): { fiber: Fiber; reach: Reach } | undefined {
    const choices = this.fibers.flatMap((fiber) => {
      const reach = fiber === except ? undefined : fiber.reachOf(target);
      return reach?.wavelengths.some(usable) ? [{ fiber, reach }] : [];
    });
    return choices.sort((a, b) => a.reach.passed.length - b.reach.passed.length)[0];
  }

  private request(end: LightpathEnd): void {
    const { address } = end.port;
    if (end.head === undefined || this.circuits.has(address) || this.resting.has(end)) return;
    const { target } = end.head;
    const route = this.route(target, () => true);
    if (route === undefined) return;
    const wavelength = Math.min(...route.reach.wavelengths);
    this.reserve(address, { wavelength, downstream: route.fiber, end });
    route.fiber.send({ type: "setup", address, wavelength, target, speakerAs: this.router.host.as });
  }

  private admit(fiber: Fiber, setup: Setup): boolean {
    const { address, wavelength, target } = setup;
    const { host } = this.router;
    if (this.circuits.has(address) || !fiber.free.has(wavelength)) return false;
    const upstream = { fiber, farAs: setup.speakerAs };
    if (target === host.routerId) {
      const end = this.config.ends.find(({ port }) =>
        prefixContains({ address: port.address, length: port.prefixLength }, address),
      );
      if (end === undefined) return false;
      const stop = peerOverLightpath(this.router, end.port, { ...upstream, wavelength }, end.policy);
      this.reserve(address, { wavelength, upstream, end, stop });
      fiber.send({ type: "confirm", address, wavelength, speakerAs: host.as });
      return true;
    }
    const { virtualAs } = this.config;
    const downstream = this.route(target, (each) => each === wavelength, fiber)?.fiber;
    if (virtualAs === undefined || downstream === undefined) return false;
    this.reserve(address, { wavelength, upstream, downstream });
    downstream.send({ ...setup, speakerAs: virtualAs });
    return true;
  }

  private confirm(fiber: Fiber, address: number, farAs: number): void {
    const circuit = this.circuits.get(address);
    if (circuit?.downstream !== fiber || circuit.stop !== undefined) return;
    const { wavelength, upstream, end } = circuit;
    const { virtualAs } = this.config;
    const leg = { fiber, wavelength, farAs };
    if (end !== undefined) {
      circuit.stop = peerOverLightpath(this.router, end.port, leg, end.policy);
      end.head?.light(wavelength);
    } else if (upstream !== undefined && virtualAs !== undefined) {
      circuit.stop = spawnVirtualRouter(this.router, virtualAs, [{ ...upstream, wavelength }, leg]);
      upstream.fiber.send({ type: "confirm", address, wavelength, speakerAs: virtualAs });
    }
  }

  private reserve(address: number, circuit: Circuit): void {
    this.circuits.set(address, circuit);
    for (const fiber of fibersOf(circuit)) fiber.free.delete(circuit.wavelength);
  }

  /** Releases the circuit if it uses the fiber on which it was refused or cut, and tells the other side. */
  private tearDown(address: number, cause: Fiber): void {
    const circuit = this.circuits.get(address);
    if (circuit === undefined || !fibersOf(circuit).includes(cause)) return;
    const { end, stop } = circuit;
    this.circuits.delete(address);
    stop?.();
    for (const fiber of fibersOf(circuit)) {
      fiber.free.add(circuit.wavelength);
      if (fiber !== cause) fiber.send({ type: "withdraw", address });
    }
    if (end?.head === undefined) return;
    if (stop !== undefined) end.head.light(undefined);
    // Two heads that want one wavelength must not ask again at the same moment.
    this.resting.add(end);
    after(this.router.host, jittered(this.router.bgpHost, RETRY_INTERVAL), () => {
      this.resting.delete(end);
      this.review();
    });
  }
}

function fibersOf({ upstream, downstream }: Circuit): Fiber[] {
  return [upstream?.fiber, downstream].filter((fiber) => fiber !== undefined);
}
