import { z } from "zod";
import { oneOrMore, strict } from "../document/fields.js";
import { Punt } from "../engine/layout/link.js";
import { reclaim } from "../engine/reclaim.js";
import { InputError } from "../errors.js";
import { bindingOf } from "../features/live/schema.js";
import { prepareRuleChange } from "../features/rules/feature.js";
import { ruleChangeKeys } from "../features/rules/schema.js";
import { setStaticRoute } from "../features/static-routes/listed.js";
import { switchFor } from "../network/failures.js";
import type { Network } from "../network/network.js";
import { farEnd, type RouterNode } from "../network/nodes.js";
import { buildNetwork } from "../scenario/build.js";
import { type Result, resultOf } from "../scenario/result.js";
import { loadWith } from "../scenario/run.js";
import { formatMac, formatPrefix } from "../wire/address.js";
import { checked, checkFrame, checkFunction, checkTime, refuse } from "./arguments.js";
import { portOver } from "./port.js";
import { Session } from "./session.js";
import * as tables from "./tables.js";
import type {
  EngineOptions,
  Entry,
  InterfaceInfo,
  LabelEntry,
  Port,
  PuntedPacket,
  RuleChange,
  Scenario,
} from "./types.js";

type FibName = "G" | "P" | "T";

/** The punts that a handler gets. */
const PUNT_REASONS: Partial<Record<Punt, PuntedPacket["reason"]>> = {
  [Punt.Routing]: "local",
  [Punt.Protocol]: "local",
  [Punt.Local]: "local",
  [Punt.TtlExpired]: "ttl-expired",
  [Punt.TooBig]: "too-big",
  [Punt.NoNeighbor]: "no-neighbor",
};

const text = z.string();
const route = strict({ prefix: text, to: oneOrMore(text).optional(), fib: z.enum(["G", "P", "T"]).optional() });
const ruleChange = strict({ add: ruleChangeKeys.addRules, remove: z.array(z.number().int()).default([]) });

/** An emulated network that another program drives. Times are nanoseconds of virtual time. */
export class Engine {
  readonly #session: Session;
  readonly #created = performance.now();

  private constructor(network: Network) {
    this.#session = new Session(network);
  }

  /** A network at time zero, from a scenario file or object. Its `duration` and `capture` are not used. */
  static async create(scenario: string | Scenario, options: EngineOptions = {}): Promise<Engine> {
    const { loaded, settings } = await loadWith(scenario, options);
    for (const [name, node] of loaded.scenario.nodes) {
      const binding = node.type === "port" ? bindingOf(node) : undefined;
      if (binding === undefined) continue;
      throw loaded.origin.error(["nodes", name, binding], "needs the wall clock; remove it, or use runScenario");
    }
    return new Engine(await buildNetwork(loaded, settings));
  }

  get now(): number {
    return this.#session.now;
  }

  /** When anything is next due, or Infinity. Until then, the network changes only if you change it. */
  nextEventAt(): number {
    return Math.max(this.now, this.#session.use().driver.nextEventAt());
  }

  /** Does all that is due up to and including `time`. Resolves to the time reached: earlier if a port must be read. */
  async advance(time: number): Promise<number> {
    checkTime("advance", time, this.now);
    return this.#session.advance(time);
  }

  /** Calls `action` during the advance that reaches `time`. Returns what cancels it. */
  at(time: number, action: () => void): () => void {
    checkTime("at", time, this.now);
    checkFunction("at", action);
    const timer = this.#session.use().clock.at(time, () => this.#session.call(action));
    return () => timer.cancel();
  }

  /** Frames that reach a port are kept from the first call for it. */
  port(name: string): Port {
    this.#session.port(checked("port", text, name));
    return portOver(() => this.#session.port(name));
  }

  interfaces(node: string): InterfaceInfo[] {
    return this.#node("interfaces", node).interfaces.map(({ name, mac, addresses, up }) => ({
      link: name,
      mac: formatMac(mac),
      addresses: addresses.map(formatPrefix),
      up,
    }));
  }

  /** Sets a static route. `to` is neighbors by name or address, links, or "drop". Without `fib`, it is for all. */
  setRoute(router: string, prefix: string, to: string | string[], fib?: FibName): void {
    this.#route("setRoute", router, { prefix, to: to ?? null, fib });
  }

  removeRoute(router: string, prefix: string, fib?: FibName): void {
    this.#route("removeRoute", router, { prefix, fib });
  }

  /** Takes an entry like those of a router's `labels`. */
  setLabel(router: string, entry: LabelEntry): void {
    tables.setLabel(this.#session.use(), this.#router("setLabel", router), entry);
  }

  removeLabel(router: string, label: number): void {
    tables.removeLabel(this.#session.use(), this.#router("removeLabel", router), label);
  }

  /** Takes an entry like those of a scenario's `tunnels`. */
  addTunnel(name: string, tunnel: Entry<"tunnels">): void {
    tables.addTunnel(this.#session.use(), name, tunnel);
  }

  removeTunnel(name: string): void {
    tables.removeTunnel(this.#session.use(), name);
  }

  /** Packets see all of the change or none of it. */
  changeRules(router: string, change: RuleChange): void {
    const { name } = this.#router("changeRules", router);
    const { add, remove } = checked("changeRules", ruleChange, change);
    const file = add.find((rule) => rule.file !== undefined)?.file;
    if (file !== undefined) throw new InputError(`changeRules: ${file} can be read only as part of the scenario`);
    prepareRuleChange(this.#session.use(), { router: name, addRules: add, removeRules: remove }, ["changeRules"])();
  }

  /** Takes down a link, a node or a part of a star, as the event `fail` does. */
  fail(name: string): void {
    switchFor(this.#session.use(), checked("fail", text, name), ["fail"])(false);
  }

  restore(name: string): void {
    switchFor(this.#session.use(), checked("restore", text, name), ["restore"])(true);
  }

  /** Calls `handler` with each frame that a node punts. The built-in protocols see those frames too. */
  onPunt(node: string, handler: (packet: PuntedPacket) => void): void {
    checkFunction("onPunt", handler);
    this.#session.use().onPunt(this.#node("onPunt", node), ({ bytes, reason, from, time }) => {
      const why = PUNT_REASONS[reason];
      if (why === undefined) return;
      this.#session.call(() => handler({ frame: bytes.slice(), reason: why, link: from.name, time }));
    });
  }

  /** Sends a frame of your own protocol from a node, as it is. `to` is a link or a neighbor. */
  send(node: string, to: string, frame: Uint8Array): void {
    checkFrame("send", frame);
    for (const via of this.#node("send", node).interfaces) {
      const neighbor = [farEnd(via), ...via.segment].find((other) => other !== via && other?.node.name === to);
      if (neighbor === undefined && (via.link === undefined || via.name !== to)) continue;
      this.#session.use().send(via, frame, neighbor?.edge);
      return;
    }
    refuse("send", to, `a link or a neighbor of ${node}`);
  }

  /** Everything that a run's result has, as of now. */
  counters(): Result {
    return resultOf(this.#session.use(), (performance.now() - this.#created) / 1000);
  }

  /** Ends the threads and frees the memory. It may be called at any time, and more than once. */
  async close(): Promise<void> {
    await reclaim(await this.#session.close());
  }

  #node(call: string, name: string) {
    return this.#session.use().node(checked(call, text, name), [call]);
  }

  #router(call: string, name: string): RouterNode {
    return this.#session.use().node(checked(call, text, name), [call], "router");
  }

  #route(call: string, router: string, given: unknown): void {
    const { prefix, to, fib = "all" } = checked(call, route, given);
    setStaticRoute(this.#session.use(), this.#router(call, router), { prefix, to, fib }, [call]);
  }
}
