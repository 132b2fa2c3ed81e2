import { InputError, type Warn } from "../../errors.js";
import { middle } from "../statistics.js";
import type { StudyOptions } from "../study.js";
import { readUserDomain, type UserDomain } from "./input.js";
import { ingressCount, PREFIXES } from "./instance.js";

export const WAXMAN_ROUTERS = 100;
const ALPHAS = [0.25, 0.5, 1, 2, 4];
/** For 100 routers. Other domains take the same shares. */
const FLOWS = [50, 100, 150, 200, 250];
const EGRESSES = [10, 15, 20, 25, 30];
const MIN_EGRESSES = 2;
const REPLICATIONS = { default: 10, full: 100 };
const SMALL_INSTANCES = { default: 6, full: 40 };

export interface EgressOptions extends StudyOptions {
  topology?: string;
  demands?: string;
  egressRouters?: string;
  flows?: number[];
  egresses?: number[];
  alpha?: number[];
  smallInstances?: number;
}

export interface EgressSetup extends Partial<UserDomain> {
  seed: number;
  replications: number;
  smallInstances: number;
  flowCounts: number[];
  egressCounts: number[];
  alphas: number[];
  /** The value at which each of the three stays while another varies. */
  reference: { flows: number; egresses: number; alpha: number };
}

async function userDomain(
  { topology, demands, egressRouters }: EgressOptions,
  warn: Warn,
): Promise<Partial<UserDomain>> {
  if (topology !== undefined) return readUserDomain({ topology, demands, egressRouters }, warn);
  if (demands === undefined && egressRouters === undefined) return {};
  throw new InputError("--demands and --egress-routers name routers, so they need --topology");
}

function checkCounts({ domain, demands, flowCounts, egressCounts }: EgressSetup): void {
  const routers = domain?.nodeCount ?? WAXMAN_ROUTERS;
  // Drawn flows enter at routers of their own.
  const mostEgresses = routers - (demands ? 0 : ingressCount(routers));
  if (Math.max(...egressCounts) > mostEgresses) {
    throw new InputError(`a domain of ${routers} routers has room for ${mostEgresses} egress routers; ask for fewer`);
  }
  const mostFlows = demands?.length ?? ingressCount(routers) * PREFIXES;
  if (Math.max(...flowCounts) > mostFlows) throw new InputError(`--flows: there are only ${mostFlows}; ask for fewer`);
}

export async function prepare(options: EgressOptions, warn: Warn): Promise<EgressSetup> {
  const user = await userDomain(options, warn);
  const routers = user.domain?.nodeCount ?? WAXMAN_ROUTERS;
  const scaled = (counts: number[], least: number): number[] => [
    ...new Set(
      counts.map((count) => Math.max(Math.min(least, routers - 1), Math.round((count * routers) / WAXMAN_ROUTERS))),
    ),
  ];
  const flowCounts = options.flows ?? (user.demands ? [user.demands.length] : scaled(FLOWS, 1));
  const egressCounts = user.egressRouters
    ? [user.egressRouters.length]
    : (options.egresses ?? scaled(EGRESSES, MIN_EGRESSES));
  const alphas = options.alpha ?? ALPHAS;
  const [flows, egresses, alpha] = [flowCounts, egressCounts, alphas].map(middle);
  const scale = options.full ? "full" : "default";
  const { seed, replications = REPLICATIONS[scale], smallInstances = SMALL_INSTANCES[scale] } = options;
  const reference = { flows, egresses, alpha };
  const setup = { ...user, seed, replications, smallInstances, flowCounts, egressCounts, alphas, reference };
  checkCounts(setup);
  return setup;
}
