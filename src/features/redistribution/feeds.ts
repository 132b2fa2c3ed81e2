// A router's routes by where they come from, as they come and go.
import { Alarm } from "../../control/alarm.js";
import { type PrefixKey, prefixKey } from "../../control/bgp/rib.js";
import type { Speaker } from "../../control/bgp/speaker.js";
import type { Clock } from "../../control/clock.js";
import type { Igp } from "../../control/igp.js";
import type { Network } from "../../network/network.js";
import type { RouterNode } from "../../network/nodes.js";
import { networkOf, type Prefix } from "../../wire/address.js";

type Source = "static" | "connected" | "ospf" | "bgp" | "default";

export interface Feed {
  source: Source;
  has(prefix: Prefix): boolean;
  /** Names the prefixes that it may have now, and later those for which `has` may have changed. */
  watch(touch: (prefix: Prefix) => void): void;
}

/** It has the protocols that the sources name. */
interface Holder {
  network: Network;
  router: RouterNode;
  igp?: Igp;
  speaker?: Speaker;
}

const DEFAULT_ROUTE: Prefix = { address: 0, length: 0 };

/** For a source that is small enough to be listed again after each change. */
function listing(list: () => Prefix[], onChange: (listener: () => void) => void): Omit<Feed, "source"> {
  let present = new Map<PrefixKey, Prefix>();
  return {
    has: (prefix) => present.has(prefixKey(prefix)),
    watch(touch) {
      const update = (): void => {
        const before = present;
        present = new Map(list().map((prefix) => [prefixKey(prefix), prefix]));
        for (const [key, prefix] of [...before, ...present]) if (before.has(key) !== present.has(key)) touch(prefix);
      };
      update();
      onChange(update);
    },
  };
}

const FEEDS: Record<Source, (holder: Holder) => Omit<Feed, "source">> = {
  default: () =>
    listing(
      () => [DEFAULT_ROUTE],
      () => {},
    ),

  connected: ({ network, router }) =>
    listing(
      () =>
        router.interfaces.flatMap(({ up, kind, addresses }) => (up && kind !== "ipcc" ? addresses.map(networkOf) : [])),
      (listener) => network.onInterfaceChange(router, listener),
    ),

  static: ({ network, router: { routing } }) =>
    listing(
      () => routing.chosen("static"),
      (listener) => {
        const soon = new Alarm(network.clock, listener);
        routing.onChange(() => soon.within(0));
      },
    ),

  ospf: ({ igp }) =>
    listing(
      () =>
        (igp?.routes("P") ?? []).flatMap(({ prefix, nextHops, fromBgp }) =>
          nextHops.length > 0 && prefix.length > 0 && !fromBgp ? prefix : [],
        ),
      (listener) => igp?.onRoutesChange(listener),
    ),

  bgp: ({ speaker }) => ({
    has: (prefix) => speaker?.rib.destinations.get(prefixKey(prefix))?.best?.leavesAs === true,
    watch: (touch) => speaker?.onRoutesChange(({ prefix }) => touch(prefix)),
  }),
};

export function feedsOf(sources: readonly Source[], holder: Holder): Feed[] {
  return [...new Set(sources)].sort(bgpLast).map((source) => ({ source, ...FEEDS[source](holder) }));
}

const bgpLast = (a: Source, b: Source): number => Number(a === "bgp") - Number(b === "bgp");

/** Tells, at the end of each instant, of the prefixes whose first source has changed. */
export function follow(
  clock: Clock,
  feeds: Feed[],
  changed: (prefix: Prefix, source: Source | undefined, before: Source | undefined) => void,
): void {
  const told = new Map<PrefixKey, Source>();
  let touched = new Map<PrefixKey, Prefix>();
  const review = new Alarm(clock, () => {
    const prefixes = touched;
    touched = new Map();
    for (const [key, prefix] of prefixes) {
      const [source, before] = [feeds.find((feed) => feed.has(prefix))?.source, told.get(key)];
      if (source === undefined) told.delete(key);
      else told.set(key, source);
      if (source !== before) changed(prefix, source, before);
    }
  });
  for (const feed of feeds) {
    feed.watch((prefix) => {
      touched.set(prefixKey(prefix), prefix);
      review.within(0);
    });
  }
}
