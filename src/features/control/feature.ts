// What the protocols have in common: the loss of their packets, their counters and their convergence.
import { fraction } from "../../document/fields.js";
import { defineKeys } from "../../document/keys.js";
import { setControlLoss } from "../../network/control/host.js";
import type { ControlResult } from "../../network/control/log.js";
import { controlPlaneOf } from "../../network/control/plane.js";
import { defineFeature } from "../../network/feature.js";
import { describeControl } from "./summary.js";

const keys = defineKeys({
  scenario: {
    controlLoss: fraction
      .default(0)
      .describe("The share of OSPF, RSVP and BGP packets that nodes lose on receipt. Users' traffic is not touched"),
  },
});

export interface ControlPart {
  /** Present if a protocol ran. */
  control?: ControlResult;
}

export const controlFeature = defineFeature({
  name: "control",
  keys,
  topic: "protocols",
  build: (network) => setControlLoss(network, keys.ofScenario(network).controlLoss),

  report(network): ControlPart | undefined {
    const control = controlPlaneOf(network).result();
    return control && { control };
  },

  describe: describeControl,
});
