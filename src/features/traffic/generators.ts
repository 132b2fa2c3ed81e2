// The generated flows of hosts and routers, for the features that carry them further.
import type { EngineSource } from "../../engine/source.js";
import type { HostNode, RouterNode } from "../../network/nodes.js";
import { perNetwork } from "../../network/state.js";
import type { Prefix } from "../../wire/address.js";

export interface Generator {
  name: string;
  flow: number;
  sender: HostNode | RouterNode;
  target: Prefix;
  /** The node that `to` names, unless that is an address or a prefix. */
  named?: HostNode | RouterNode;
  source: EngineSource;
}

/** Complete once the traffic is scheduled. */
export const generatorsOf = perNetwork((): Generator[] => []);
