// The schema of scenarios: the base keys, and those of every feature.
import { z } from "zod";
import { bridgeKeys, hostKeys, linkKeys, routerKeys, settingKeys } from "../document/base.js";
import { named, strict } from "../document/fields.js";
import { keysAt, kindsAt } from "../document/keys.js";
import { FEATURES } from "../features/index.js";
import { byRank } from "../network/feature.js";

/** A union reports a lone kind whose only fault is unknown keys, however well another fits. This has it report them all. */
function weighedAlike<Kinds extends z.ZodType[]>(kinds: Kinds): Kinds {
  const abort = ({ issues }: z.core.ParsePayload): void => {
    for (const issue of issues) if (issue.code === "unrecognized_keys") Object.assign(issue, { continue: false });
  };
  return kinds.map((kind) => kind.check(abort)) as Kinds;
}

const declared = byRank(FEATURES).flatMap(({ keys }) => keys ?? []);

export const nodeSchema = z.discriminatedUnion("type", [
  strict(hostKeys).describe("An end system, with one link"),
  strict({ ...routerKeys, ...keysAt(declared, "router") }).describe("An IP and MPLS router"),
  strict({ ...bridgeKeys, ...keysAt(declared, "bridge") }).describe("An Ethernet bridge"),
  ...kindsAt(declared, "nodes"),
]);

export const linkSchema = strict({ ...linkKeys, ...keysAt(declared, "link") });

export const scenarioSchema = strict({
  ...settingKeys,
  nodes: named(nodeSchema).describe("Hosts, routers, bridges and ports, by name"),
  links: named(linkSchema).describe("Point-to-point links, by name"),
  stars: named(strict({ ...keysAt(declared, "star") })).describe("Photonic and Ethernet stars, by name"),
  tunnels: named(z.discriminatedUnion("type", kindsAt(declared, "tunnels"))).describe(
    "LSPs, PBB-TE services and lightpaths, by name",
  ),
  traffic: named(z.union(weighedAlike(kindsAt(declared, "traffic")))).describe(
    "Flows and workloads, by name. An entry's keys tell its kind",
  ),
  events: z
    .array(z.union(kindsAt(declared, "events")))
    .default([])
    .describe("What happens during the run. An entry's keys tell its kind"),
  ...keysAt(declared, "scenario"),
});

export type Scenario = z.output<typeof scenarioSchema>;
