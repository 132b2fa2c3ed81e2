// A scenario's rules, as changes to a router's classifier.
import type { Path } from "../../document/issues.js";
import { didYouMean } from "../../document/near-miss.js";
import { type Action, EngineRules, type RouterRuleChange } from "../../engine/acl/router-rules.js";
import { PacketType } from "../../engine/layout/forward.js";
import { RouteTable } from "../../engine/route-table.js";
import type { RuleFile } from "../../formats/rules/index.js";
import type { Network } from "../../network/network.js";
import type { RouterNode } from "../../network/nodes.js";
import { FIB_CHOICE } from "../../network/routes/routing.js";
import { resolveRoute } from "../../network/routes/written.js";
import { type Range, type Rule, versionOf } from "../../wire/rule.js";
import { NUMBER_STEP, type RuleSpec, ruleKeys } from "./schema.js";

const PACKET_TYPE = {
  data: PacketType.Data,
  routing: PacketType.Routing,
  signaling: PacketType.Signaling,
  management: PacketType.Management,
  ping: PacketType.Ping,
};

export const fileKey = ({ file, chain }: RuleSpec): string => JSON.stringify([file, chain]);

export class RouterRuleSet {
  readonly engine: EngineRules;
  private readonly fibs = new Map<string, number>(Object.entries(FIB_CHOICE));

  /** `files` has the rules of each file that a spec may name. */
  constructor(
    private readonly network: Network,
    private readonly router: RouterNode,
    private readonly files: ReadonlyMap<string, RuleFile>,
  ) {
    this.engine = new EngineRules(router.engine);
    for (const [name, routes] of ruleKeys.ofRouter(router).ruleFibs)
      this.addFib(name, routes, ["nodes", router.name, "ruleFibs", name]);
  }

  /** Checks a list of rules, and changes nothing. */
  resolve(specs: readonly RuleSpec[], base: Path): RouterRuleChange[] {
    let last = 0;
    const taken = new Set<number>();
    return specs.flatMap((spec, index) => {
      const path = [...base, index];
      const first = spec.number ?? NUMBER_STEP * (Math.floor(last / NUMBER_STEP) + 1);
      const shared = this.actionOf(spec, path);
      return this.rulesOf(spec, path).map(([rule, drop], offset) => {
        const action = drop === undefined ? shared : { ...shared, drop };
        last = first + offset;
        if (taken.has(last)) throw this.network.origin.error(path, `two rules have the number ${last}; change one`);
        taken.add(last);
        return { number: last, rule, action: spec.count === true ? { ...action, count: `${last}` } : action };
      });
    });
  }

  /** Each with whether it drops, if its file says so. */
  private rulesOf(spec: RuleSpec, path: Path): [Rule, drop?: boolean][] {
    const { origin } = this.network;
    const { source, destination, sourcePort, destinationPort, protocol, dscp } = spec;
    const inPort = spec.in === undefined ? undefined : this.portOf(spec.in, [...path, "in"]);
    if (spec.file !== undefined) {
      if (source || destination || sourcePort || destinationPort || protocol) {
        throw origin.error(path, "the file gives the addresses, ports and protocol; take those keys out");
      }
      const file = this.files.get(fileKey(spec));
      if (file === undefined) throw origin.error(path, "only a file that the scenario names can be used in mid-run");
      const rules = file.dropsRest ? [...file.rules, { matches: [file.dropsRest], drops: true }] : file.rules;
      if (spec.drop !== undefined && rules.some(({ drops }) => drops !== undefined && drops !== spec.drop)) {
        this.network.warn(`${spec.file} says which of its rules drop, so \`drop\` beside it has no effect`);
      }
      if (dscp && rules.some(({ matches }) => matches.some((rule) => rule.dscp))) {
        throw origin.error([...path, "dscp"], "is matched by the file's rules too; take it out");
      }
      return rules.flatMap(({ matches, drops }) =>
        matches.map((rule): [Rule, boolean?] => [{ dscp, ...rule, inPort }, drops]),
      );
    }
    if (spec.chain !== undefined) throw origin.error([...path, "chain"], "needs a `file` from iptables-save; add one");
    if (source && destination && versionOf(source.address) !== versionOf(destination.address)) {
      throw origin.error(path, "one address is IPv4 and the other is IPv6; write a rule for each version");
    }
    return [[{ source, destination, sourcePort, destinationPort, protocol, dscp, inPort }]];
  }

  private portOf(name: string, path: Path): Range {
    const { interfaces } = this.router;
    const found = interfaces.find((each) => each.name === name);
    if (found !== undefined) return { low: found.index, high: found.index };
    const fix = didYouMean(
      name,
      interfaces.map((each) => each.name),
    );
    throw this.network.origin.error(path, `${this.router.name} is on no link or star "${name}"; ${fix}`);
  }

  private actionOf(spec: RuleSpec, path: Path): Action {
    const fib = spec.fib === undefined ? undefined : this.fibs.get(spec.fib);
    if (spec.fib !== undefined && fib === undefined) {
      const fix = didYouMean(spec.fib, this.fibs.keys());
      throw this.network.origin.error([...path, "fib"], `${this.router.name} has no FIB "${spec.fib}"; ${fix}`);
    }
    const count = typeof spec.count === "string" ? spec.count : undefined;
    return { fib, priority: spec.class, type: spec.type && PACKET_TYPE[spec.type], drop: spec.drop, count };
  }

  private addFib(name: string, routes: Map<string, string[]>, base: Path): void {
    const { network, router } = this;
    const { routing } = router;
    if (this.fibs.has(name))
      throw network.origin.error(base, `${name} is a built-in FIB; list its routes under \`fibs\``);
    const table = new RouteTable(network.plane.memory);
    for (const [text, to] of routes) {
      const { prefix, nextHops } = resolveRoute(network, router, { prefix: text, to }, [...base, text]);
      table.add(prefix, routing.hopFor(nextHops));
    }
    // Packets for the router itself reach it whatever FIB a rule chooses.
    for (const { prefix, hop } of routing.routes("P")) if (hop === routing.localHop) table.add(prefix, hop);
    this.fibs.set(name, router.engine.addFib(table));
  }
}
