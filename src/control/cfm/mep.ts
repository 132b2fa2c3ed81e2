// A maintenance end point: it sends continuity checks along one path, and watches for those of the far end.
import { type Ccm, intervalCode } from "../../wire/cfm.js";
import type { Clock, Timer } from "../clock.js";

const LEVEL = 4;
/** Continuity is lost after this many intervals without a check. */
const LIFETIME = 3.5;
/** The Traffic fields differ for a moment in every switch, so a mismatch must last this long, and a lifetime. */
const LEAST_MISMATCH = 50e6;

export interface MepConfig {
  association: string;
  id: number;
  remoteId: number;
  interval: number;
  /** How long the first check of the far end may take to arrive. */
  startup: number;
  send(ccm: Ccm): void;
  /** Called when `failed` changes. */
  onChange(): void;
  carriesTraffic(): boolean;
  /** Called while the far end keeps sending its traffic on this path, and this end does not. */
  onMismatch(): void;
}

export class Mep {
  private lost = false;
  private remoteDefect = false;
  private mismatchSince: number | undefined;
  private sequence = 0;
  private nextSend: Timer | undefined;
  private expiry: Timer | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly config: MepConfig,
  ) {
    this.transmit();
    this.expect(clock.now() + config.startup);
  }

  /** Whether the path is broken in either direction: we hear nothing, or the far end says by RDI that it does not. */
  get failed(): boolean {
    return this.lost || this.remoteDefect;
  }

  receive(ccm: Ccm, arrival: number): void {
    const { association, remoteId } = this.config;
    if (ccm.association !== association || ccm.mep !== remoteId || ccm.level !== LEVEL) return;
    this.expect(arrival);
    this.update(false, ccm.rdi);
    this.compareTraffic(ccm, arrival);
  }

  stop(): void {
    this.nextSend?.cancel();
    this.expiry?.cancel();
  }

  private transmit(): void {
    const { association, id, interval } = this.config;
    this.config.send({
      level: LEVEL,
      rdi: this.lost,
      traffic: this.config.carriesTraffic(),
      intervalCode: intervalCode(interval) ?? 0,
      sequence: this.sequence++ >>> 0,
      mep: id,
      association,
    });
    this.nextSend = this.clock.at(this.clock.now() + interval, () => this.transmit());
  }

  private compareTraffic({ traffic }: Ccm, arrival: number): void {
    const { config } = this;
    const differs = traffic && !config.carriesTraffic() && !this.failed;
    this.mismatchSince = differs ? (this.mismatchSince ?? arrival) : undefined;
    const lasted = arrival - (this.mismatchSince ?? arrival);
    if (lasted >= Math.max(LEAST_MISMATCH, LIFETIME * config.interval)) config.onMismatch();
  }

  private expect(since: number): void {
    this.expiry?.cancel();
    this.expiry = this.clock.at(since + LIFETIME * this.config.interval, () => this.update(true, false));
  }

  private update(lost: boolean, remoteDefect: boolean): void {
    const before = this.failed;
    if (lost) this.mismatchSince = undefined;
    this.lost = lost;
    this.remoteDefect = remoteDefect;
    if (this.failed !== before) this.config.onChange();
  }
}
