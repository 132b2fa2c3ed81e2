import type { ScenarioDocument } from "../document/base.js";
import type { Keys } from "../document/keys.js";
import type { Warn } from "../errors.js";
import type { Network } from "./network.js";
import type { BaseResult } from "./result.js";

/** What a summary tells of, in its order: traffic and the ways that it takes, the protocols, and the machine. */
export type Topic = "traffic" | "protocols" | "host";

/**
 * One part of what scenarios can say. Each step, from `prepare` to `schedule`, runs for every feature in the order of
 * their list before the next step runs for any.
 */
export interface Feature<K extends Keys = Keys, Part extends object = object> {
  /** That of its folder. */
  name: string;
  keys?: K;
  /** Its keys and its summary come after those of features with a lower rank, whatever the list says. 0 unless given. */
  rank?: number;
  /** Where its summary goes. "traffic" unless given. */
  topic?: Topic;
  /** May change the scenario, such as by importing nodes. */
  prepare?(document: ScenarioDocument, warn: Warn): void | Promise<void>;
  /** The nodes and links of the scenario exist. This is the last chance to add any. */
  build?(network: Network): void | Promise<void>;
  /** Every interface has its addresses. For the routes that are there from the first instant. */
  route?(network: Network): void | Promise<void>;
  /** Routers have those routes. For protocols and tunnels. */
  start?(network: Network): void | Promise<void>;
  /** Everything that a scenario can name exists. For what is sent into the network, or done to it. */
  schedule?(network: Network): void | Promise<void>;
  /**
   * Its part of the result so far, if it has one. Where the result has a key already, the two mappings are merged. It
   * may be called at any time, more than once, and for a network that has had none of the steps.
   */
  report?(network: Network, base: BaseResult): Part | undefined;
  /** Its part of the summary, or "". */
  describe?(result: BaseResult & Partial<Part>): string;
  /** What of that is a reason to doubt the figures, or "". A page puts it first. */
  caveat?(result: BaseResult & Partial<Part>): string;
}

/** Keeps the types of a feature's keys and of its part of the result, from which `Scenario` and `Result` are derived. */
export function defineFeature<K extends Keys = never, Part extends object = object>(
  feature: Feature<K, Part>,
): Feature<K, Part> {
  return feature;
}

export function byRank<Ranked extends Pick<Feature, "rank">>(features: readonly Ranked[]): Ranked[] {
  return features.toSorted((a, b) => (a.rank ?? 0) - (b.rank ?? 0));
}
