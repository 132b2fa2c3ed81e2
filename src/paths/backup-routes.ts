// The routes that BGP settles on under the guidelines, found by passing them from AS to AS, best first.
// A route only gets worse as it travels, so each AS chooses once, and no path is ever enumerated.
import type { AsGraph } from "./as-graph.js";
import { localPrefFor, OPPOSITE, offer, PRIMARY, RELATIONS, type Relation, type Standing } from "./relations.js";
import { comparePreference, type Preference } from "./route-ranking.js";

/** All that decides a route's fate. Few kinds exist, so the guidelines are asked once for each, not for each AS. */
export interface RouteKind extends Standing, Preference {
  readonly from: Relation;
}

interface Wave extends RouteKind {
  /** Nodes that took a route of this kind; some have since found a better one. */
  nodes: number[];
}

export interface AsRoutes {
  /** By node; undefined where there is no route. */
  kinds: (RouteKind | undefined)[];
  /** The next node toward the origin. */
  via: Int32Array;
  /** Advertisements passed between ASes. */
  messages: number;
}

export interface Propagation {
  /** Whether routes with steps are passed on. */
  backups: boolean;
  /** From `AsGraph.arcsBetween`. */
  failed?: Uint8Array;
}

class Waves {
  private readonly all = new Map<string, Wave>();
  private readonly waiting: Wave[] = [];

  of({ avoidance, climbs }: Standing, from: Relation, pathLength: number): Wave {
    const key = `${avoidance} ${climbs} ${from} ${pathLength}`;
    const known = this.all.get(key);
    if (known !== undefined) return known;
    const wave = { avoidance, climbs, from, pathLength, localPref: localPrefFor(from, avoidance), nodes: [] };
    this.all.set(key, wave);
    this.waiting.push(wave);
    return wave;
  }

  takeBest(): Wave | undefined {
    return this.waiting.sort(comparePreference).shift();
  }
}

/** Ties go to the neighbor with the lower AS number. */
export function routesTo(graph: AsGraph, origin: number, { backups, failed }: Propagation): AsRoutes {
  const { first, neighbor, relation } = graph;
  const routes: AsRoutes = {
    kinds: Array(graph.size).fill(undefined),
    via: new Int32Array(graph.size).fill(-1),
    messages: 0,
  };
  const { kinds, via } = routes;
  const waves = new Waves();
  const own = waves.of(PRIMARY, "customer", 0);
  own.nodes.push(origin);
  kinds[origin] = own;
  const spread = (node: number, onward: (Wave | undefined)[]): void => {
    for (let arc = first[node]; arc < first[node + 1]; arc++) {
      const offered = onward[relation[arc]];
      const next = neighbor[arc];
      if (offered === undefined || next === via[node] || failed?.[arc]) continue;
      routes.messages++;
      const held = kinds[next];
      if (held !== undefined && (comparePreference(offered, held) || node - via[next]) > 0) continue;
      if (held !== offered) offered.nodes.push(next);
      kinds[next] = offered;
      via[next] = node;
    }
  };
  for (let wave = waves.takeBest(); wave !== undefined; wave = waves.takeBest()) {
    if (wave.nodes.length === 0) continue;
    const onward = onwardWaves(waves, wave, backups);
    for (const node of new Set(wave.nodes)) if (kinds[node] === wave) spread(node, onward);
  }
  return routes;
}

/** What a route of this kind becomes at each kind of neighbor. */
function onwardWaves(waves: Waves, wave: Wave, backups: boolean): (Wave | undefined)[] {
  return RELATIONS.map((to) => {
    const standing = offer(wave, wave.from, to, backups);
    return standing && waves.of(standing, OPPOSITE[to], wave.pathLength + 1);
  });
}
