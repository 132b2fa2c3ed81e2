// 1:1 protection switching at one end of a tunnel, after IEEE 802.1Qay. Both ends see the same defects, the far one
// through RDI. They may see them end in a different order, and then the Traffic field brings them together.
import type { Clock, Timer } from "../clock.js";

export type PathRole = "working" | "protection";

export interface ProtectionConfig {
  /** How long a defect must last before it counts. */
  holdOff: number;
  revertive: boolean;
  /** How long the working path must be sound before traffic returns to it. */
  waitToRestore: number;
  select(role: PathRole): void;
}

export class ProtectionGroup {
  active: PathRole = "working";
  private readonly failed = { working: false, protection: false };
  private readonly holding: Partial<Record<PathRole, Timer>> = {};
  private restoring: Timer | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly config: ProtectionConfig,
  ) {}

  /** Says that a path has a defect, or no longer has one. */
  signal(role: PathRole, defect: boolean): void {
    const { clock, config } = this;
    this.holding[role]?.cancel();
    if (defect && config.holdOff > 0)
      this.holding[role] = clock.at(clock.now() + config.holdOff, () => this.declare(role, true));
    else this.declare(role, defect);
  }

  /**
   * Says that the far end's traffic is on a path. Only the end on the working path yields, so the two never swap.
   * A revertive group needs no help: both ends return to the working path.
   */
  follow(role: PathRole): void {
    if (this.config.revertive || this.failed.protection) return;
    if (role === "protection" && this.active === "working") this.use(role);
  }

  stop(): void {
    for (const timer of [...Object.values(this.holding), this.restoring]) timer?.cancel();
  }

  private declare(role: PathRole, failed: boolean): void {
    const { clock, config } = this;
    this.failed[role] = failed;
    const standby = this.active === "working" ? "protection" : "working";
    if (this.failed[this.active] && !this.failed[standby]) this.use(standby);
    if (this.active === "working" || this.failed.working) {
      this.restoring?.cancel();
      this.restoring = undefined;
    } else if (config.revertive) {
      this.restoring ??= clock.at(clock.now() + config.waitToRestore, () => this.use("working"));
    }
  }

  private use(role: PathRole): void {
    this.active = role;
    this.restoring?.cancel();
    this.restoring = undefined;
    this.config.select(role);
  }
}
