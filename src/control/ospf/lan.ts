// What an interface on a LAN knows besides its neighbors: whether it still waits, and who the designated routers are.
import { Alarm } from "../alarm.js";
import { NO_ADDRESS } from "../host.js";
import { elect, holdsRole, NO_ROLES, type Roles } from "./election.js";
import type { Instance } from "./instance.js";
import type { OspfInterface } from "./interface.js";
import type { Neighbor } from "./neighbor.js";

export const LAN_PRIORITY = 1;

export class Lan {
  roles: Roles = NO_ROLES;
  /** A router that comes up listens for a designated router before it votes. */
  waiting = true;
  private readonly wait: Alarm;

  constructor(
    private readonly instance: Instance,
    private readonly via: OspfInterface,
  ) {
    this.wait = new Alarm(instance.host, () => {
      this.waiting = false;
      via.reviewAdjacencies();
    });
  }

  /** Hellos do not carry the network type. Toward a real router, one that names no designated router is point-to-point. */
  get isBroadcast(): boolean {
    const neighbors = [...this.via.neighbors.values()];
    if (this.via.config.lan === "known" || neighbors.length > 1) return true;
    return neighbors.some(({ declared }) => declared.designatedRouter !== NO_ADDRESS);
  }

  /** The designated router's address, once the network has an LSA that we belong in. */
  get transit(): number | undefined {
    const { designatedRouter } = this.roles;
    const joins = ({ address }: Neighbor): boolean => [address, this.via.port.address].includes(designatedRouter);
    return this.isBroadcast && this.via.fullNeighbors.some(joins) ? designatedRouter : undefined;
  }

  /** Follows the port up or down. */
  restart(): void {
    const { config } = this.instance;
    [this.roles, this.waiting] = [NO_ROLES, true];
    this.wait.cancel();
    if (this.via.active) this.wait.within(this.via.config.wait ?? config.timers.dead);
  }

  /** Votes again, unless it is too early or the link has turned out to be point-to-point. */
  review(): void {
    const neighbors = [...this.via.neighbors.values()].filter(({ twoWay }) => twoWay);
    this.waiting &&= !neighbors.some(showsBackup);
    if (this.waiting) return;
    if (!this.isBroadcast && neighbors.some(({ greetedWhenFull }) => greetedWhenFull)) {
      this.roles = NO_ROLES;
      return;
    }
    const { routerId } = this.instance.host;
    this.roles = elect(
      { routerId, address: this.via.port.address, priority: LAN_PRIORITY, ...this.roles },
      neighbors.map(({ routerId, address, declared }) => ({ ...declared, routerId, address })),
    );
  }

  isAdjacentTo({ address }: Neighbor): boolean {
    return !this.isBroadcast || holdsRole(address, this.roles) || holdsRole(this.via.port.address, this.roles);
  }
}

/** The RFC's event BackupSeen. */
function showsBackup({ address, declared: { designatedRouter, backupRouter } }: Neighbor): boolean {
  return address === backupRouter || (address === designatedRouter && backupRouter === NO_ADDRESS);
}
