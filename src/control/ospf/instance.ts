import type { LsaKey } from "../../wire/ospf/lsa.js";
import type { ControlHost } from "../host.js";
import type { OspfConfig } from "./config.js";
import type { Externals } from "./externals.js";
import type { Flooding } from "./flooding.js";
import type { OspfInterface } from "./interface.js";
import type { Lsdb } from "./lsdb.js";
import type { Originator } from "./originator.js";

/** What the parts of one router's OSPF have in common. */
export interface Instance {
  readonly host: ControlHost;
  readonly config: OspfConfig;
  readonly lsdb: Lsdb;
  readonly interfaces: readonly OspfInterface[];
  readonly flooding: Flooding;
  readonly originator: Originator;
  readonly externals: Externals;
  /** An interface or a neighbor has changed its state. */
  linksChanged(): void;
  /** What the LSA says has changed; a refresh is no change. */
  lsaChanged(key: LsaKey): void;
}
