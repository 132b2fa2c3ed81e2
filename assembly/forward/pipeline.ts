import { Packet } from "../core/packet";
import { isSet } from "../core/span";
import { Worker } from "../core/world";
import { classifyAndLookUp } from "./classify";
import { switchLabels } from "./mpls";
import { outputVector } from "./output";
import { countTypes, parseVector } from "./parse";
import { ANY_IPV4, ANY_IPV6, ANY_MPLS, Router } from "./router";
import { steer } from "./steer";
import { stopMartians } from "./verdict";

export function routeVector(worker: Worker, router: Router, packets: Packet, count: u32): void {
  let seen = parseVector(worker, router, packets, count);
  if (seen & ANY_MPLS) seen |= switchLabels(worker, router, packets, count);
  if (seen & (ANY_IPV4 | ANY_IPV6)) {
    countTypes(worker, packets, count, seen);
    classifyAndLookUp(worker, router, packets, count, seen);
    if (isSet(router.steering)) steer(worker.vector, router, packets, count);
    if (worker.vector.martians) stopMartians(worker.vector, router, packets, count);
  }
  outputVector(worker, router, packets, count);
}
