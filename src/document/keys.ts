// How a feature declares its keys and reads them, and how the keys of all features are gathered, with their types.
import type { z } from "zod";
import type { BaseScenario, BridgeSpec, LinkSpec, RouterSpec } from "./base.js";

/** The mappings that take further keys: the top level, and each router, bridge, link and star. */
type Mapping = "scenario" | "router" | "bridge" | "link" | "star";
/** The sections that take further kinds of entry. Nodes and tunnels are told apart by `type`. */
type Section = "nodes" | "tunnels" | "traffic" | "events";

/** What a feature adds to the schema. */
export type Keys = Partial<Record<Mapping, z.ZodRawShape> & Record<Section, readonly z.ZodType[]>>;

/** The intersection of a union's members. */
export type AllOf<Union> = (Union extends unknown ? (each: Union) => void : never) extends (all: infer All) => void
  ? All
  : never;

type At<K, Place extends keyof Keys> = K extends Record<Place, infer Added> ? Added : never;
type KindAt<K, Place extends Section> = K extends Record<Place, readonly (infer Kind)[]> ? Kind : never;
type ValuesAt<K, Place extends Mapping> =
  K extends Record<Place, infer Shape extends z.ZodRawShape> ? z.output<z.ZodObject<Shape>> : unknown;

/** A scenario as one feature sees it. The last member of each union stands for the entries of other features. */
type ScenarioWith<K> = Omit<BaseScenario, "stars" | "tunnels" | "traffic" | "events"> &
  ValuesAt<K, "scenario"> & {
    stars: Map<string, ValuesAt<K, "star">>;
    tunnels: Map<string, z.output<KindAt<K, "tunnels">> | { type: "other" }>;
    traffic: Map<string, z.output<KindAt<K, "traffic">> | { other?: true }>;
    events: (z.output<KindAt<K, "events">> | { at: number })[];
  };

/** Each gives a part of a checked scenario, with the types of one feature's keys. */
export interface Readers<K> {
  ofScenario(holder: { scenario: BaseScenario }): ScenarioWith<K>;
  ofRouter(router: { spec: RouterSpec }): ValuesAt<K, "router">;
  ofBridge(bridge: { spec: BridgeSpec }): ValuesAt<K, "bridge">;
  ofLink(link: { spec: LinkSpec }): ValuesAt<K, "link">;
}

const specOf = ({ spec }: { spec: object }): never => spec as never;

/** The readers are sound for a feature that is listed, since every scenario has then been checked against its keys. */
export function defineKeys<const K extends Keys>(keys: K): K & Readers<K> {
  return {
    ...keys,
    ofScenario: ({ scenario }) => scenario as never,
    ofRouter: specOf,
    ofBridge: specOf,
    ofLink: specOf,
  };
}

/** The keys that all of `declared` add to a mapping, in order. */
export function keysAt<K extends Keys, Place extends Mapping>(
  declared: readonly K[],
  place: Place,
): AllOf<At<K, Place>> {
  return Object.assign({}, ...declared.map((keys) => keys[place]));
}

/** The kinds of entry that all of `declared` add to a section, in order. */
export function kindsAt<K extends Keys, Place extends Section>(
  declared: readonly K[],
  place: Place,
): [KindAt<K, Place>, ...KindAt<K, Place>[]] {
  return declared.flatMap((keys): readonly z.ZodType[] => keys[place] ?? []) as never;
}
