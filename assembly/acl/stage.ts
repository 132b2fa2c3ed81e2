import { Packet } from "../core/packet";
import { Worker } from "../core/world";
import { Router } from "../forward/router";

/**
 * Runs `router.rules` on the IP packets of a parsed vector, ahead of the peer-model table. A rule may put a FibChoice
 * in `vector.choices`, set the packet's priority or type, or `settle` it with Drop.Filtered.
 */
export function applyRules(_worker: Worker, _router: Router, _packets: Packet, _count: u32): void {}
