// The neighbor state machine (RFC 2328, 10.3).
import type { LsaKey } from "../../wire/ospf/lsa.js";
import type { Description, Hello, OspfBody } from "../../wire/ospf/packet.js";
import { Alarm } from "../alarm.js";
import { NO_ROLES, type Roles, sameRoles } from "./election.js";
import { Exchange } from "./exchange.js";
import type { Instance } from "./instance.js";
import type { OspfInterface } from "./interface.js";
import { Outbox } from "./outbox.js";

export type NeighborState = "Down" | "Init" | "2-Way" | "ExStart" | "Exchange" | "Loading" | "Full";

export class Neighbor {
  state: NeighborState = "Down";
  /** When it entered that state. */
  since = 0;
  /** From its last hello. */
  declared: Roles & { priority: number } = { ...NO_ROLES, priority: 0 };
  /** Whether a hello has come since it was last Full. */
  greetedWhenFull = false;
  readonly outbox: Outbox;
  /** From ExStart on. */
  exchange: Exchange | undefined;
  private readonly inactivity: Alarm;

  constructor(
    private readonly instance: Instance,
    readonly via: OspfInterface,
    readonly routerId: number,
    readonly address: number,
  ) {
    this.outbox = new Outbox(instance, this);
    this.inactivity = new Alarm(instance.host, () => via.dropNeighbor(this));
  }

  get twoWay(): boolean {
    return this.state !== "Down" && this.state !== "Init";
  }

  get synchronizing(): boolean {
    return this.state === "Exchange" || this.state === "Loading";
  }

  /** Whether it takes part in flooding. */
  get floods(): boolean {
    return this.state === "Full" || this.synchronizing;
  }

  send(body: OspfBody): void {
    this.via.send(body, this.address);
  }

  enter(state: NeighborState): void {
    if (state === this.state) return;
    if (state === "Full") this.instance.host.count("ospf", "adjacencies.up");
    if (this.state === "Full") this.instance.host.count("ospf", "adjacencies.down");
    this.via.wasAdjacent ||= state === "Full";
    this.state = state;
    this.greetedWhenFull = false;
    this.since = this.instance.host.now();
    this.instance.linksChanged();
  }

  helloReceived(hello: Hello): void {
    this.inactivity.restart(this.instance.config.timers.dead);
    const hearsUs = hello.neighbors.includes(this.instance.host.routerId);
    const { priority, designatedRouter, backupRouter } = hello;
    const isFull = this.state === "Full";
    const isNews =
      priority !== this.declared.priority || !sameRoles(hello, this.declared) || isFull !== this.greetedWhenFull;
    [this.declared, this.greetedWhenFull] = [{ priority, designatedRouter, backupRouter }, isFull];
    // An answer at once saves a new or restarted neighbor a hello interval.
    if (this.state === "Down" || (this.twoWay && !hearsUs)) this.via.sendHello(this.address);
    if (hearsUs) this.twoWayReceived();
    else if (this.state !== "Init") {
      this.fallBack("Init");
      this.via.reviewAdjacencies();
    }
    if (isNews && this.via.lan !== undefined) this.via.reviewAdjacencies();
  }

  /** The RFC's event AdjOK?. */
  review(adjacent: boolean): void {
    if (adjacent && this.state === "2-Way") this.startExchange(this.via.newSequence());
    if (!adjacent && this.exchange !== undefined) this.fallBack("2-Way");
  }

  restart(cause: "sequence-mismatch" | "bad-request"): void {
    this.instance.host.count("ospf", `restarts.${cause}`);
    this.startExchange(((this.exchange?.sequence ?? 0) + 1) >>> 0);
  }

  kill(): void {
    this.inactivity.cancel();
    this.fallBack("Down");
  }

  descriptionReceived(description: Description): void {
    this.twoWayReceived();
    this.exchange?.receive(description);
  }

  requestReceived(keys: readonly LsaKey[]): void {
    const slots = keys.map((key) => this.instance.lsdb.find(key));
    if (slots.every((slot) => slot !== undefined)) this.outbox.sendOnce([...new Set(slots)]);
    else this.restart("bad-request");
  }

  private twoWayReceived(): void {
    if (this.twoWay) return;
    this.enter("2-Way");
    this.via.reviewAdjacencies();
  }

  private startExchange(sequence: number): void {
    this.fallBack("ExStart");
    this.exchange = new Exchange(this.instance, this, sequence);
  }

  private fallBack(state: NeighborState): void {
    this.exchange?.stop();
    this.exchange = undefined;
    this.outbox.clear();
    this.enter(state);
  }
}
