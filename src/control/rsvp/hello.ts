// Hellos (RFC 3209 section 5) find the failures that no carrier shows: a dead edge across a star, or a one-way link.
import type { ObjectOf } from "../../wire/rsvp/objects.js";
import type { Timer } from "../clock.js";
import { after, type ControlHost } from "../host.js";
import type { Neighbor, Release } from "./lsp.js";

export type HelloObject = ObjectOf<"helloRequest" | "helloAck">;

interface Watch {
  readonly neighbor: Neighbor;
  readonly listeners: Set<() => void>;
  /** The neighbor's instance, or 0 before its first hello. */
  peerInstance: number;
  nextHello?: Timer;
  deadline?: Timer;
}

const DEAD_INTERVALS = 3.5;

export class Hellos {
  private readonly watches = new Map<string, Watch>();
  private readonly instance: number;

  constructor(
    private readonly host: ControlHost,
    private readonly interval: number,
    private readonly send: (neighbor: Neighbor, hello: HelloObject) => void,
  ) {
    this.instance = 1 + Math.floor(host.random("rsvp-instance")() * 0xffff_fffe);
  }

  /** Calls `onLoss` when the neighbor falls silent or restarts. Hellos go only to neighbors that are watched. */
  watch(neighbor: Neighbor, onLoss: () => void): Release {
    if (this.interval === 0) return () => {};
    const watch = this.watches.get(keyOf(neighbor)) ?? this.begin(neighbor);
    watch.listeners.add(onLoss);
    return () => {
      watch.listeners.delete(onLoss);
      if (watch.listeners.size > 0) return;
      watch.nextHello?.cancel();
      watch.deadline?.cancel();
      this.watches.delete(keyOf(neighbor));
    };
  }

  receive(neighbor: Neighbor, { kind, instance }: HelloObject): void {
    if (kind === "helloRequest") {
      this.send(neighbor, { kind: "helloAck", instance: this.instance, peerInstance: instance });
    }
    const watch = this.watches.get(keyOf(neighbor));
    if (watch === undefined) return;
    const restarted = watch.peerInstance !== 0 && watch.peerInstance !== instance;
    watch.peerInstance = instance;
    this.postponeDeadline(watch);
    if (restarted) this.lose(watch);
  }

  private begin(neighbor: Neighbor): Watch {
    const watch: Watch = { neighbor, listeners: new Set(), peerInstance: 0 };
    const sendLater = (): void => {
      watch.nextHello = after(this.host, this.interval, () => {
        this.send(neighbor, { kind: "helloRequest", instance: this.instance, peerInstance: watch.peerInstance });
        sendLater();
      });
    };
    sendLater();
    this.postponeDeadline(watch);
    this.watches.set(keyOf(neighbor), watch);
    return watch;
  }

  private postponeDeadline(watch: Watch): void {
    watch.deadline?.cancel();
    watch.deadline = after(this.host, DEAD_INTERVALS * this.interval, () => this.lose(watch));
  }

  private lose({ listeners }: Watch): void {
    this.host.count("rsvp", "neighbors-lost");
    for (const onLoss of [...listeners]) onLoss();
  }
}

function keyOf({ via, address }: Neighbor): string {
  return `${via.index}/${address}`;
}
