// One end of a PBB-TE tunnel: the service in its edge bridge, a MEP on each path, and the switch between the paths.
import { Mep } from "../../control/cfm/mep.js";
import { type PathRole, ProtectionGroup } from "../../control/cfm/protection.js";
import type { EngineService } from "../../engine/bridge.js";
import type { Network, PuntedFrame } from "../../network/network.js";
import type { BridgeNode, Interface } from "../../network/nodes.js";
import { perNetwork } from "../../network/state.js";
import { MalformedError } from "../../wire/bytes.js";
import { type Ccm, describeCfm, emitCcm } from "../../wire/cfm.js";
import { EtherType, emitEthernet, parseEthernet } from "../../wire/ethernet.js";
import type { BackboneTunnel } from "./schema.js";

const FASTEST_CCM = 3.33e6;
const CCM_PRIORITY = 7;

/** Where an end sends along one path. */
export interface EspStart {
  vid: number;
  via: Interface;
  /** Of the whole path, if it is given and both ends start at once. */
  delay?: number;
}

export interface EndPlace {
  bridge: BridgeNode;
  /** The bridge's interface toward the customer. */
  customer: Interface;
  far: BridgeNode;
  /** 0 or 1: its place in `attach`. */
  side: number;
}

/** For each edge bridge, its MEPs by the name of their association. */
const mepsOf = perNetwork(() => new Map<BridgeNode, Map<string, Mep>>());

/** The far end of a signaled path starts when the signaling reaches it, so its first check may take a round trip. */
function longestSetup({ links }: Network): number {
  const backbone = [...links.values()].filter(({ ends }) => ends.every(({ node }) => node.type === "bridge"));
  return 2 * delayAlong(backbone.map(({ ends }) => ends[0]));
}

export function delayAlong(steps: Interface[]): number {
  return steps.reduce((sum, { link }) => sum + (link?.wires[0].timing.delay ?? 0), 0);
}

function receiveCcm(meps: Map<string, Mep>, { bytes, time }: PuntedFrame): void {
  const frame = parseEthernet(bytes);
  if (frame?.etherType !== EtherType.cfm) return;
  try {
    const message = describeCfm(frame.payload);
    if ("association" in message) meps.get(message.association)?.receive(message, time);
  } catch (error) {
    // A damaged check is a missing check.
    if (!(error instanceof MalformedError)) throw error;
  }
}

export class ServiceEnd {
  /** Each change of path, in order. */
  readonly switches: { atNs: number; to: PathRole }[] = [];
  private readonly service: EngineService;
  private readonly group: ProtectionGroup;
  private readonly meps: Map<string, Mep>;
  private readonly paths: Partial<Record<PathRole, EspStart>> = {};

  /** With `isProtected`, there will be two paths, and continuity checks on both. */
  constructor(
    private readonly network: Network,
    private readonly spec: BackboneTunnel,
    readonly place: EndPlace,
    private readonly isProtected: boolean,
  ) {
    const { bridge, customer, far, side } = place;
    const { isid, priority, rate, burst } = spec;
    const policer = rate === undefined ? undefined : { rate, burst };
    const addresses = { source: bridge.mac, destination: far.mac };
    this.service = bridge.engine.addService({
      isid,
      customerPort: customer.index,
      match: spec.attach[side],
      priority,
      policer,
      ...addresses,
    });
    this.group = new ProtectionGroup(network.clock, {
      ...spec,
      select: (to) => {
        this.switches.push({ atNs: network.clock.now(), to });
        this.program();
      },
    });
    this.group.signal("protection", true);
    const known = mepsOf(network).get(bridge);
    this.meps = known ?? new Map();
    if (known === undefined) network.onPunt(bridge, (frame) => receiveCcm(this.meps, frame));
    mepsOf(network).set(bridge, this.meps);
  }

  get active(): PathRole {
    return this.group.active;
  }

  /** As far as this end knows. */
  get up(): boolean {
    return this.paths[this.active] !== undefined && this.meps.get(this.association(this.active))?.failed !== true;
  }

  /** Gives the end a path, moves it, or with undefined takes it away. */
  setPath(role: PathRole, start: EspStart | undefined): void {
    const association = this.association(role);
    const interval = this.spec.ccm ?? (this.isProtected ? FASTEST_CCM : undefined);
    this.paths[role] = start;
    this.meps.get(association)?.stop();
    this.meps.delete(association);
    this.group.signal(role, start === undefined);
    this.program();
    if (start === undefined || interval === undefined) return;
    const mep: Mep = new Mep(this.network.clock, {
      association,
      interval,
      startup: start.delay ?? longestSetup(this.network),
      id: 1 + this.place.side,
      remoteId: 2 - this.place.side,
      send: (ccm) => this.send(start, ccm),
      carriesTraffic: () => this.active === role,
      onMismatch: () => this.group.follow(role),
      onChange: () => this.group.signal(role, mep.failed),
    });
    this.meps.set(association, mep);
  }

  remove(): void {
    this.setPath("protection", undefined);
    this.setPath("working", undefined);
    this.group.stop();
    this.service.remove();
  }

  private association(role: PathRole): string {
    return `${this.spec.isid}-${role}`;
  }

  private program(): void {
    const start = this.paths[this.active];
    this.service.usePath(start?.vid ?? 0, start?.via.index ?? 0);
  }

  private send({ vid, via }: EspStart, ccm: Ccm): void {
    const { bridge, far } = this.place;
    const tags = [{ tpid: EtherType.serviceVlan, priority: CCM_PRIORITY, vid }];
    this.network.send(
      via,
      emitEthernet({ destination: far.mac, source: bridge.mac, tags, etherType: EtherType.cfm, payload: emitCcm(ccm) }),
    );
  }
}
