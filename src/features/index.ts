import { bgpFeature } from "./bgp/feature.js";
import { captureFeature } from "./capture/feature.js";
import { controlFeature } from "./control/feature.js";
import { egressFeature } from "./egress/feature.js";
import { eventsFeature } from "./events/feature.js";
import { lanFeature } from "./lan/feature.js";
import { liveFeature } from "./live/feature.js";
import { lossesFeature } from "./losses/feature.js";
import { opticalFeature } from "./optical/feature.js";
import { ospfFeature } from "./ospf/feature.js";
import { redistributionFeature } from "./redistribution/feature.js";
import { respondersFeature } from "./responders/feature.js";
import { rulesFeature } from "./rules/feature.js";
import { shortestPathsFeature } from "./shortest-paths/feature.js";
import { signaledFeature } from "./signaled/feature.js";
import { starFeature } from "./star/feature.js";
import { staticRoutesFeature } from "./static-routes/feature.js";
import { topologyFeature } from "./topology/feature.js";
import { trafficFeature } from "./traffic/feature.js";
import { transportFeature } from "./transport/feature.js";
import { tunnelsFeature } from "./tunnels/feature.js";
import { workloadsFeature } from "./workloads/feature.js";

/** Each step runs in this order, and a feature may import only those before it. */
export const FEATURES = [
  trafficFeature,
  lossesFeature,
  eventsFeature,
  captureFeature,
  staticRoutesFeature,
  shortestPathsFeature,
  workloadsFeature,
  starFeature,
  liveFeature,
  respondersFeature,
  rulesFeature,
  lanFeature,
  tunnelsFeature,
  ospfFeature,
  controlFeature,
  topologyFeature,
  bgpFeature,
  redistributionFeature,
  signaledFeature,
  egressFeature,
  opticalFeature,
  transportFeature,
] as const;
