// The experiment of "OBGP+: An improved path-vector protocol for multi-domain optical networks", section 5.
import { OBGP_PROTOCOLS } from "../../control/obgp/messages.js";
import { InputError, LimitError, type Warn } from "../../errors.js";
import { readTopology } from "../../formats/topology/index.js";
import { seededRandom } from "../../random.js";
import { range } from "../../range.js";
import { largestPart } from "../connected.js";
import type { Shape } from "../shape.js";
import { groupsOf, middle } from "../statistics.js";
import type { Study, StudyOptions } from "../study.js";
import { findings } from "./findings.js";
import { generateDomainGraph } from "./placement.js";
import { MODELS, runTrial, type Trial, type TrialOutcome, type TrialSetup } from "./trial.js";

const PAPER = { domains: 28, links: 41, destinations: 10, erlangs: [100, 150, 200, 250, 300], keepalives: [1, 3, 5] };
/** An hour, if a keepalive interval of 1 is BGP's usual minute. The paper gives none. */
const HOLDING_TIME = 60;
const OTHER_HOLDING_FACTORS = [1 / 10, 1 / 3, 3, 10];
const PLACEMENTS = { default: 5, full: 100 };
/** Long holding times are slow to run, so only the first placements vary the holding time. */
const VARIED_PLACEMENTS = 20;
const CALLS = 2000;
const FAILURES = 5;
const MAX_DOMAINS = 200;
const MAX_LINKS_OF_DOMAIN = 64;

type Model = Pick<Trial, "direction" | "assignment">;

export interface ObgpOptions extends StudyOptions, Partial<Model> {
  topology?: string;
  erlangs?: number[];
  keepalive?: number[];
  holdingTime?: number;
  destinations?: number;
  fibers?: number;
  wavelengths?: number;
  calls?: number;
}

export interface ObgpSetup extends TrialSetup {
  /** Of every table but `choices`. */
  model: Model;
  placements: number;
  erlangs: number[];
  keepalives: number[];
  holdingTime: number;
  /** The middle load and interval. Holding time is varied here. */
  reference: { erlangs: number; keepalive: number };
}

async function readShape(path: string, warn: Warn): Promise<Shape> {
  const topology = await readTopology(path, warn);
  if (topology.nodes.length > MAX_DOMAINS) {
    throw new LimitError(`${path}: ${topology.nodes.length} domains are too many; the limit is ${MAX_DOMAINS}`);
  }
  const { nodes, links } = largestPart(topology, path, warn);
  for (const [node, { name }] of nodes.entries()) {
    const count = links.filter(({ from, to }) => from === node || to === node).length;
    if (count > MAX_LINKS_OF_DOMAIN) {
      throw new LimitError(`${path}: ${name} has ${count} links; the limit for one domain is ${MAX_LINKS_OF_DOMAIN}`);
    }
  }
  return { nodeCount: nodes.length, links: links.map(({ from, to }) => ({ from, to })) };
}

async function prepare(options: ObgpOptions, warn: Warn): Promise<ObgpSetup> {
  const { seed, erlangs = PAPER.erlangs, keepalive: keepalives = PAPER.keepalives } = options;
  const shape =
    options.topology === undefined
      ? generateDomainGraph(PAPER.domains, PAPER.links, seededRandom(seed, "graph"))
      : await readShape(options.topology, warn);
  const { destinations = Math.round((shape.nodeCount * PAPER.destinations) / PAPER.domains) } = options;
  if (destinations >= shape.nodeCount) {
    throw new InputError(`--destinations ${destinations} leaves no source; give fewer than ${shape.nodeCount}`);
  }
  const { fibers = 5, wavelengths = 12, calls = CALLS, holdingTime = HOLDING_TIME } = options;
  const placements = options.replications ?? PLACEMENTS[options.full ? "full" : "default"];
  const reference = { erlangs: middle(erlangs), keepalive: middle(keepalives) };
  const { direction = "one-way", assignment = "first-fit" } = options;
  return {
    model: { direction, assignment },
    seed,
    shape,
    destinations,
    fibers,
    wavelengths,
    calls,
    placements,
    erlangs,
    keepalives,
    holdingTime,
    reference,
  };
}

/** The paper says how OBGP+ picks a wavelength, so only the others have the choice. */
const withModel = ({ direction, assignment }: Model, protocol: Trial["protocol"]): Model & Pick<Trial, "protocol"> => ({
  protocol,
  direction,
  assignment: protocol === "obgp+" ? "first-fit" : assignment,
});

function trials({ placements, erlangs, keepalives, holdingTime, reference, model }: ObgpSetup): Trial[] {
  const heavy = [reference.erlangs, Math.max(...erlangs)];
  const pointAt = (load: number, keepalive: number) => ({
    erlangs: load,
    keepalive,
    holdingTime,
    failures: heavy.includes(load) ? FAILURES : 0,
  });
  const main = OBGP_PROTOCOLS.flatMap((protocol) =>
    erlangs.flatMap((load) =>
      // Its keepalives say nothing, so one interval is enough.
      (protocol === "plain-obgp" ? [reference.keepalive] : keepalives).map((keepalive) => ({
        ...withModel(model, protocol),
        ...pointAt(load, keepalive),
      })),
    ),
  );
  const varied = OTHER_HOLDING_FACTORS.flatMap((factor) =>
    (["obgp", "obgp+"] as const).map((protocol) => ({
      ...withModel(model, protocol),
      ...reference,
      holdingTime: holdingTime * factor,
      failures: 0,
    })),
  );
  const choices = MODELS.flatMap((other) =>
    OBGP_PROTOCOLS.flatMap((protocol) =>
      heavy.map((load) => ({ ...withModel(other, protocol), ...pointAt(load, reference.keepalive) })),
    ),
  );
  const distinct = (points: Omit<Trial, "placement">[]) => groupsOf(points, (point) => point).map(([point]) => point);
  // Placements go outermost, so that slow and quick trials are mixed and the time left is a fair guess.
  return range(placements).flatMap((placement) =>
    distinct([...main, ...choices, ...(placement < VARIED_PLACEMENTS ? varied : [])]).map((point) => ({
      placement,
      ...point,
    })),
  );
}

export const study: Study<ObgpOptions, ObgpSetup, Trial, TrialOutcome> = {
  prepare,
  stages: [trials],
  run: runTrial,
  fold: findings,
};
