// The events `fail` and `restore`.
import type { Path } from "../../document/issues.js";
import { switchFor } from "../../network/failures.js";
import { defineFeature } from "../../network/feature.js";
import type { Network } from "../../network/network.js";
import { eventKeys } from "./schema.js";

export interface FailureEvent {
  at: number;
  /** Of a link, a node or a part of a star. */
  name: string;
  up: boolean;
  from?: string;
  /** Where the name stands. */
  path: Path;
}

export function failureEvents(network: Network): FailureEvent[] {
  return eventKeys.ofScenario(network).events.flatMap((event, index) => {
    if (!("fail" in event || "restore" in event)) return [];
    const [key, name] = "fail" in event ? ["fail", event.fail] : ["restore", event.restore];
    return { at: event.at, name, up: key === "restore", from: event.from, path: ["events", index, key] };
  });
}

export const eventsFeature = defineFeature({
  name: "events",
  keys: eventKeys,

  schedule(network) {
    for (const { at, name, up, from, path } of failureEvents(network)) {
      const flip = switchFor(network, name, path, from);
      network.clock.at(at, () => flip(up));
    }
  },
});
